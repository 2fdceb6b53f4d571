"""The noise of an image, from a sample of its patches."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from graphmorph import chunked
from graphmorph.image._layout import ImageAxes, array_of, mixed, principal_axes
from graphmorph.runtime import Array, Shape, is_lazy
from graphmorph.values import takes_labels

_FEWEST_PATCHES, _MOST_PATCHES, _MOST_VALUES = 1000, 10_000, 1 << 22
# The noise is read from this share of the patches, or from so many.
_FLATTEST, _ENOUGH = 0.1, 40
# Bands of brightness count if their coarse detail has at most so many times the power of the fine.
_BANDS, _WHITE = 5, 1.3
# Levels within this factor of each other are taken for one.
_ALIKE = 1.25
# With gaps everywhere, only smaller patches are whole.
_SMALLER = (8, 4, 2)


@takes_labels
def noise_level(image: ArrayLike, *, channel_axis: int | None = None) -> float:
    """The standard deviation of white noise, in the image's units.

    It is read from the fine detail of the patches that have the least coarse detail. Missing
    values and level areas, such as a black margin, play no part. Noise that is smooth from pixel
    to pixel, as after JPEG or enlarging, is underestimated. Noise that depends on the brightness
    gives its mean level.

    Parameters
    ----------
    image : array_like or dask.array.Array
        A picture or a volume, without infinite values. A Dask array is read once, at once.
    channel_axis : int, optional
        The axis of the channels.

    Returns
    -------
    float
        The root of the mean square over the channels. It is 0 for a drawing without noise.

    See Also
    --------
    denoise

    References
    ----------
    N. Ponomarenko, V. Lukin, M. Zriakhov, A. Kaarna and J. Astola, "An automatic approach to lossy
    compression of AVIRIS images", IGARSS 2007.

    Examples
    --------
    >>> ramp = np.add.outer(np.arange(200), np.arange(200))
    >>> round(gm.image.noise_level(ramp + np.random.default_rng(0).normal(0, 7, ramp.shape)))
    7
    """
    array = array_of(image, lazy=True)
    layout = ImageAxes.of(array.shape, channel_axis)
    if layout.is_empty:
        return 0.0
    indices = sample_indices(layout)
    sample = chunked.sample(array, indices) if is_lazy(array) else array[np.ix_(*indices)]
    return Noise.of(layout, None, sample).level


@dataclass(frozen=True)
class Noise:
    """How to turn the channels into components whose noise is independent, and of level 1.

    The components are ``forward @ (channels / unit - centre)``, the strongest first. Directions
    in which there is no noise have none.
    """

    level: float
    unit: float
    centre: Array
    forward: Array
    backward: Array
    contrast: float  # the standard deviation of the first component

    @classmethod
    def of(cls, layout: ImageAxes, given: Array | None, sample: Array) -> Self:
        """From the values at `sample_indices`, and each channel's level if that is known."""
        patches = _patches(layout.admit(sample)[1], _sides(layout.grid))
        unit = 2.0 ** (math.frexp(np.abs(np.nan_to_num(patches)).max())[1] - 1)
        patches /= unit
        known = [plane[~np.isnan(plane)] for plane in patches]
        centre = np.array([np.median(values) if values.size else 0 for values in known])
        patches -= centre.reshape(-1, 1, 1, 1, 1)
        if given is None:
            levels = _evened(np.array([*map(_level, patches)]))
        else:
            levels = np.minimum(given, 1e30 * unit) / unit
        noisy = np.flatnonzero(levels > np.maximum(1e-14 * np.abs(centre), 1e-100))
        if not noisy.size:
            return cls(0.0, unit, centre, np.empty((0, 0)), np.empty((0, 0)), 0)
        whitened = patches[noisy] / levels[noisy].reshape(-1, 1, 1, 1, 1)
        axes, variances = principal_axes(np.nan_to_num(whitened).reshape(noisy.size, -1))
        scales = np.ones(noisy.size)
        if given is None and noisy.size > 1:
            # Channels may share their noise, as those of a grey picture in RGB do.
            found = _evened(np.array([*map(_level, mixed(axes, whitened))]))
            if found.max() > _ALIKE * found.min() and found.max() > 1e-6:
                axes, scales = axes[found > 1e-6], found[found > 1e-6]
        forward, backward = np.zeros((2, len(axes), len(levels)))
        forward[:, noisy] = axes / levels[noisy] / scales[:, None]
        backward[:, noisy] = axes * levels[noisy] * scales[:, None]
        level = unit * math.sqrt(np.square(backward).sum() / len(levels))
        return cls(
            level, unit, centre, forward, backward.T, math.sqrt(abs(variances[0])) / scales[0]
        )


