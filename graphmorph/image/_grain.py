"""The spectrum of noise that is alike in neighbouring pixels, and how to tell it from texture.

Spectra hold powers, with a row for each component, the lightness first, and a column for each band
of `Spectra`. The constants were chosen on pairs from cameras and phones and on clean photographs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from graphmorph.image._layout import mixed
from graphmorph.image._noise import EMPTY, ENOUGH, FLATTEST, Components
from graphmorph.image._sample import Sample, is_rough, is_uneven
from graphmorph.image._spectrum import Spectra
from graphmorph.runtime import Array

# The bands, by their frequency in hundredths of a cycle a pixel.
_F03, _F06, _F10, _F15, _F22, _F32, _F43, _F55 = range(8)
# The filter works at full, half and quarter size, and goes by the noise of these bands there.
_OF_SCALES = [_F10, _F06, _F03]
# Flat patches understate the noise elsewhere by these factors, in lightness and in colour.
_UNDERSTATED, _UNDERSTATED_COLOUR = np.array([1.05, 1, 1]), 1.35
# A camera wipes colour noise from flat areas. Elsewhere it has these shares of the lightness's.
_LEAST_COLOUR = np.array([0.6, 0.8, 1.1])
# The slope at low frequencies, as a share of that at high ones, is 0.16 for blurred white noise
# and 1 for a power law. Up to the first of these it is surely grain, and from the second doubtful.
_SLOPES = 0.3, 0.45
# A sensor's noise lies in the colours too, whereas fur or asphalt has lightness alone. At these
# shares of the lightness's power, the quieter colour rules grain out, is silent, or speaks for it.
_COLOURED = (0.12**2, 0.3**2, 0.45**2)
# Doubtful grain stays below this share of the range of the lightness at 0.1 cycle a pixel, and its
# whole variance below this share of that power: about 1.5% of the range. So texture survives.
_GENTLE, _IN_ALL = 0.037, 0.15
# That limit falls for a steeper slope than this, or if the median patch has so many times the power
# of the flattest. Real noise showed neither.
_STEEP, _BUSY = 0.7, 2.5**2
# The further a power lies above the limit, the more of it is texture, and the lower it ends.
_DISTRUST = 1.4
# From the first of these falls in power between 0.1 and 0.55 cycle a pixel to the second, the
# sharpening rises to its most. That takes back about half the fall; more would lift the rounding.
_FALLS, _SHARPENINGS = np.log([11, 650]), (0, 0.5)
# JPEG keeps colours at half the size and in larger steps, which makes their rounding so much more.
_COARSER = 2.5
# Its steps for fine detail have about five times the size, and so this many times the variance.
_RINGING = 25
# The noise of a camera's channels lies within this factor of the middle one's.
_BALANCED = 1.7


class Grain(NamedTuple):
    components: Components
    spectrum: Array  # for each scale and component, as a multiple of its variance
    width: float  # of a speck, in pixels
    sharpening: float  # the outer taps, negated, of a filter that makes it whiter
    ringing: float  # the most variance that JPEG adds at edges, as a multiple of the lightness's
    looks_like_noise: bool  # in the flattest patches
    is_sure: bool  # unless much was left that may be noise


def grain_of(sample: Sample, levels: Array, step: float, forced: bool) -> Grain | None:
    """None if white noise of these `levels` or texture fits better, unless it is `forced`.

    The `step` is that of JPEG's rounding.
    """
    patches = sample.large()
    patches = patches[:, np.any([*map(is_uneven, patches)], axis=0)]
    if patches.shape[1] < (1 if forced else ENOUGH) or patches[0, 0].size < ENOUGH:
        return None
    if not (axes := _opponent_axes(patches)).size:
        return None
    spreads = (patches := mixed(axes, patches)).std(axis=(1, 2, 3, 4))
    axes, patches = (a[spreads > EMPTY * spreads.max()] for a in (axes, patches))
    found = Spectra(patches)
    # A smooth margin or filling is left out only where the rest is surely grain.
    for chosen in (np.flatnonzero(is_rough(patches[0])), np.arange(patches.shape[1])):
        slope, certainty = _certainty(seen := found.floor(chosen))
        if certainty.max() == 1:
            break
    spectra, middle = _without_picture(seen), found.shares[_F10:_F32] @ found.means[_F10:_F32, 0]
    busy = np.median(middle) / np.quantile(middle, FLATTEST) / _BUSY
    likelihood = 1 / np.clip(slope / _STEEP, 1, 3) ** 2 / max(busy, 1)
    limit = _gentle_limit(patches[0], spectra[0, _F10] / (spectra[0] @ found.shares))
    kept = np.ones(len(axes)) if forced else _shares(spectra, certainty, limit * likelihood)
    spectra *= kept[:, None]
    looks_like_noise, own = bool(forced or certainty.max() > _SLOPES[0]), spectra[0, _F10]
    # Compression rounds the coarse detail, and drops the fine.
    rounding = np.square(step * np.abs(axes[0]).sum()) / 12
    if not looks_like_noise and not (_is_never_white(seen, busy) and own > seen[-1, _F55]):
        if rounding <= np.square(axes[0] * levels).sum():
            return None
        spectra, own = np.minimum(spectra, rounding), 0
    # Where the rounding outweighs the grain, its own level already covers the edges.
    ringing = _RINGING * np.clip(own - rounding, 0, rounding) * (likelihood * kept[0]) ** 2
    ringing = ringing if certainty[0] > 0.5 else min(ringing, max(limit - own, 0))
    roundings = rounding * np.where(np.arange(len(axes))[:, None] > 0, _COARSER**2, 1)
    spectra[:, :_F22] = np.maximum(spectra[:, :_F22], roundings)
    fall = np.log(spectra[:, _F10] / spectra[:, _F55]).min()
    sharpening = np.interp(fall, _FALLS, _SHARPENINGS) * max(*certainty, forced) * (own > rounding)
    variances = spectra @ found.shares
    forward = axes / np.sqrt(variances)[:, None]
    return Grain(
        Components(sample.unit, sample.centre, forward, np.linalg.pinv(forward)),
        _for_scales(spectra, sharpening) / variances,
        (spectra[0, _F06] / variances[0]) ** (1 / sum(side > 1 for side in found.sides)),
        float(sharpening),
        ringing / variances[0],
        looks_like_noise,
        bool(kept[-1] > 0.5 or likelihood < 0.5 or rounding > own),
    )


def _opponent_axes(patches: Array) -> Array:
    """Lightness and differences of colour, between which a camera's noise is independent."""
    axis = 2 + int(np.argmax(patches.shape[2:]))
    bends = np.diff(patches, 2, axis).std(axis=(2, 3, 4))
    levels = np.median(bends, axis=1)
    # A depth, an alpha or a dead band is far smoother than the others, and than its own range.
    is_smooth = (levels < levels.max() / 20) & (levels < patches.std(axis=(1, 2, 3, 4)) / 50)
    noisy = np.flatnonzero(~is_smooth & (levels > 0))
    axes = np.zeros((noisy.size, levels.size))
    if noisy.size:
        # Channels whose noise lies further apart have gains or units of their own.
        ratios = levels[noisy] / np.median(levels[noisy])
        scales = ratios.clip(1 / _BALANCED, _BALANCED) / ratios
        axes[:, noisy] = fft.dct(np.eye(noisy.size), axis=0, norm="ortho") * scales
    return axes


