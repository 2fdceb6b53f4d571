"""How each kind of graph is laid on the page."""
