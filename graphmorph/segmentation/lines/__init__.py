"""Thinning, pruning and bridging lines on a 2-D grid."""
