"""Structures from and to edge lists, SciPy, NetworkX and saved files."""
