"""Choosing each vertex's nearest neighbours."""
