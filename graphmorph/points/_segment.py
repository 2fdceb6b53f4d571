"""Parting a scan into objects or faces, by a watershed on the creases of its surface."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.graphs.neighbours._search import Search
from graphmorph.points._levels import line_gap, spacing_of
from graphmorph.points._normals import surface_and_lines, working_noise
from graphmorph.points._scan import Scan, dots
from graphmorph.points._sides import checked_viewpoint, facing
from graphmorph.points._subsample import farthest_points
from graphmorph.runtime import Array, one_of, progress_bar, real_number, run_blocks, warn
from graphmorph.segmentation._watershed import watershed
from graphmorph.values import takes_labels

# The constants were tuned on four Kinect frames of OSD, on roofs and on generated scenes.
# The graph's vertices are this far apart, in noises, spacings or gaps between a scanner's lines.
_NOISES, _SPACINGS, _LINE_GAPS = 4.0, 0.7, 0.5
# Each has edges to so many others, unless those lie so many times as densely: then it is a stray.
_NEIGHBOURS, _DENSER = 8, 2.0
# The least depth of a basin, as a slope.
_DEPTH = 0.02
# A vertex gets at least this share of its neighbours' relief, so one wrong normal opens no crease.
_AROUND = 0.25
# A crease's mean slope exceeds that within its regions by this much. On a Kinect's frames, borders
# within an object reach 0.09, and those between objects start at 0.27.
_LEAST_SLOPES = {"objects": 0.05, "faces": 0.03}
# The slope within the regions, which noise and curvature give, counts so many times.
_CONTRAST = 1.5
# The rougher region counts for no more than so many times the other, or a tree would take a roof.
_ROUGHER = 1.3
# This is added to the sum of a border's slopes, so that a few level edges do not join two objects.
_SHORT_BORDER = 0.5
# By default a region has at least so many vertices.
_FEWEST = 16


class _Edges(NamedTuple):
    heads: Array
    tails: Array
    slopes: Array  # the sine of the angle by which one end rises from the other's tangent plane


@takes_labels
def segment(
    points: ArrayLike,
    by: Literal["objects", "faces"] = "objects",
    *,
    viewpoint: ArrayLike | None = None,
    size: float | None = None,
    progress: bool = False,
) -> Array:
    """Part a scan into objects, or into smooth faces.

    An even subset of the denoised surface, about four times the noise apart, becomes a graph. Its
    relief is how steeply neighbours leave each other's tangent planes. The basins of its
    `watershed` then merge, unless their border is steeper than they are. It takes O(n log n).

    Parameters
    ----------
    points : (n, 3) array_like
        As for `denoise`, and raw from the scanner.
    by : {"objects", "faces"}
        Both cut at gaps, steps and concave creases, as where a box stands on a table.
        "faces" also cuts at convex ones, as at the box's edges or a roof's ridge.
    viewpoint : (3,) or (n, 3) array_like, optional
        Where the scanner was, which tells concave from convex. By default the origin, if the points
        lie on a grid of rays from there. Otherwise level surfaces face up, and others outwards.
    size : float, optional
        The least width of a region. A narrower one joins a neighbour, or gets 0 if it has none.
        By default regions have about 16 of the graph's vertices or more.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    (n,) ndarray of int32
        From 1, for the region with the most points, which is often the floor or the table.
        0 for strays, and for rows that miss a coordinate.

    See Also
    --------
    normals, curvature, graphmorph.objects.measure

    References
    ----------
    Stein, Schoeler, Papon and Wörgötter, "Object partitioning using local convexity", CVPR 2014.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).uniform(-1, 1, (2, 3000))
    >>> roof = np.column_stack([x, y, -abs(x) / 2])
    >>> [int(gm.points.segment(roof, by).max()) for by in ("objects", "faces")]
    [1, 2]
    """
    scan, by = Scan(points), one_of("by", by, ("objects", "faces"))
    eye = None if viewpoint is None else checked_viewpoint(viewpoint, scan)
    width = None if size is None else real_number("size", size, positive=True) / scan.unit
    if len(scan) <= _NEIGHBOURS:
        return np.zeros(len(scan.given), np.int32)
    with progress_bar(progress, "segment", 1.5) as advance:
        noise = working_noise(scan)
        places, lines = surface_and_lines(scan, noise, advance)
        gap = max(_NOISES * noise.level, _SPACINGS * spacing_of(scan), _LINE_GAPS * line_gap(scan))
        kept = np.sort(farthest_points(places, gap))
        vertices = places[kept]
        normals = lines[kept] if by == "faces" else facing(scan, kept, vertices, lines[kept], eye)
        search = Search(vertices)
        edges, reach = _edges(search, normals, by)
        advance(0.2)
        regions, relief = _regions(edges, vertices, by, width)
        advance(0.2)
        labels = _nearest_regions(places, search, normals, relief * reach, regions)
    if width and not labels.any():
        warn(f"no part is as wide as size={size:g}, which is in the points' unit")
    labels = scan.spread(labels, 0)
    ranks = np.argsort(np.argsort(-np.bincount(labels)[1:], kind="stable")) + 1
    return np.append(0, ranks).astype(np.int32)[labels]


def _edges(search: Search, normals: Array, by: str) -> tuple[_Edges, Array]:
    """The edges, and the length of each vertex's longest."""
    (lengths, others), vertices = search.others(_NEIGHBOURS), search.rows
    slopes, reach = np.empty(lengths.shape, np.float32), lengths.max(axis=1, initial=0)

    def measure(block: slice) -> None:
        chords = (vertices[others[block]] - vertices[block, None]) / lengths[block, :, None]
        rises = np.array(
            [dots(chords, normals[block, None]), -dots(chords, normals[others[block]])]
        )
        # Across a convex edge each end lies behind the other's plane, so neither rises.
        slopes[block] = (abs(rises) if by == "faces" else rises).max(axis=0, initial=0)

    run_blocks(measure, len(vertices), 300)
    near = lengths < _DENSER * reach[others]
    return _Edges(np.nonzero(near)[0].astype(np.int32), others[near], slopes[near]), reach


