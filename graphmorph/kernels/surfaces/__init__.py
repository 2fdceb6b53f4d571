"""Quadric surfaces through patches of a cloud, and what they say of its points."""
