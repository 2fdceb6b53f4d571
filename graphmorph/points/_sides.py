"""The side of a surface to which its normals are turned."""

from typing import Any

import numpy as np

from graphmorph.graphs.neighbours._search import Search
from graphmorph.points._scan import Scan, dots, unit_vectors
from graphmorph.runtime import Array, run_blocks
from graphmorph.values import numeric_array

_LINKS = 10
# Two groups of so many points stay apart unless their links agree by this share. So a tree does
# not decide how the ground lies to a roof.
_LARGE, _CLEAR = 500, 0.5
# How much facing up counts against bulging: a hemisphere just faces outwards, and a valley up.
_UPWARDS = 3.0
# Ground is tilted by less than 20°. In a camera's axes a table is tilted more, and faces -z.
_LEVEL = 0.94
# Below this cosine a surface is seen edge-on, and then any points seem to lie on a grid of rays.
_GRAZING = 0.25


def facing(
    scan: Scan, chosen: Array, places: Array, lines: Array, eye: Array | None = None
) -> Array:
    """The normals of some of a scan's points, turned to the side from which they were seen."""
    if eye is not None:
        rows = np.empty(len(scan) + 1, np.intp)
        rows[scan.spread(np.arange(len(scan)), -1)] = np.arange(len(eye))
        signs = dots(lines, eye[rows[chosen]] / scan.unit - places)
    elif np.median(abs(dots(lines, unit_vectors(places)))) > _GRAZING and _lies_on_rays(scan):
        signs = -dots(lines, places)
    elif len(places) > 1:
        signs = sides_of(places, lines, _LEVEL)
    else:
        return lines
    return np.where(signs[:, None] < 0, -lines, lines)


def _lies_on_rays(scan: Scan) -> bool:
    """Whether points lie midway between two others as seen from the origin, but not in range."""
    near = scan.points[scan.members(scan.sample(500), 9)]
    rays, ranges = unit_vectors(near), np.linalg.norm(near, axis=2)
    first, second = np.triu_indices(near.shape[1] - 1, 1) + np.array(1)
    across = np.linalg.norm(rays[:, first] + rays[:, second] - 2 * rays[:, :1], axis=2)
    rows, best = np.arange(len(near)), across.argmin(axis=1)
    along = dots(near[rows, first[best]] + near[rows, second[best]] - 2 * near[:, 0], rays[:, 0])
    sideways = np.median(across[rows, best] * ranges[:, 0])
    # Random points give a ratio of up to 10, and a Kinect 50 or more.
    return bool(np.quantile(abs(along), 0.9) > 20 * sideways + 1e-6)


def checked_viewpoint(viewpoint: Any, scan: Scan) -> Array:
    """A row for each point, with NaN for those that take no part."""
    eye, n = numeric_array("viewpoint", viewpoint).astype(np.float64), len(scan.given)
    if eye.shape not in ((3,), (n, 3)):
        raise ValueError(f"viewpoint must have shape (3,) or ({n}, 3), got shape {eye.shape}")
    used = scan.spread(np.ones(len(scan), bool), False)
    eye = np.where(used[:, None], eye, np.nan)
    if not np.isfinite(eye[used]).all():
        raise ValueError("viewpoint must be finite for each point that has coordinates")
    return eye


def sides_of(points: Array, lines: Array, level: float = 0.0) -> Array:
    """1 or -1 for each line. Up counts little for a piece whose tilt has a cosine below `level`."""
    distances, others = Search(points).others(_LINKS)
    agreement, reach = np.empty(others.shape, np.float32), distances[:, -1]

    def compare(block: slice) -> None:
        # On a sphere, one normal is the other's mirror image in the plane between their points.
        # That also holds round an edge and across a thin wall, where the two are not parallel.
        own, theirs = lines[block, None], lines[others[block]]
        chords = (points[others[block]] - points[block, None]) / (
            distances[block, :, None] + 1e-300
        )
        parallel = dots(own, theirs)
        mirrored = parallel - 2 * dots(own, chords) * dots(theirs, chords)
        # A chord that is short beside the noise has no direction.
        share = np.minimum(2 * distances[block] / (reach[block, None] + 1e-300), 1)
        agreement[block] = (share * mirrored + (1 - share) * parallel) ** 3

    run_blocks(compare, len(points), 500)
    pieces, signs = agreeing(others, agreement)
    areas = np.minimum(reach, 4 * np.median(reach)) ** 2 + 1e-300
    return signs * _outward(points, lines * signs[:, None], areas, pieces, level)[pieces]


