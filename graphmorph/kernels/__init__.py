"""Compiled loops on plain arrays, an algorithm a file. Nothing here checks its input.

It uses `runtime`.
"""
