"""The search for the neighbours of points."""
