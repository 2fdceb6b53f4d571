"""Formats of images and volumes."""
