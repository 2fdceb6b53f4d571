"""The balls of a graph, on which `Ball` and the viscous elements are built."""
