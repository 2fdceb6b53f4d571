"""Triangulations, and tests on the edges between points in space."""
