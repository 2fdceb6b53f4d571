"""The level of white noise, and how the channels share it."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.image._layout import ImageAxes, array_of, mixed, principal_axes
from graphmorph.image._sample import Patches, Sample, sampled
from graphmorph.runtime import Array
from graphmorph.values import takes_labels

# The noise is read from this share of the patches, or from so many.
FLATTEST, ENOUGH = 0.1, 40
# Patches hold only white noise if their coarse detail has at most so many times the fine's power.
WHITE = 1.3
# With so many times, they hold texture that raises the estimate.
_TEXTURED = 1.6
_BANDS = 5
# Levels within this factor of each other are taken for one.
_ALIKE = 1.25
# A first component with so many times the noise of the others holds what the channels share.
_SHARED = 3
# A component with under this share of the noise's level is rounding.
EMPTY = 1e-6


@takes_labels
def noise_level(image: ArrayLike, *, channel_axis: int | None = None) -> float:
    """The standard deviation of white noise, in the image's units.

    It is read from the fine detail of the patches that have the least coarse detail. Missing
    values and smooth areas, such as a black margin, play no part. Noise that depends on the
    brightness gives its mean level. A camera's grain is underestimated: use `noise_model` for it.

    Parameters
    ----------
    image : array_like or dask.array.Array
        A signal, picture or volume, without infinite values. A Dask array is read once, at once.
    channel_axis : int, optional
        The axis of the channels.

    Returns
    -------
    float
        The root of the mean square over the channels. It is 0 for a drawing without noise.

    See Also
    --------
    noise_model, denoise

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
    return Components.of(Sample.of(layout, sampled(layout, array))).level


@dataclass(frozen=True)
class Components:
    """How to turn the channels into components whose noise is independent, and of level 1.

    The components are ``forward @ (channels / unit - centre)``, the strongest first. Directions
    in which there is no noise have none.
    """

    unit: float
    centre: Array
    forward: Array
    backward: Array
    contrast: float = math.inf  # the first component's standard deviation, if its noise is white

    @classmethod
    def of(cls, sample: Sample, given: Array | None = None) -> Self:
        """For white noise, of which each channel's level may be `given`."""
        unit, centre = sample.unit, sample.centre
        if given is None:
            levels = white_levels(sample)
        else:
            levels = _perceptible(np.minimum(given, 1e30 * unit) / unit, sample)
        noisy = np.flatnonzero(levels)
        if not noisy.size:
            return cls.none(len(levels))
        whitened = sample.planes[noisy] / levels[noisy].reshape(-1, 1, 1, 1)
        axes, variances = principal_axes(np.nan_to_num(whitened).reshape(noisy.size, -1))
        scales = np.ones(noisy.size)
        # Channels may share their noise, as those of a grey picture in RGB do.
        if given is None and noisy.size > 1:
            turned = replace(sample, planes=mixed(axes, whitened), centre=np.zeros(noisy.size))
            found = white_levels(turned)
            # Texture lies in the first, and the others then tell its noise better.
            textured = _is_textured(turned.small[0]) and found[0] < _SHARED * found[1:].max()
            if textured:
                found[0] = min(found[0], found[1:].max())
            if (textured or found.max() > _ALIKE * found.min()) and found.max() > EMPTY:
                axes, scales = axes[found > EMPTY], found[found > EMPTY]
        elif EMPTY < variances[0] < 1 / EMPTY and whitened[0].size > noisy.size:
            axes = axes[variances > EMPTY]
            shares = np.square(axes)
            scales = np.sqrt(shares @ (1 / np.maximum(shares.sum(axis=0), EMPTY)))
        forward, backward = np.zeros((2, len(axes), len(levels)))
        forward[:, noisy] = axes / levels[noisy] / scales[:, None]
        backward[:, noisy] = axes * levels[noisy] * scales[:, None]
        return cls(unit, centre, forward, backward.T, math.sqrt(abs(variances[0])) / scales[0])

    @classmethod
    def none(cls, channels: int) -> Self:
        return cls(1, np.zeros(channels), np.empty((0, channels)), np.empty((channels, 0)))

    @property
    def variances(self) -> Array:
        """Those of the channels, in squares of `unit`."""
        return np.square(self.backward).sum(axis=1)

    @property
    def level(self) -> float:
        return self.unit * math.sqrt(self.variances.sum() / max(len(self.centre), 1))


def beside_smooth_areas(patches: Patches) -> Array:
    """The numbers of the rough patches if white noise is what makes them so, and else of all."""
    rough = patches.rough
    if rough.size < len(patches.pixels) and _variance(patches, rough)[1]:
        return rough
    return np.arange(len(patches.pixels))


def white_levels(sample: Sample) -> Array:
    """One for each channel, in multiples of the sample's unit."""
    levels = np.array([*map(_level, sample.small)])
    alike = levels.max() <= _ALIKE * levels.min()
    levels = np.full(levels.size, np.median(levels)) if alike else levels
    return _perceptible(levels, sample)


def _perceptible(levels: Array, sample: Sample) -> Array:
    return np.where(levels > np.maximum(1e-14 * np.abs(sample.centre), 1e-100), levels, 0)


def _is_textured(patches: Patches) -> bool:
    everywhere = np.arange(len(patches.means))
    return bool(patches.powers.size) and not _variance(patches, everywhere, _TEXTURED)[1]


def _level(patches: Patches) -> float:
    """Coarse and fine detail have independent noise, so choosing by the one leaves the other be."""
    if not patches.powers.size:
        return 0.0
    chosen = beside_smooth_areas(patches)
    overall = _variance(patches, chosen)[0]
    # Where noise depends on brightness, the flattest patches are merely the quietest.
    bands = np.array_split(chosen[np.argsort(patches.means[chosen], kind="stable")], _BANDS)
    found = [_variance(patches, band) for band in bands if len(band) >= ENOUGH]
    typical = float(np.mean([variance for variance, is_white in found if is_white] or [0]))
    return math.sqrt(typical if typical > _ALIKE * overall else overall)


def _variance(patches: Patches, chosen: Array, most: float = WHITE) -> tuple[float, bool]:
    """That of the flattest of some patches, and whether they hold nothing else but such noise."""
    powers, fine = patches.powers[chosen], patches.pitches > 0.5
    order = np.argsort(powers[:, ~fine].sum(axis=1), kind="stable")
    count = min(max(int(FLATTEST * len(order)), ENOUGH), len(order))
    means = powers[order[:count]].mean(axis=0)
    # The median of means of squares lies below their mean by this factor (Wilson and Hilferty).
    variance = float(np.median(means[fine])) / (1 - 2 / (9 * count)) ** 3
    return variance, means[~fine].sum() <= most * variance * (~fine).sum()
