"""Putting one raster on the pixels of another."""
