"""The noise of a real sensor, which varies over the scan and is alike in neighbouring points.

In each region of the scan, the scatter about quadrics is measured in patches of doubling size.
That of a shape keeps growing with the size, and that of noise levels off: at once if the noise is
independent, and otherwise when the patches are wider than its grain.
"""

from typing import NamedTuple

import numpy as np

from graphmorph.graphs.neighbours._search import Search
from graphmorph.kernels.surfaces._quadric import TERMS
from graphmorph.points._scan import Scan, dots
from graphmorph.runtime import Array, run_blocks

# A region is so many patches. They are one to 40 points, up to a limit on all their members.
_REGION, _POINTS_A_PATCH, _MEMBERS = 32, 40, 2_400_000
# Relief that is wider than the first size, about 45 spacings across, is shape. Only the terraces
# of rounded depths are plain enough to be followed up to the second.
_WIDEST_GRAIN, _WIDEST_TERRACES = 1536, 12288
# A region's scatter is this quantile of its patches', so that edges do not count.
_QUANTILE = 0.3
# Each doubling multiplies the scatter by 1.41 at a crease, and by 1.05 to 1.15 on a Kinect's table.
STEADY = 1.15
# A patch shows a surface if its scatter is below this share of its radius. A filled ball has 0.3.
THIN, NEARLY_THIN = 0.2, 0.23
# Grain is no deeper than so many spacings, or in layers than so many. Woods and ribs are deeper.
_DEEPEST_GRAIN, _DEEPEST_LAYERS = 1.0, 4.0
# The kurtosis is 1 for two walls, 1.8 for rounding, up to 2.4 for regular bumps and 3 for noise.
_ROUNDED, _RANDOM, _SPARSE = 1.65, 2.55, 4.0
# Levels that differ by less than this factor are one, since regions differ so much by chance.
_DISTINCT = 1.3
# Whatever the noise is found to be, at least this share of the regions must show it.
_QUORUM = 0.4


class Noise(NamedTuple):
    """In the scan's unit."""

    level: float  # the typical standard deviation
    factors: Array | None = None  # each point's over `level`, if they differ
    grain: int = 0  # the points in a patch that shows all of it, or 0 if it is independent

    def factors_at(self, points: Array) -> Array:
        return np.ones(points.size, np.float32) if self.factors is None else self.factors[points]


class _Regions(NamedTuple):
    """The first three have a row for each size of patch, and a column for each region."""

    scatter: Array
    radius: Array
    kurtosis: Array
    sizes: Array
    layered: Array  # whether its points lie in parallel planes
    terraced: Array  # whether those are steps with no risers
    centres: Array


def sensor_noise(scan: Scan, independent: float) -> Noise:
    """`independent` is the one level that the smallest patches show. It holds in case of doubt."""
    if len(scan) < _REGION * _POINTS_A_PATCH:
        return Noise(independent)
    regions = _regions(scan, _WIDEST_GRAIN)
    if np.mean(regions.terraced & (regions.scatter[-1] > STEADY * regions.scatter[-2])) > _QUORUM:
        regions = _regions(scan, _WIDEST_TERRACES)
    fine, fine_holds, coarse, sizes = _plateaus(regions)
    grainy = coarse > _DISTINCT * np.maximum(fine, independent)
    if grainy.mean() > _QUORUM:
        levels = _everywhere(regions.centres, coarse, grainy, regions.scatter.max(axis=0))
        level, grain = float(np.median(levels[grainy])), int(np.median(sizes[grainy]))
        return Noise(level, _at_points(scan, regions.centres, levels / level), grain)
    if fine_holds.mean() > _QUORUM:
        levels = _everywhere(regions.centres, fine, fine_holds, fine)
        low, usual, high = np.quantile(levels[fine_holds], [0.05, 0.5, 0.95])
        if high > _DISTINCT * independent or independent > _DISTINCT * low:
            level = independent if low < independent < high else float(usual)
            return Noise(level, _at_points(scan, regions.centres, levels / level))
    return Noise(independent)


def noise_from_scatter(
    scatter: Array, radius: Array, size: int, quantile: Array | float
) -> tuple[Array, Array]:
    """The noise of patches whose scatter has that `quantile`, and how thin they are."""
    from scipy.special import chdtri

    level = scatter / np.sqrt(chdtri(size - TERMS, 1 - quantile) / (size - TERMS))
    # A ball cuts off the tails of the noise, and a small patch tilts to hide some more.
    seen = 1 - (1 + 50 / size) * np.minimum(level / radius, NEARLY_THIN) ** 2
    return level / seen, level / radius


