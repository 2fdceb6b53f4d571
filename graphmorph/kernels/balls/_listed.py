"""The flat dilation of many signals at once, by balls whose members are listed."""

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def raise_to_members(
    starts: Array, members: Array, values: Array, out: Array, start: int, stop: int
) -> None:
    """`values` and `out` have a row for each vertex and a column for each signal, without NaN."""
    for vertex in range(start, stop):
        best = out[vertex]
        for entry in range(starts[vertex], starts[vertex + 1]):
            other = values[members[entry]]
            for column in range(best.size):
                best[column] = other[column] if other[column] > best[column] else best[column]
