"""Numbering labels, and adding up what belongs to each."""
