"""The way from an input file, through a graph and a call, to an output file."""
