"""What a graph is made of: a lattice of offsets, or rows of listed edges.

It uses `kernels` and `runtime`.
"""
