"""The maximum over any offsets on a grid, as passes along its lines."""
