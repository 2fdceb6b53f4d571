"""Parting objects that touch."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import DOWN, UP
from graphmorph.elements.flat._hops import neighbours_extreme
from graphmorph.graphs._graph import Graph
from graphmorph.objects._labels import Labels
from graphmorph.operators.connected._zones import components, pieces_of
from graphmorph.runtime import Array, real_number
from graphmorph.segmentation._floods import Merges, flooded
from graphmorph.segmentation.fronts._distance import distances_to
from graphmorph.structures import (
    Csr,
    Lattice,
    Structure,
    grid_lattice,
    length_scales,
    rows_of_pairs,
)
from graphmorph.values import Channel, keeps_coordinates

# The least depth of a neck, as a share of the radius.
_SHARE = 0.04
# Where a straight rod gets a pixel wider, its averaged distance rises by 2/3 of a pixel.
_PIXELS = 0.7
# Along a rod, the averaged distance falls less steeply than this from each of its peaks.
_ROD_SLOPE = 0.2
# A clump is flat if its mean width is this many times its greatest thickness. A ball has 0.67.
_FLAT = 1.25
# Along its thin axis, a plate spreads by 0.29 of its mean thickness and a lens by 0.34. One that
# spreads by more is tilted, and stretching would make a neck of each step in its surface.
_LEVEL = 0.45
# The least clump with a neck in a plane: two discs of radius 2.5.
_FEWEST_VOXELS = 36
# The radius where no background is reached.
_ENDLESS = 1e150


@keeps_coordinates
def split(mask: ArrayLike, depth: float | None = None, *, graph: Graph | None = None) -> Array:
    """Part touching objects at their necks, by a watershed of the distance to the background.

    In a volume, a clump that lies flat across one axis is stretched along it first, since its
    thickness would hide every neck. It costs a few `distance`s and two watersheds.

    Parameters
    ----------
    mask : array_like of bool or int
        Of labels, each is split on its own. Neither the border nor a missing value is background.
    depth : float, optional
        In the graph's lengths: by how much the radius at a neck must be less than on both its
        sides. Raise it for fewer cuts. The default follows the size of each clump and of the
        typical one, and ignores the steps of a pixelated outline.
    graph : Graph, optional
        Give a volume with thick slices its `spacing`. On a grid, necks are judged among all the
        pixels that touch, diagonally too, while each object is connected in the graph itself.

    Returns
    -------
    ndarray
        Labels from 1, as `components` numbers them, that cover the mask exactly.

    See Also
    --------
    graphmorph.watershed : For any other relief, such as the image itself.

    References
    ----------
    Vincent and Soille, "Watersheds in digital spaces", 1991.

    Examples
    --------
    >>> y, x = np.mgrid[-8:9, -14:15]
    >>> two_discs = np.hypot(abs(x) - 6, y) < 7
    >>> int(gm.label(two_discs).max()), int(gm.objects.split(two_discs).max())
    (1, 2)
    """
    depth = None if depth is None else real_number("depth", depth, infinite=True)
    given = Labels("mask", mask, graph)
    structure, flat, inside = given.structure, given.flat, given.flat != 0
    contacts = np.zeros_like(inside) if given.is_mask else _contacts(structure, flat)
    cores = inside & ~contacts
    outside = ~cores if given.missing is None else ~cores & ~given.missing
    parts = np.zeros(flat.size, np.int32)
    if cores.any() and outside.any():
        relief = np.zeros(flat.size)
        for space, chosen, radii in _made_round(structure, cores, outside):
            radii = np.minimum(radii, _ENDLESS)
            radii = _in_least_depths(space, radii, cores) if depth is None else radii
            np.negative(radii, out=relief, where=chosen)
        parts = _parts(
            Channel(structure, relief, ~cores, relief.dtype), 1 if depth is None else depth
        )
    if contacts.any():
        along = _within_labels(structure, flat, inside & (parts == 0))
        flooded(Channel(along, np.zeros(flat.size), None, np.dtype(float)), parts)
    if (rest := inside & (parts == 0)).any():
        parts -= pieces_of(structure, flat * rest)
    return given.renamed(pieces_of(structure, parts))


def _contacts(structure: Structure, labels: Array) -> Array:
    """The vertices of an object that are next to another object."""
    objects = Channel(structure, labels, labels == 0, labels.dtype)
    lowest, highest = (neighbours_extreme(objects, labels, sign) for sign in (DOWN, UP))
    return (lowest != highest) & (labels != 0)


def _made_round(
    structure: Structure, cores: Array, outside: Array
) -> Iterator[tuple[Structure, Array, Array]]:
    """Groups of clumps, each with a graph on which none lies flat, and the radii on that."""
    radii = distances_to(structure, outside)
    is_grid = isinstance(structure, Lattice) and structure.euclidean
    if not (spacing := is_grid and getattr(structure, "spacing", None)) or len(spacing) < 3:
        yield structure, cores, radii
        return
    clumps = components(structure, cores).reshape(structure.shape)
    axes, powers = _flatness(clumps, radii[cores], spacing)
    groups = np.append(-1, (powers * clumps.ndim + axes) * (powers > 0))
    for group in np.unique(groups[1:]):
        (power, axis), stretched = divmod(group, clumps.ndim), list(spacing)
        stretched[axis] *= 2.0**power
        space = grid_lattice(clumps.shape, 1, tuple(stretched)) if power else structure
        yield (
            space,
            (groups == group)[clumps.ravel()],
            distances_to(space, outside) if power else radii,
        )


def _flatness(clumps: Array, radii: Array, spacing: tuple[float, ...]) -> tuple[Array, Array]:
    """For each clump, its thinnest axis, and the power of 2 by which to stretch that."""
    places = np.nonzero(clumps)
    owners = clumps[places] - 1
    sizes, chords, spreads = np.bincount(owners), [], []
    for axis, (along, step) in enumerate(zip(places, spacing, strict=True)):
        before = clumps[(*places[:axis], along - 1, *places[axis + 1 :])]
        chords.append(step * sizes / np.bincount(owners, (along == 0) | (before == 0)))
        apart = along - (np.bincount(owners, along) / sizes)[owners]
        spreads.append(step * np.sqrt(np.bincount(owners, apart**2) / sizes))
    axes, (thickness, width) = np.argmin(chords, axis=0), np.sort(chords, axis=0)[:2]
    is_level = np.array(spreads)[axes, np.arange(sizes.size)] < _LEVEL * thickness
    np.maximum.at(thickness, owners, 2 * radii - np.take(spacing, axes)[owners])
    is_flat = is_level & (width > _FLAT * thickness) & (sizes >= _FEWEST_VOXELS)
    return axes, np.ceil(np.log2(np.where(is_flat, width / thickness, 1))).astype(int)


def _in_least_depths(structure: Structure, radii: Array, cores: Array) -> Array:
    """The radii over the least depth of a neck, which each clump has its own of."""
    from scipy.ndimage import correlate1d

    clumps = components(structure, cores)
    bounded, widest = cores & (radii < _ENDLESS), np.zeros(clumps.max() + 1)
    np.maximum.at(widest, clumps[bounded], radii[bounded])
    # The radius of the clump that a typical vertex is in, so that specks do not count.
    counts = np.bincount(np.append(clumps[bounded], 0), minlength=widest.size)
    typical = np.quantile(widest, 0.5, weights=counts, method="inverted_cdf")
    if isinstance(structure, Lattice) and structure.euclidean and structure.spacing:
        steps, radii = _steps(cores.reshape(structure.shape)), radii.reshape(structure.shape)
        sides = np.where(np.array(structure.shape) > 1, steps * structure.spacing, np.inf)
        grain = _PIXELS * sides.min()
        fine = sides < 2 * sides.min()
        for axis in np.flatnonzero(fine):
            width = 3 * steps[axis]
            radii = correlate1d(radii, np.full(width, 1 / width), axis, mode="nearest")
        # That blunts a round object's peak, and would hide the neck of a small one. Sharpen it.
        flat = radii.reshape(-1)
        highest = neighbours_extreme(Channel(structure, flat, None, flat.dtype), flat, UP)
        peaks = np.flatnonzero(bounded & (flat >= highest))
        slopes = _least_slopes(radii, peaks, 2 * steps * fine, structure.spacing)
        radii.flat[peaks] += 2 * sides.min() * np.maximum(slopes - _ROD_SLOPE, 0)
    else:
        grain = length_scales(structure).typical
    least = np.maximum(_SHARE * np.sqrt(widest * typical), max(grain, 1 / _ENDLESS))
    return radii.reshape(-1) / least[clumps]


def _least_slopes(radii: Array, peaks: Array, reach: Array, spacing: tuple[float, ...]) -> Array:
    """How steeply the radius falls from each peak along its flattest line, within the reach."""
    places, slopes = np.array(np.unravel_index(peaks, radii.shape)), []
    for offset in product(*({-pixels, 0, pixels} for pixels in reach)):
        if offset > (0,) * radii.ndim:
            ends = (places + sign * np.array(offset)[:, None] for sign in (-1, 1))
            around = sum(radii.flat[np.ravel_multi_index(end, radii.shape, "clip")] for end in ends)
            length = np.linalg.norm(np.multiply(offset, spacing))
            slopes.append((radii.flat[peaks] - around / 2) / length)
    return np.asarray(np.min(slopes, axis=0))


def _steps(mask: Array) -> Array:
    """In pixels along each axis, the steps of the outlines: above 1 if the mask was enlarged."""
    steps = np.ones(mask.ndim, int)
    for axis in range(mask.ndim):
        others = tuple(other for other in range(mask.ndim) if other != axis)
        changes = np.flatnonzero(np.diff(mask, axis=axis).any(axis=others))
        gaps = np.diff(changes)
        # Curves take many single steps, while the sides of a few boxes share a divisor by chance.
        if np.count_nonzero(gaps == (step := np.gcd.reduce(gaps))) >= 8:
            steps[axis] = step
    return steps


def _parts(relief: Channel, depth: float) -> Array:
    """Flood from the bottom of each basin that is so deep. What none of them reaches is 0."""
    structure = relief.structure
    if isinstance(structure, Lattice) and structure.spacing:
        # Without diagonal steps, a slanted ridge is a row of peaks.
        full = grid_lattice(structure.shape, len(structure.shape))
        structure = full.with_lengths(np.ones_like(full.lengths))
    merges = Merges(Channel(structure, relief.data, relief.missing, relief.dtype), "depth")
    regions, rising = merges.below(depth), merges.rising
    firsts = np.full(regions.max(), rising.size)
    np.minimum.at(firsts, regions[rising] - 1, np.arange(rising.size))
    bottoms = rising[firsts][relief.data[rising[firsts]] <= -depth]
    markers = np.zeros_like(regions)
    markers[bottoms] = regions[bottoms]
    return flooded(relief, markers)


def _within_labels(structure: Structure, labels: Array, chosen: Array) -> Csr:
    """The edges of the chosen vertices that stay within a label."""
    n, heads, tails = labels.size, [], []
    batches = map(structure.edge_ends, (np.arange(n, dtype=np.uint32), labels, chosen))
    for (near, far), (own, other), (here, there) in zip(*batches, strict=True):
        kept = (here | there) & (own == other)
        heads.append(near[kept])
        tails.append(far[kept])
    starts, targets = rows_of_pairs(n, np.concatenate(heads), np.concatenate(tails))
    ones = np.ones(targets.size)
    return Csr((n,), ones, ones, None, starts, targets)