def _certainty(spectra: Array) -> tuple[float, Array]:
    """The slope of the lightness, and for each component from 0 to 1 whether it holds grain.

    Grain levels off towards low frequencies, where texture rises on.
    """
    low, high = np.log(spectra[:, [_F06, _F22]] / spectra[:, [_F15, _F43]]).T
    # Chance alone tilts white noise by less than half.
    slopes = np.where(high > math.log(1.5), low / np.maximum(high, EMPTY), np.inf)
    certainty = np.interp(slopes, _SLOPES, (1, 0))
    if len(spectra) > 1:
        # Colours that are far quieter than the lightness say nothing about it.
        certainty[1:] *= spectra[1:, _F06] > spectra[0, _F22] / 3
        choices = 0, certainty[0], min(2 * certainty[0] + 0.25, 1)
        certainty[0] = np.interp(spectra[-1, _F06] / spectra[0, _F10], _COLOURED, choices)
    return slopes[0], certainty


def _gentle_limit(lightness: Array, density: float) -> float:
    """For grain whose power at 0.1 cycle a pixel is `density` times its variance."""
    # A lamp, a glint or a hot pixel must not set the range.
    low, high = np.quantile(lightness, [[0.001, 0.01, 0.1], [0.999, 0.99, 0.9]])
    return float((_GENTLE * ((high - low) * (1, 2.5, 6)).min()) ** 2 * min(_IN_ALL * density, 1))


def _shares(spectra: Array, certainty: Array, limit: float) -> Array:
    """The share of each component's power that is taken for noise."""
    excess = max(spectra[0, _F10] / (limit or np.inf), 1)
    shares = np.full(len(spectra), excess ** (_DISTRUST * (certainty[0] - 1)))
    if len(spectra) > 1 and certainty[-1]:
        # Noise that is certain in the colours is at least as strong in the lightness.
        shares[1:] **= 1 - certainty[-1]
        shares[0] = np.clip(shares[-1] * spectra[-1, _F06] / spectra[0, _F10], shares[0], 1)
    return shares


def _is_never_white(spectra: Array, busy: float) -> bool:
    """Whether they fall further than those of textured photographs with white noise did."""
    first, last = spectra[[0, -1]]
    if len(spectra) == 1:
        return bool(first[_F32] > 4 * first[_F55] and busy < 1)
    colour_is_quiet = last[_F15] > 4 * last[_F55] or first[_F55] > 25 * last[_F55]
    return bool(first[_F15] > 2 * first[_F55] and colour_is_quiet)


def _without_picture(spectra: Array) -> Array:
    """Low frequencies hold some of the picture too, so they may rise only as blurred noise would.

    The slope of that falls to 0.6 from band to band. Cameras blur colours more.
    """
    spectra = spectra.copy()
    for band, in_colour in ((_F10, 2), (_F06, 1), (_F03, 1)):
        powers = np.where(np.arange(len(spectra)) > 0, in_colour, 0.6)
        rise = np.maximum(spectra[:, band + 1] / spectra[:, band + 2], 1) ** powers
        spectra[:, band] = np.minimum(spectra[:, band], spectra[:, band + 1] * rise)
    return spectra


def _for_scales(spectra: Array, sharpening: float) -> Array:
    """The variances that the filter is to assume, for each scale and component."""
    levels = np.sqrt(spectra[:, _OF_SCALES].T)
    levels[0] *= 1 + 2 * sharpening * (1 - math.cos(0.2 * math.pi))  # its gain at 0.1 cycle a pixel
    levels[:, 0] *= _UNDERSTATED
    least = levels[:, :1] * _LEAST_COLOUR[:, None]
    levels[:, 1:] = np.maximum(levels[:, 1:] * _UNDERSTATED_COLOUR, least)
    return np.asarray(levels**2)
