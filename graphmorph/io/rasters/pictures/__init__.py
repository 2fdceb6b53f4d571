"""Formats of one plane of grey or colour."""