def sample_indices(layout: ImageAxes) -> list[Array]:
    """Along each axis of the image, the pixels of evenly spread patches, one after another."""
    wanted = min(max(_MOST_VALUES / 64 / layout.n_channels, _FEWEST_PATCHES), _MOST_PATCHES)
    sides, indices = _sides(layout.grid), {}
    for done, axis in enumerate(np.argsort(layout.grid, kind="stable")):
        last = layout.grid[axis] - sides[axis]
        count = min(round(wanted ** (1 / (3 - done))), (last + 1) // 2 + 1)
        firsts = np.linspace(0, last, count).round().astype(np.intp)
        indices[axis], wanted = (
            (firsts[:, None] + np.arange(sides[axis])).reshape(-1),
            wanted / count,
        )
    return layout.on_image((indices[0], indices[1], indices[2]), np.arange(layout.n_channels))


def _sides(grid: Shape) -> Shape:
    return tuple(min(size, 4 if min(grid) > 3 else 8) for size in grid)


def _patches(mosaic: Array, sides: Shape) -> Array:
    """From (n, z, y, x) to (n, patches, *sides), without what is left over."""
    counts = [size // side for size, side in zip(mosaic.shape[1:], sides, strict=True)]
    whole = mosaic[:, *(slice(count * side) for count, side in zip(counts, sides, strict=True))]
    split = whole.reshape(len(mosaic), *np.ravel([counts, sides], "F"))
    return split.transpose(0, 1, 3, 5, 2, 4, 6).reshape(len(mosaic), math.prod(counts), *sides)


def _level(patches: Array) -> float:
    """Coarse and fine detail have independent noise, so choosing by the one leaves the other be."""
    for side in _SMALLER:
        small = _patches(patches, tuple(min(size, side) for size in patches.shape[1:]))
        small = small.reshape(-1, *small.shape[2:])
        whole = small[~np.isnan(small).any(axis=(1, 2, 3))]
        if len(whole) >= min(len(small) / 2, 10 * _ENOUGH):
            break
    # Where most neighbours are equal there is no noise, but a drawing, a margin or glare.
    steps = [np.diff(whole, axis=axis) != 0 for axis in (1, 2, 3)]
    changes = sum(step.sum(axis=(1, 2, 3)) for step in steps)
    uneven = whole[3 * changes > sum(math.prod(step.shape[1:]) for step in steps)]
    if len(uneven) <= len(whole) / 100:
        return 0.0
    spectra = fft.dctn(uneven, axes=(1, 2, 3), norm="ortho").reshape(len(uneven), -1)
    pitches = np.indices(whole.shape[1:]).sum(axis=0).reshape(-1)[1:]
    powers, fine = spectra[:, 1:] ** 2, 2 * pitches > pitches.max()
    overall = _variance(powers, fine)[0]
    # Where noise depends on brightness, the flattest patches are merely the quietest.
    bands = np.array_split(powers[np.argsort(spectra[:, 0], kind="stable")], _BANDS)
    found = [_variance(band, fine) for band in bands if len(band) >= _ENOUGH]
    typical = float(np.mean([variance for variance, is_white in found if is_white] or [0]))
    return math.sqrt(typical if typical > _ALIKE * overall else overall)


def _variance(powers: Array, fine: Array) -> tuple[float, bool]:
    """That of the flattest patches, and whether they hold nothing else but such noise."""
    order = np.argsort(powers[:, ~fine].sum(axis=1), kind="stable")
    count = min(max(int(_FLATTEST * len(order)), _ENOUGH), len(order))
    means = powers[order[:count]].mean(axis=0)
    # The median of means of squares lies below their mean by this factor (Wilson and Hilferty).
    variance = float(np.median(means[fine])) / (1 - 2 / (9 * count)) ** 3
    return variance, means[~fine].sum() <= _WHITE * variance * (~fine).sum()


def _evened(levels: Array) -> Array:
    alike = levels.max() <= _ALIKE * levels.min()
    return np.full(levels.size, np.median(levels)) if alike else levels
