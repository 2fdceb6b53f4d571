"""The noise of a mesh, and the mesh without it.

The vertices stay near where they were seen, while neighbouring faces turn to agree with the
curvature around them, except at sharp edges. Lengths are in units of the noise. The constants were
tuned on four meshes of the PU-Net test set and a cube, with noise of 0.3 sides.
"""

from functools import partial

import numpy as np

from graphmorph.kernels.surfaces._bending import add_gradients, measure_triangles
from graphmorph.points._mesh import Mesh
from graphmorph.points._scan import dots, unit_vectors
from graphmorph.points._sensor import Noise
from graphmorph.points._surface import Surface
from graphmorph.runtime import Advance, Array, read_only, run_ranges

_FEWEST = 24
# The median of |x| for a standard normal x, and its 10th percentile.
_MEDIAN, _TENTH = 0.6745, 0.1257
# Patches of points beat faces where their squared error is below this share of the variance.
_SURE = 0.15
# The first guess takes so many rounds of Taubin's smoothing, and moves no vertex further than this.
_UNFOLDING_ROUNDS, _FURTHEST = 16, 3.0
# The costs are set anew so many times, and each time the vertices take so many steps downhill.
_STAGES, _STEPS, _RATE, _MOMENTUM = 4, 20, 0.15, 0.9
# The weight of a side between equilateral triangles.
_WEIGHT = 9.0
# Bends within a slack are smoothed evenly. Noise tilts a triangle by about one over its width, and
# the slack has that tilt times the first, and its square times the second.
_SLACK_BY_TILT, _SLACK_BY_SQUARE = 0.3, 1.0
# It also has the squared usual bend nearby over this, so that a curved part gets no facets.
_CURVED = 0.15
# The usual bend is a geometric mean over so many rings, in which none counts as less than this.
_RINGS, _LEAST_BEND = 8, 0.02
# Curvature is fitted over so many rings, and a bend of this size counts a quarter in the fit.
_FITTED_RINGS, _SHARP = 5, 0.6
# Curvature below this over twice a triangle's area is mostly noise, and fades so that planes stay
# flat. The rest is raised by the second, because the fit sees a mesh that is already smoothed.
_FLAT, _RESTORED = 0.4, 1.15


