"""Private: the command line. A command reads, builds a graph, calls one function and writes."""
