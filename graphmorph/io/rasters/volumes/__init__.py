"""Formats of scans and of maps from electron microscopes. Their values come as z, y, x."""