def mesh_noise(mesh: Mesh) -> float:
    """The lesser of two estimates: a CAD model spoils the first, and curvature the second."""
    inner = np.flatnonzero(mesh.across.ravel() != np.arange(mesh.across.size) // 3)
    used = np.unique(mesh.triangles)
    if used.size < _FEWEST or not inner.size:
        return 0.0
    points, mean = mesh.points, mesh.averaging(mesh.points, np.ones_like)
    offsets = points - mean @ points
    normals = unit_vectors(mesh.incidence.T @ mesh.crosses(points - offsets))
    heights = dots(offsets, normals)
    # With six neighbours, noise shows in a height 1.08 times, and 1.36 times in its difference from
    # theirs. A shape's squared heights fall to about 0.3 in that difference.
    first, second = (np.median(abs(h[used])) / _MEDIAN for h in (heights, heights - mean @ heights))
    unmixed = np.sqrt(max((second / 1.36) ** 2 - 0.3 * (first / 1.08) ** 2, 0) / 0.7)
    # The two triangles at a side are often in one plane in a clean model, and never with noise.
    inner = inner[:: inner.size // 100_000 + 1]
    rows, side = inner // 3, inner % 3
    a, b, c = (mesh.triangles[rows, (side + turn) % 3] for turn in range(3))
    d = mesh.triangles[mesh.across[rows, side]].sum(axis=1) - a - b
    u, v, w = (points[corner] - points[a] for corner in (b, c, d))
    crosses = np.array([np.cross(u, v), np.cross(v, w), np.cross(w, u), np.cross(v - u, w - u)])
    warps = abs(dots(crosses[0], w)) / np.sqrt(dots(crosses, crosses).sum(axis=0) + 1e-300)
    warp = np.quantile(warps, 0.1) / _TENTH
    # Heavy noise shows a quarter less in the second. Below 10⁻¹³ it is the rounding of float64.
    level = min(unmixed, 1.3 * warp) if warp > unmixed / 4 else 0.0
    return float(level) if level > 1e-13 else 0.0


def faired(mesh: Mesh, surface: Surface, noise: Noise, advance: Advance) -> Array:
    """Each vertex's move. The `surface` of the bare points is a start, where it is sure."""
    # Beyond these bounds, which no real noise reaches, squares might overflow.
    unit = np.clip(noise.level, *np.ptp(mesh.points, axis=0).max() * np.array([1e-12, 1]))
    given = (mesh.points - mesh.points.mean(axis=0)) / unit
    mean, sure = mesh.averaging(given, np.ones_like), 1 / (1 + (surface.risks / _SURE) ** 2)
    seen = given + surface.moves / unit * (mean @ (mean @ sure))[:, None]
    factors = noise.factors_at(np.arange(len(given)))[:, None]
    trust = 1 / np.maximum(factors, 0.01) ** 2
    points, velocity = _unfolded(mesh, seen), np.zeros(seen.shape)
    triangles, across = read_only(mesh.triangles), read_only(mesh.across)
    for _ in range(_STAGES):
        sides = read_only(_costs_of_sides(mesh, points))
        for _ in range(_STEPS):
            sums, planes = np.zeros((len(points), 4)), read_only(_planes(mesh, points))
            add_gradients(read_only(points), triangles, across, planes, sides, sums)
            velocity *= _MOMENTUM
            velocity -= (sums[:, :3] + trust * (points - seen)) * (_RATE / (sums[:, 3:] + trust))
            points += velocity
            advance(1 / (_STAGES * _STEPS))
    moves = _at_most(points - given, 6 * factors) * (mesh.incidence.sum(axis=0) > 0)[:, None]
    return unit * _without_new_folds(mesh, given, moves)


def _at_most(moves: Array, lengths: Array | float) -> Array:
    return moves / np.maximum(np.sqrt(dots(moves, moves))[:, None] / (lengths + 1e-30), 1)


def _planes(mesh: Mesh, points: Array) -> Array:
    planes = np.empty((len(mesh.triangles), 4))
    measure = partial(measure_triangles, read_only(points), read_only(mesh.triangles), planes)
    run_ranges(measure, len(planes), 10)
    return planes


def _unfolded(mesh: Mesh, seen: Array) -> Array:
    """No descent turns a face back over, so a linear filter (Taubin, 1995) does that first."""
    # Near neighbours count for more. Noise alone adds 6 to a squared distance.
    mean, points = mesh.averaging(seen, lambda squares: (squares + 6) ** -0.5), seen
    for _ in range(_UNFOLDING_ROUNDS):
        for share in 0.5, -0.53:
            points = points + share * (mean @ points - points)
        points = seen + _at_most(points - seen, _FURTHEST)
    return points


def _costs_of_sides(mesh: Mesh, points: Array) -> Array:
    """For each side of each triangle: a weight, a slack and the expected change of the normal."""
    planes, across, incidence = _planes(mesh, points), mesh.across, mesh.incidence
    turns, steps = (v[:, None] - v[across] for v in (planes[:, :3], incidence @ points / 3))
    bends, sides = np.sqrt(dots(turns, turns)), np.empty((*across.shape, 5))
    usual, counts = np.log(bends + _LEAST_BEND).mean(axis=1), incidence @ incidence.sum(axis=0)
    for _ in range(_RINGS):
        usual = incidence @ (incidence.T @ usual) / counts
    usual = np.exp((usual[:, None] + usual[across]) / 2)
    twice = (planes[:, 3:] + planes[across, 3]) / 2
    squares = dots(steps, steps) + 1e-3 * twice
    # Triangles that share a long side are more alike than those that share a short one, and a side
    # that bends more than is usual nearby is more likely an edge.
    likeness = np.sqrt(twice / squares * np.sqrt((usual + 0.1) / (bends + 0.1)))
    sides[..., 0] = _WEIGHT * likeness * (across != np.arange(len(across))[:, None])
    sides[..., 1] = _SLACK_BY_TILT / np.sqrt(twice) + _SLACK_BY_SQUARE / twice + usual**2 / _CURVED
    shapes = _shape_operators(mesh, turns, steps, 1 / (squares * (1 + (bends / _SHARP) ** 2) ** 2))
    sizes = np.einsum("fij,fij->f", shapes, shapes)
    shapes *= (_RESTORED * sizes / (sizes + (_FLAT / twice.mean(axis=1)) ** 2))[:, None, None]
    for k, other in enumerate(across.T):
        expected = np.einsum("fi,fij->fj", steps[:, k] / 2, shapes + shapes[other])
        # The curvature of small triangles says little about a large one beside them.
        sides[:, k, 2:] = _at_most(expected, 1.5 * usual[:, k, None])
    return sides


def _shape_operators(mesh: Mesh, turns: Array, steps: Array, weights: Array) -> Array:
    """For each triangle, the matrix that best takes the steps nearby to the turns of the normal."""
    weighted = np.swapaxes(steps * weights[..., None], 1, 2)
    sums = [mesh.incidence.T @ (weighted @ v).reshape(-1, 9) for v in (steps, turns)]
    ring = mesh.incidence.T @ mesh.incidence
    counts = np.maximum(ring.sum(axis=1), 1)[:, None]
    for _ in range(_FITTED_RINGS - 1):
        sums = [ring @ part / counts for part in sums]
    # No step leaves a plane, so its equations need a small ridge.
    spreads, products = (part.reshape(-1, 3, 3) for part in sums)
    at_corners = np.linalg.solve(spreads + 0.1 * np.eye(3), products)
    return np.reshape(mesh.incidence @ at_corners.reshape(-1, 9) / 3, (-1, 3, 3))


def _without_new_folds(mesh: Mesh, seen: Array, moves: Array) -> Array:
    """Take moves back until no face has turned over, unless it then agrees with those beside it."""
    before, shares = _planes(mesh, seen)[:, :3], np.ones((len(seen), 1))
    while True:
        after = _planes(mesh, seen + shares * moves)[:, :3]
        turned = np.flatnonzero(dots(before, after) < 0)
        folded = turned[dots(after[turned], after[mesh.across[turned]].sum(axis=1)) < 0]
        if not folded.size:
            return shares * moves
        corners = mesh.triangles[folded]
        shares[corners] = np.maximum(shares[corners] - 0.25, 0)
