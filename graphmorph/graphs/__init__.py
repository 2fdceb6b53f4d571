"""Private: graphs, their builders and converters, and the gate for values."""
