"""The semi-supervised classifier: its labels, its graph, and how the labels spread on it."""
