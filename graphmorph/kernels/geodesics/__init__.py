"""Lengths on a surface of triangles, of which only the sides and how they meet are known."""
