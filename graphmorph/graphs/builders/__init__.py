"""Graphs from images, points and meshes."""
