"""Filling in missing values: the holes as a small graph, and a solver for each energy."""
