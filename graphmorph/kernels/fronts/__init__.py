"""Distances, arrival times and floods."""