def _regions(edges: _Edges, vertices: Array, by: str, width: float | None) -> tuple[Array, Array]:
    """A label for each vertex, and the relief: the root mean square of its edges' slopes."""
    (heads, tails, slopes), n = edges, len(vertices)
    ends, others = np.append(heads, tails), np.append(tails, heads)
    degrees = np.maximum(np.bincount(ends, minlength=n), 1)
    relief = np.sqrt(np.bincount(ends, np.tile(slopes**2, 2), n) / degrees)
    closed = np.maximum(relief, _AROUND * np.bincount(ends, relief[others], n) / degrees)
    graph = Graph.from_edges(n, np.column_stack([heads, tails]))
    regions = watershed(closed, graph=graph, depth=_DEPTH) - 1

    def too_small(regions: Array) -> Array:
        return (
            np.bincount(regions) < _FEWEST if width is None else _widths(vertices, regions) < width
        )

    for must in None, too_small:
        regions = _merged(regions, edges, relief, _LEAST_SLOPES[by], must)
    return np.where(too_small(regions)[regions], 0, regions + 1), relief


def _merged(
    regions: Array,
    edges: _Edges,
    relief: Array,
    least: float,
    must: Callable[[Array], Array] | None,
) -> Array:
    """In rounds, each region joins the larger one across its gentlest border, if that is no crease.

    A whole border is weighed, so a gap in a crease does not join two objects, as it would in a
    flood. Those regions of which `must` says so join across creases too.
    """
    from scipy import sparse

    while True:
        sizes = np.bincount(regions)
        crossing = regions[edges.heads] != regions[edges.tails]
        edges = _Edges(*(column[crossing] for column in edges))
        a, b = regions[edges.heads], regions[edges.tails]
        ranks = sizes + np.arange(sizes.size) / sizes.size
        pairs = np.where(ranks[a] < ranks[b], (a, b), (b, a))
        # The imaginary part counts each border's edges.
        borders = sparse.csr_array((edges.slopes + np.complex128(1j), pairs), (sizes.size,) * 2)
        (lesser, greater), sums = borders.tocoo().coords, borders.data
        slopes = (sums.real + _SHORT_BORDER) / sums.imag
        # A mean of roots heeds a region's steep rim less than a plain mean would.
        inside = (np.bincount(regions, np.sqrt(relief)) / sizes) ** 2
        smoother, rougher = np.sort([inside[lesser], inside[greater]], axis=0)
        limits = least + _CONTRAST * np.minimum(rougher, _ROUGHER * (smoother + least))
        joins = np.flatnonzero((slopes < limits) | (must(regions)[lesser] if must else False))
        if not joins.size:
            return regions
        joins = joins[np.argsort(slopes[joins], kind="stable")]
        joins = joins[np.unique(lesser[joins], return_index=True)[1]]
        targets = np.arange(sizes.size)
        targets[lesser[joins]] = greater[joins]
        while (targets[targets] != targets).any():
            targets = targets[targets]
        regions = np.unique(targets, return_inverse=True)[1][regions]


def _widths(vertices: Array, regions: Array) -> Array:
    """Along each region's second principal axis: the side of a square, or a ball's diameter."""
    sizes = np.bincount(regions)
    arms = [axis - (np.bincount(regions, axis) / sizes)[regions] for axis in vertices.T]
    moments = np.array([[np.bincount(regions, a * b) / sizes for a in arms] for b in arms])
    return np.sqrt(12 * np.linalg.eigvalsh(moments.T)[:, 1].clip(0))


def _nearest_regions(
    places: Array, search: Search, normals: Array, errors: Array, regions: Array
) -> Array:
    """Each point takes the region of a near vertex in whose plane it lies, given their `errors`."""
    labels = np.empty(len(places), regions.dtype)

    def choose(block: slice) -> None:
        near = search.nearest(places[block], 12)[1]
        labels[block] = regions[near[:, 0]]
        rows = np.flatnonzero(
            (regions[near] != labels[block, None]).any(axis=1) & (labels[block] > 0)
        )
        near = near[rows]
        chords = places[block][rows, None] - search.rows[near]
        # Steps off the plane, and the plane's error, count far more than steps along it. The
        # weights were tuned on roofs, where a third or three times as much does about as well.
        costs = (
            dots(chords, chords)
            + (30 * dots(chords, normals[near])) ** 2
            + (20 * errors[near]) ** 2
        )
        costs[regions[near] == 0] = np.inf
        labels[block][rows] = regions[near[np.arange(rows.size), costs.argmin(axis=1)]]

    run_blocks(choose, len(places), 600)
    return labels
