"""From values to regions and lines.

It uses `operators` and the layers below.
"""
