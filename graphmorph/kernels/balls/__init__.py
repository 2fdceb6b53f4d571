"""Maxima over balls and footprints."""
