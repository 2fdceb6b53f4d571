"""The figures that `graphmorph demo` draws, and the sheet that they are drawn on.

It uses public names only, besides `runtime`.
"""
