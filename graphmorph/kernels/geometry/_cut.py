"""The cheapest cut between the ground and the tops of walls, by augmenting paths."""

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@inline
def _entry_of(starts: Array, targets: Array, head: int, tail: int) -> int:
    entry = starts[head]
    while targets[entry] != tail:
        entry += 1
    return entry


@kernel
def drain(
    starts: Array,
    targets: Array,
    sinks: Array,
    sources: Array,
    supplies: Array,
    room: Array,
    queue: Array,
    parents: Array,
    flooded: Array,
) -> None:
    """Send the supply of each source to the nearest sinks, through entries with `room` left.

    Where some cannot leave, all that it reaches is `flooded`. That is the smallest source side of
    a minimum cut, whatever the order of the sources. `parents` is -1 before and after.
    """
    for source in sources:
        for _ in range(supplies[source]):
            if flooded[source]:
                break
            queue[0], parents[source] = source, source
            done, size, sink = 0, 1, -1
            while done < size and sink < 0:
                vertex = queue[done]
                done += 1
                for entry in range(starts[vertex], starts[vertex + 1]):
                    other = targets[entry]
                    if room[entry] > 0 and parents[other] < 0 and not flooded[other]:
                        queue[size], parents[other] = other, vertex
                        size += 1
                        if sinks[other]:
                            sink = other
            vertex = sink
            while sink >= 0 and vertex != source:
                room[_entry_of(starts, targets, parents[vertex], vertex)] -= 1
                room[_entry_of(starts, targets, vertex, parents[vertex])] += 1
                vertex = parents[vertex]
            for vertex in queue[:size]:
                parents[vertex], flooded[vertex] = -1, sink < 0
