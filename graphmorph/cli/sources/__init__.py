"""An input file as commands see it: its values, its graph, and the way back for a result."""
