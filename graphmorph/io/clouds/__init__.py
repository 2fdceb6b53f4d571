"""Formats of point clouds and meshes."""
