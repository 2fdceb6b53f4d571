"""Operators that keep or remove whole components of the level sets."""