def _regions(scan: Scan, widest: int) -> _Regions:
    sizes = np.array([size for size in 12 << np.arange(11) if size <= min(widest, len(scan) // 3)])
    centres = scan.sample(min(len(scan) // _POINTS_A_PATCH, _MEMBERS // sizes[-1]))
    near = Search(scan.points[centres]).nearest(scan.points[centres], _REGION)[1]
    members = np.vstack([scan.members(part, sizes[-1]) for part in scan.rounds(centres, sizes[-1])])
    fits = [scan.fits(centres, members[:, :size]) for size in sizes]
    scatter, radius, kurtosis = np.empty((3, sizes.size, centres.size))
    for row, (size, fit) in enumerate(zip(sizes, fits, strict=True)):
        radius[row] = np.median(fit.radius[near], axis=1)
        low = np.quantile((fit.scatter * fit.radius)[near], _QUANTILE, axis=1)
        scatter[row] = noise_from_scatter(low, radius[row], size, _QUANTILE)[0]
        kurtosis[row] = np.median((fit.core[:, 2] / (fit.core[:, 1] ** 2 + 1e-100))[near], axis=1)
    # Rounding leaves bits that are flat to a thousandth of a step, and parallel to about 10°.
    least, wide = scan.fits(centres, members[:, :5]), fits[-1].normal
    flat = (least.thickness * least.radius)[near] < 0.004 * scatter[-1, :, None]
    normals = (least.normal * np.sign(dots(least.normal, wide))[:, None])[near] * flat[..., None]
    parallel = np.linalg.norm(normals.sum(axis=1), axis=1) > 0.98 * flat.sum(axis=1)
    layered = parallel & (flat.mean(axis=1) > _QUANTILE)
    # Those of a real relief lean every way from its mean plane, and terraces all one way.
    leans = normals - wide[near] * flat[..., None]
    total = np.linalg.norm(leans, axis=2).sum(axis=1)
    terraced = layered & (np.linalg.norm(leans.sum(axis=1), axis=1) > 0.9 * total)
    return _Regions(
        scatter, radius, kurtosis, sizes[:, None], layered, terraced, scan.points[centres]
    )


def _plateaus(regions: _Regions) -> tuple[Array, Array, Array, Array]:
    """Each region's finest scatter, whether it is noise, its coarsest noise or 0, and its size."""
    scatter, radius, kurtosis, sizes, layered, terraced, _ = regions
    depth, columns = scatter / radius * np.sqrt(sizes / np.pi), np.arange(terraced.size)
    # Strays can raise the kurtosis of a thin wall's wide patches, but not that of its narrow ones.
    lowest = np.minimum.reduce(
        [kurtosis[np.maximum(np.arange(len(sizes)) - k, 2)] for k in range(3)]
    )
    thin = (scatter < THIN * radius)[1:-2]
    row = 1 + thin.argmax(axis=0)
    fine, wider = scatter[row, columns], scatter[row + 2, columns]
    # A rod or a thin wall scatters steadily too, but by over half a spacing, unlike narrow steps.
    random = lowest[row + 2, columns] > np.where(depth[row, columns] < 0.5, _ROUNDED, _RANDOM)
    holds = thin.any(axis=0) & random & (wider < _DISTINCT * fine) & (fine < _DISTINCT * wider)
    noise = terraced | ((kurtosis > _RANDOM) & (sizes <= _WIDEST_GRAIN))
    noise &= depth < np.where(layered, _DEEPEST_LAYERS, _DEEPEST_GRAIN)
    noise = (noise & (lowest > _ROUNDED) & (kurtosis < _SPARSE))[1:]
    noise &= scatter[1:] < STEADY * scatter[:-1]
    row = len(noise) - noise[::-1].argmax(axis=0)
    return fine, holds, scatter[row, columns] * noise.any(axis=0), sizes[row, 0]


def _everywhere(centres: Array, levels: Array, known: Array, bounds: Array) -> Array:
    """For each region, the median of the known levels around it, but not far above its bound."""
    near = Search(centres[known]).nearest(centres, _REGION // 2)[1]
    levels = np.median(levels[known][near], axis=1)
    # A region shows its smoothest part, so a clean part must not bound the noisy ones beside it.
    bounds = bounds[Search(centres).nearest(centres, _REGION // 4)[1]].max(axis=1)
    return np.clip(_DISTINCT * bounds, levels / 100, levels)


def _at_points(scan: Scan, centres: Array, values: Array) -> Array:
    """Each point takes the value of the nearest region."""
    search, result = Search(centres), np.empty(len(scan), np.float32)

    def look_up(block: slice) -> None:
        result[block] = values[search.nearest(scan.points[block], 1)[1][:, 0]]

    run_blocks(look_up, len(scan), 200)
    return result
