"""What each vertex makes of its edges. `unit` is the length below which detail is noise."""

import math

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array

ROUGH, SMOOTH, DROP = 0, 1, 2

_ROBUST_ROUNDS = 3
# These pull a gradient to 0 in a direction that no neighbour measures.
_ROBUST_DAMPING, _PLAIN_DAMPING = 0.05, 0.001
# Smooth ground leaves its tangent plane by at most this share of a unit plus the way gone.
_PLAY = 0.1
# A spike is off by a height in units, more on a slope and along a long edge, on most of its edges.
_SPIKE_HEIGHT, _SPIKE_PER_SLOPE, _SPIKE_PER_LENGTH, _SPIKE_SHARE = 0.2, 0.3, 0.05, 0.7
# The lowest points are mostly right, so a spike downwards must be this many times as long.
_DOWNWARDS = 3


@inline
def _edge(points: Array, head: int, tail: int) -> tuple[float, float, float, float]:
    """The step from head to tail, and its length in x and y."""
    dx, dy = points[tail, 0] - points[head, 0], points[tail, 1] - points[head, 1]
    return dx, dy, points[tail, 2] - points[head, 2], math.sqrt(dx * dx + dy * dy)


@kernel
def fit_gradients(
    points: Array,
    starts: Array,
    targets: Array,
    unit: float,
    robust: bool,
    gradients: Array,
    start: int,
    stop: int,
) -> None:
    """Least squares. The robust fit starts level, and discounts neighbours far from its plane."""
    for vertex in range(start, stop):
        gx = gy = 0.0
        for _ in range(_ROBUST_ROUNDS if robust else 1):
            xx = yy = _ROBUST_DAMPING if robust else _PLAIN_DAMPING
            xy = xz = yz = 0.0
            for other in targets[starts[vertex] : starts[vertex + 1]]:
                dx, dy, dz, length = _edge(points, vertex, other)
                doubt = length * length + unit * unit / 2
                if robust:
                    doubt *= 1 + ((dz - gx * dx - gy * dy) / (_PLAY * (unit + length))) ** 2
                wx, wy = dx / doubt, dy / doubt
                xx, xy, yy = xx + wx * dx, xy + wx * dy, yy + wy * dy
                xz, yz = xz + wx * dz, yz + wy * dz
            determinant = xx * yy - xy * xy
            gx, gy = (yy * xz - xy * yz) / determinant, (xx * yz - xy * xz) / determinant
        gradients[vertex, 0], gradients[vertex, 1] = gx, gy


@kernel
def classify_edges(
    points: Array,
    starts: Array,
    targets: Array,
    gradients: Array,
    unit: float,
    kinds: Array,
    start: int,
    stop: int,
) -> None:
    """SMOOTH if level or along the planes of both ends, DROP if a unit below 45°, else ROUGH."""
    for vertex in range(start, stop):
        for entry in range(starts[vertex], starts[vertex + 1]):
            other = targets[entry]
            # The same arithmetic from both ends, so that rounding cannot make them disagree.
            a, b = min(vertex, int(other)), max(vertex, int(other))
            dx, dy, dz, length = _edge(points, a, b)
            off_a = dz - gradients[a, 0] * dx - gradients[a, 1] * dy
            off_b = dz - gradients[b, 0] * dx - gradients[b, 1] * dy
            play = _PLAY * (unit + length)
            if abs(dz) < play or max(abs(off_a), abs(off_b), abs(off_a + off_b)) < 2 * play:
                kinds[entry] = SMOOTH
            elif points[vertex, 2] - points[other, 2] > unit + length:
                kinds[entry] = DROP
            else:
                kinds[entry] = ROUGH


@kernel
def count_rims(
    points: Array,
    starts: Array,
    targets: Array,
    kinds: Array,
    surfaces: Array,
    rims: Array,
    drops: Array,
    start: int,
    stop: int,
) -> None:
    """Count the edges from each vertex to other surfaces, and the drops among all its edges."""
    for vertex in range(start, stop):
        rims[vertex] = drops[vertex] = 0
        for entry in range(starts[vertex], starts[vertex + 1]):
            rims[vertex] += surfaces[targets[entry]] != surfaces[vertex]
            drops[vertex] += kinds[entry] == DROP


