"""Removing pixels from a plane without changing its topology."""
