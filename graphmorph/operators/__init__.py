"""Functions from values to values on the same graph.

It uses `elements`, the door of `chunked`, and the layers below.
"""
