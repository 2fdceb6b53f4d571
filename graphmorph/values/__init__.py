"""The gate through which values come in and go out, and the channels inside it.

It uses `structures` and the layers below.
"""