def agreeing(others: Array, agreement: Array) -> tuple[Array, Array]:
    """The piece and the sign of each point, for links that are positive between equal signs.

    As in Borůvka's method, each group joins the one to which it is most strongly linked. All links
    between two groups are summed first, so a few wrong ones cannot turn half of a surface over.
    """
    from scipy import sparse

    pieces, signs = np.arange(len(others)), np.ones(len(others))
    # The imaginary part sums the links' strengths, whatever their signs.
    votes = (agreement + 1j * abs(agreement)).ravel()
    starts = np.arange(len(others) + 1) * others.shape[1]
    links = sparse.csr_array((votes, others.ravel(), starts), (len(others),) * 2)
    links = links + links.T
    while True:
        small, tails, votes = np.bincount(pieces) < _LARGE, links.indices, links.data
        heads = np.arange(small.size, dtype=tails.dtype).repeat(np.diff(links.indptr))
        strengths = abs(votes.real)
        strengths *= small[heads] | small[tails] | (strengths > _CLEAR * votes.imag)
        strongest = np.zeros(small.size, strengths.dtype)
        np.maximum.at(strongest, heads, strengths)
        best = np.flatnonzero((strengths == strongest[heads]) & (strengths > 0))
        if not best.size:
            return pieces, signs
        best = best[np.diff(heads[best], prepend=-1) > 0]
        groups, turns = _joined(small.size, heads[best], tails[best], votes.real[best] < 0)
        pieces, signs = groups[pieces], signs * turns[pieces]
        votes.real *= turns[heads] * turns[tails]
        heads, tails = groups[heads], groups[tails]
        apart = heads != tails
        links = sparse.csr_array(
            (votes[apart], (heads[apart], tails[apart])), (groups.max() + 1,) * 2
        )


def _joined(n: int, these: Array, those: Array, opposed: Array) -> tuple[Array, Array]:
    """The tree of each vertex in a forest, and its sign, which changes along the opposed edges."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    # In a graph with each vertex as it is and turned over, the two versions of a tree part.
    these, those = 2 * these, 2 * those + opposed
    ends = np.append(these, these ^ 1), np.append(those, those ^ 1)
    doubled = sparse.coo_array((np.ones(2 * these.size, bool), ends), (2 * n, 2 * n))
    plain, turned = connected_components(doubled, directed=False)[1].reshape(n, 2).T
    trees = np.unique(np.minimum(plain, turned), return_inverse=True)[1]
    return trees.astype(plain.dtype), np.where(plain <= turned, 1, -1).astype(np.int8)


def _outward(points: Array, normals: Array, areas: Array, pieces: Array, level: float) -> Array:
    """The sign that turns each piece upwards if it is level, and else away from its middle."""
    weights = areas / np.bincount(pieces, areas)[pieces]

    def mean(values: Array) -> Array:
        return np.bincount(pieces, weights * values)

    arms = points - np.column_stack([mean(column) for column in points.T])[pieces]
    bulge = mean(dots(arms, normals)) / (mean(np.linalg.norm(arms, axis=1)) + 1e-300)
    x, y, z = map(mean, normals.T)
    upwards = np.where(abs(z) >= level * np.sqrt(x * x + y * y + z * z), _UPWARDS, 0.01)
    # An upright plane has no bulge either, and faces along the axes.
    return np.where(bulge + upwards * z * abs(z) + 0.003 * y + 0.001 * x < 0, -1, 1)
