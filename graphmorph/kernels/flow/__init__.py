"""One explicit or implicit step of a flow, for each layout of edges."""
