"""`Graph` and `RegionGraph`, and the ways to build, convert and save one.

It uses `values`, since graphs are built from values, and the layers below.
"""