@kernel
def mark_level_edges(
    points: Array, starts: Array, targets: Array, rise: float, level: Array, start: int, stop: int
) -> None:
    for vertex in range(start, stop):
        for entry in range(starts[vertex], starts[vertex + 1]):
            level[entry] = abs(points[targets[entry], 2] - points[vertex, 2]) <= rise


@kernel
def mark_spikes(
    points: Array,
    starts: Array,
    targets: Array,
    gradients: Array,
    unit: float,
    spare_brinks: bool,
    spikes: Array,
    start: int,
    stop: int,
) -> None:
    """Mark the vertices above, or far below, most of their neighbours once the tilt is out."""
    for vertex in range(start, stop):
        gx, gy = gradients[vertex, 0], gradients[vertex, 1]
        margin = unit * (_SPIKE_HEIGHT + _SPIKE_PER_SLOPE * math.sqrt(gx * gx + gy * gy))
        below = above = level = 0
        for other in targets[starts[vertex] : starts[vertex + 1]]:
            dx, dy, dz, length = _edge(points, vertex, other)
            off = dz - gx * dx - gy * dy
            below += -off > margin + _SPIKE_PER_LENGTH * length
            above += off > _DOWNWARDS * (margin + _SPIKE_PER_LENGTH * length)
            level += abs(dz) < _SPIKE_PER_LENGTH * (unit + length)
        most = _SPIKE_SHARE * (starts[vertex + 1] - starts[vertex])
        # The brink of a cliff stands out too, but is level with the ground behind it.
        spikes[vertex] = max(below, above) > most and not (spare_brinks and level >= 2)


@kernel
def mark_lonely(
    points: Array,
    starts: Array,
    targets: Array,
    counts: Array,
    rise: float,
    peers: int,
    crowd: int,
    fewest: int,
    queue: Array,
    seen: Array,
    lonely: Array,
    start: int,
    stop: int,
) -> None:
    """Mark the vertices with fewer than `peers` others within `rise` of their height nearby.

    Nearby is the fewest hops that hold `crowd` points by `counts`, and at least `fewest` vertices.
    `queue` has room for `crowd` + 1 vertices, and `seen` is False before and after.
    """
    for vertex in range(start, stop):
        queue[0], seen[vertex] = vertex, True
        done, size, found, left = 0, 1, 0, crowd
        while done < size and found < peers:
            for other in targets[starts[queue[done]] : starts[queue[done] + 1]]:
                if not seen[other] and (left > 0 or size <= fewest):
                    queue[size], seen[other] = other, True
                    size, left = size + 1, left - counts[other]
                    found += abs(points[other, 2] - points[vertex, 2]) <= rise
            done += 1
        lonely[vertex] = found < peers
        for other in queue[:size]:
            seen[other] = False


@kernel
def keep_sunk(
    points: Array,
    starts: Array,
    targets: Array,
    depth: float,
    queue: Array,
    seen: Array,
    sunk: Array,
) -> None:
    """Keep the marks where water `depth` deep meets a shore, and covers less than `queue` holds.

    That is where an area closing rises by more than `depth`, found for the marked vertices alone.
    """
    for vertex in range(sunk.size):
        if not sunk[vertex]:
            continue
        queue[0], seen[vertex] = vertex, True
        done, size, shore = 0, 1, False
        while done < size < queue.size:
            for other in targets[starts[queue[done]] : starts[queue[done] + 1]]:
                if points[other, 2] > points[vertex, 2] + depth:
                    shore = True
                elif size < queue.size and not seen[other]:
                    queue[size], seen[other] = other, True
                    size += 1
            done += 1
        sunk[vertex] = shore and size < queue.size
        for other in queue[:size]:
            seen[other] = False


@kernel
def keep_entries(
    starts: Array, targets: Array, kept: Array, new_starts: Array, new_targets: Array
) -> None:
    count = 0
    for vertex in range(starts.size - 1):
        for entry in range(starts[vertex], starts[vertex + 1]):
            if kept[entry]:
                new_targets[count] = targets[entry]
                count += 1
        new_starts[vertex + 1] = count
