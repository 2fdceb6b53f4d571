"""A Delaunay triangulation that grows point by point, on integer coordinates below 2**53.

Side s runs from the vertex ``corners[s]`` to ``corners[following(s)]``, anticlockwise around the
triangle s // 3. ``twins[s]`` is the same side in the triangle beyond, or -1 on the outer frame.
"""

from graphmorph.runtime._jit import inline, kernel
from graphmorph.runtime._types import Array


@inline
def following(side: int) -> int:
    return side - 2 if side % 3 == 2 else side + 1


@inline
def preceding(side: int) -> int:
    return side + 2 if side % 3 == 0 else side - 1


@inline
def turn(xy: Array, a: int, b: int, x: int, y: int) -> float:
    """Twice the area of a, b and (x, y). Its sign is exact: positive if they turn left."""
    ax, ay, bx, by = xy[a, 0] - x, xy[a, 1] - y, xy[b, 0] - x, xy[b, 1] - y
    rough = float(ax) * float(by) - float(ay) * float(bx)
    # The integer products may wrap around, but a difference that fits is right all the same.
    return rough if abs(rough) > 2.0**62 else float(ax * by - ay * bx)


@inline
def _surely_in_circle(xy: Array, p: int, a: int, b: int, c: int) -> bool:
    """Whether p is inside the circle through a, b and c. Doubt means no, so flipping ends."""
    ax, ay = float(xy[a, 0] - xy[p, 0]), float(xy[a, 1] - xy[p, 1])
    bx, by = float(xy[b, 0] - xy[p, 0]), float(xy[b, 1] - xy[p, 1])
    cx, cy = float(xy[c, 0] - xy[p, 0]), float(xy[c, 1] - xy[p, 1])
    aa, bb, cc = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
    lifted = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
    size = (
        aa * (abs(bx * cy) + abs(by * cx))
        + bb * (abs(cx * ay) + abs(cy * ax))
        + cc * (abs(ax * by) + abs(ay * bx))
    )
    return lifted > 1e-14 * size


@inline
def walk(xy: Array, corners: Array, twins: Array, side: int, x: int, y: int) -> int:
    """A side of a triangle that holds (x, y), found by crossing sides from `side`."""
    passed, steps = 0, 0
    while passed < 3:
        if turn(xy, corners[side], corners[following(side)], x, y) < 0:
            side, passed, steps = twins[side], 0, steps + 1
        # Left or right first, erratically: a fixed rule can go round in circles.
        side = following(side) if (steps * steps * 40503 >> 11) & 1 else preceding(side)
        passed += 1
    return side


@inline
def _join(twins: Array, side: int, other: int) -> None:
    twins[side] = other
    if other >= 0:
        twins[other] = side


@inline
def _flip(corners: Array, twins: Array, side: int) -> None:
    """Turn the diagonal. `side` and the one after its twin then face the same apex as before."""
    twin = twins[side]
    before, twin_before = preceding(side), preceding(twin)
    outer, twin_outer = twins[before], twins[twin_before]
    corners[side], corners[twin] = corners[twin_before], corners[before]
    _join(twins, side, twin_outer)
    _join(twins, twin, outer)
    _join(twins, before, twin_before)


@kernel
def insert(
    xy: Array, vertices: Array, corners: Array, twins: Array, used: int, pending: Array
) -> int:
    """Add `vertices`, but none where one already is, and return the number of sides in use."""
    for vertex in vertices:
        x, y = xy[vertex, 0], xy[vertex, 1]
        ab = walk(xy, corners, twins, used - 1, x, y)
        flat = 0
        for side in (ab, following(ab), preceding(ab)):
            if turn(xy, corners[side], corners[following(side)], x, y) == 0:
                ab, flat = side, flat + 1
        if flat > 1:
            continue
        bc, ca = following(ab), preceding(ab)
        a, b, c = corners[ab], corners[bc], corners[ca]
        corners[ca] = vertex
        corners[used], corners[used + 1], corners[used + 2] = b, c, vertex
        corners[used + 3], corners[used + 4], corners[used + 5] = c, a, vertex
        _join(twins, used, twins[bc])
        _join(twins, used + 3, twins[ca])
        _join(twins, bc, used + 2)
        _join(twins, used + 1, used + 5)
        _join(twins, used + 4, ca)
        pending[0], pending[1], pending[2], count = used, used + 3, ab, 3
        used += 6
        while count:
            count -= 1
            side = pending[count]
            twin = twins[side]
            # A vertex on the side ab has made a triangle without area, which must go first.
            if flat or (
                twin >= 0
                and _surely_in_circle(
                    xy, vertex, corners[twin], corners[side], corners[preceding(twin)]
                )
            ):
                _flip(corners, twins, side)
                pending[count], pending[count + 1] = side, following(twin)
                count, flat = count + 2, 0
    return used


@inline
def _sort(row: Array) -> None:
    """Shell's sort: most rows have six entries, but the centre of a ring has as many as it."""
    gap = row.size
    while gap > 1:
        gap = gap // 3 if gap > 12 else 1
        for index in range(gap, row.size):
            value = row[index]
            while index >= gap and row[index - gap] > value:
                row[index] = row[index - gap]
                index -= gap
            row[index] = value


@kernel
def list_neighbours(
    points: Array, corners: Array, longest: float, starts: Array, targets: Array
) -> None:
    """CSR rows of the sides up to `longest`. `starts` comes as zeros, of n + 2 entries."""
    n = len(points)
    for filling in range(2):
        for side in range(corners.size):
            a, b = corners[side], corners[following(side)]
            if max(a, b) >= n:
                continue
            if (points[a, 0] - points[b, 0]) ** 2 + (points[a, 1] - points[b, 1]) ** 2 > longest**2:
                continue
            if filling:
                targets[starts[a + 1]] = b
            starts[a + 2 - filling] += 1
        for vertex in range(0 if filling else n):
            starts[vertex + 2] += starts[vertex + 1]
    for vertex in range(n):
        _sort(targets[starts[vertex] : starts[vertex + 1]])


@kernel
def mark_outside(
    xy: Array, corners: Array, twins: Array, n: int, pending: Array, outside: Array
) -> None:
    """Mark the triangles on the frame, and the slivers that line the hull of the first n vertices.

    A sliver has an angle above 135° that faces a marked triangle. It joins far points past near
    ones, so heights in it would be wrong.
    """
    count = 0
    for side in range(corners.size):
        if corners[side] >= n and not outside[side // 3]:
            outside[side // 3], pending[count] = True, side // 3
            count += 1
    while count:
        count -= 1
        first = 3 * pending[count]
        for twin in twins[first : first + 3]:
            if twin < 0 or outside[twin // 3]:
                continue
            a, b, apex = corners[twin], corners[following(twin)], corners[preceding(twin)]
            x, y = xy[apex, 0], xy[apex, 1]
            dot = float(xy[a, 0] - x) * (xy[b, 0] - x) + float(xy[a, 1] - y) * (xy[b, 1] - y)
            if -dot > turn(xy, a, b, x, y):
                outside[twin // 3], pending[count] = True, twin // 3
                count += 1
