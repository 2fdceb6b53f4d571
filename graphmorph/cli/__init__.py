"""The command line. A command reads, builds a graph, calls one function and writes.

It uses public names only, besides `demo`'s catalogue and `runtime`. Each of `commands`, `pipeline`,
`options` and `sources` uses only those named after it.
"""
