"""The command line. A command reads, builds a graph, calls one function and writes.

It uses public names only, besides `demo` and `runtime`.
"""
