"""Distances and arrival times, and the regions that they give."""
