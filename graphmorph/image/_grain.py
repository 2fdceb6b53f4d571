"""The spectrum of noise that is alike in neighbouring pixels, and how to tell it from texture.

Spectra have a row for each component, the lightness first, and a column for each band of `Spectra`.
The constants were chosen on every second picture of five sets of real pairs, and on clean ones.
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

# The filter works at full, half and quarter size. The noise of these bands is what limits it there.
_OF_SCALES = [2, 1, 0]
# Flat patches understate the noise elsewhere, and colour has little detail to lose.
_BOLDNESS, _BOLDNESS_IN_COLOUR = np.array([1.1, 1, 1]), 1.5
# The slope at low frequencies, as a share of that at high ones, is 0.16 for blurred white noise
# and 1 for a power law. Up to the first of these it is surely grain, and from the second doubtful.
_LEVEL, _DOUBTFUL = 0.3, 0.45
# Doubtful grain stays below this share of the range of the lightness, so that texture survives.
_GENTLE = 0.033
# That limit falls for a steeper slope than this, or a picture that is this much busier than its
# flattest patches. Real noise showed neither.
_STEEP, _BUSY = 0.7, 2.5**2
# Sharpening takes back about half the fall of the spectrum; more would lift the rounding in it.
# These are the fourth root of the fall in amplitude, and the taps for it.
_FALLS, _SHARPENINGS = (1.35, 2.25), (0, 0.5)
# JPEG keeps colours at half the size and in larger steps, which makes their rounding greater.
_COARSER = 2.5
# Its steps for fine detail have about five times the size, and so this many times the variance.
_RINGING = 25
# The further a power lies above the limit, the more of it is texture, and the lower it ends.
_DISTRUST = 1.4


class Grain(NamedTuple):
    components: Components
    spectrum: Array  # for each scale and component, as a multiple of its variance
    width: float  # of a speck, in pixels
    sharpening: float  # the outer taps, negated, of a filter that makes it nearly white
    ringing: float  # the most variance that JPEG adds at edges, as a multiple of the lightness's
    is_plain: bool  # whether the flattest patches look like noise
    is_sure: bool  # whether most of what they hold is taken for it


def grain_of(sample: Sample, levels: Array, step: float, forced: bool) -> Grain | None:
    """None if white noise of these `levels` or texture fits better, unless it is `forced`.

    The `step` is that of JPEG's rounding.
    """
    axes = _opponent_axes(levels)
    patches = mixed(axes, sample.large())
    patches = patches[:, is_uneven(patches[0])]
    if patches.shape[1] < (1 if forced else ENOUGH) or patches[0, 0].size < 32:
        return None
    spreads = patches.std(axis=(1, 2, 3, 4))
    axes, patches = (a[spreads > EMPTY * spreads.max()] for a in (axes, patches))
    found = Spectra(patches)
    # A smooth margin or filling is left out only where the rest is clearly grain.
    for chosen in (np.flatnonzero(is_rough(patches[0])), np.arange(patches.shape[1])):
        seen = found.floor(chosen)
        if (certainty := np.interp(_slopes(seen), (_LEVEL, _DOUBTFUL), (1, 0))).max() == 1:
            break
    middle = found.means[2:5, 0].T @ found.shares[2:5]
    busy = np.median(middle) / np.quantile(middle, FLATTEST) / _BUSY
    spectra = _levelled(seen)
    limit = (_GENTLE * np.ptp(patches[0])) ** 2
    credit = 1 / np.clip(_slopes(seen)[0] / _STEEP, 1, 3) ** 2 / max(busy, 1)
    trusted = np.ones(len(axes)) if forced else _trusted(spectra, certainty, limit * credit)
    spectra *= trusted[:, None]
    is_grain = certainty.any() or (_is_never_white(seen, busy) and spectra[0, 2] > seen[-1, -1])
    # Compression rounds the coarse detail, and drops the fine.
    rounding = np.square(step * np.abs(axes[0]).sum()) / 12
    if not is_grain and not forced:
        if rounding <= np.square(axes[0] * levels).sum():
            return None
        spectra = np.minimum(spectra, rounding)
    # Where the rounding outweighs the grain, its own level already covers the edges.
    ringing = _RINGING * np.clip(spectra[0, 2] - rounding, 0, rounding) * (credit * trusted[0]) ** 2
    in_colour = np.arange(len(axes))[:, None] > 0
    spectra[:, :4] = np.maximum(spectra[:, :4], rounding * np.where(in_colour, _COARSER**2, 1))
    variances = spectra @ found.shares
    forward = axes / np.sqrt(variances)[:, None]
    parts = Components(sample.unit, sample.centre, forward, np.linalg.pinv(forward))
    spectrum = spectra[:, _OF_SCALES].T / variances
    width = spectrum[1, 0] ** (1 / sum(side > 1 for side in found.sides))
    fall = (spectra[:, 2] / spectra[:, 7]).min() ** (1 / 8)
    sharpening = float(np.interp(fall, _FALLS, _SHARPENINGS) * (spectra[0, 2] > rounding))
    # That also raises the noise near 0.1 cycle a pixel.
    spectrum[0] *= (1 + 0.38 * sharpening) ** 2
    spectrum[:, 0] *= _BOLDNESS**2
    spectrum[:, 1:] *= _BOLDNESS_IN_COLOUR**2
    is_plain = bool(forced or certainty.any())
    is_sure = bool(trusted[-1] > 0.5 or rounding > spectra[0, 4])
    return Grain(parts, spectrum, width, sharpening, ringing / variances[0], is_plain, is_sure)


def _opponent_axes(levels: Array) -> Array:
    """Lightness and differences of colour, between which a camera's noise is independent."""
    noisy = np.flatnonzero(levels)
    axes = np.zeros((noisy.size, levels.size))
    axes[:, noisy] = fft.dct(np.eye(noisy.size), axis=0, norm="ortho")
    # Channels whose noise is far apart are no colours, and may each have their own unit.
    if levels.max() > (10 if levels.size == 3 else 3) * levels[noisy].min():
        axes[:, noisy] *= levels.max() / levels[noisy]
    return axes


def _slopes(spectra: Array) -> Array:
    """For each component. Grain levels off towards low frequencies, where texture rises on."""
    low, high = np.log(spectra[:, [1, 4]] / spectra[:, [3, 6]]).T
    slopes = np.where(high > math.log(1.5), low / np.maximum(high, EMPTY), np.inf)
    # A sensor's noise lies in the colours too, whereas asphalt or plaster has lightness alone.
    slopes[0] *= 3 if spectra[-1, 1] < spectra[0, 2] / 100 else 1
    # Colours that are far quieter than the lightness say nothing about it.
    slopes[1:][spectra[1:, 1] < spectra[0, 4] / 3] = np.inf
    return slopes


def _trusted(spectra: Array, certainty: Array, limit: float) -> Array:
    """The share of each component's power that is taken for noise."""
    excess = max(spectra[0, 2] / limit, 1)
    shares = np.full(len(spectra), excess ** (_DISTRUST * (certainty[0] - 1)))
    if len(spectra) > 1 and certainty[-1]:
        # Noise that is plain in the colours is at least as strong in the lightness.
        shares[1:] **= 1 - certainty[-1]
        shares[0] = np.clip(shares[-1] * spectra[-1, 1] / spectra[0, 2], shares[0], 1)
    return shares


def _is_never_white(spectra: Array, busy: float) -> bool:
    """Whether these spectra fall too far for white noise, even on a textured picture."""
    first, last = spectra[[0, -1]]
    if len(spectra) == 1:
        return bool(first[5] > 4 * first[7] and busy < 1)
    return bool(first[3] > 2 * first[7] and (last[3] > 4 * last[7] or first[7] > 25 * last[7]))


def _levelled(spectra: Array) -> Array:
    """Low frequencies hold some of the picture too, so they may rise only as blurred noise would.

    The slope of that nearly halves from band to band. Cameras blur colours more.
    """
    spectra = spectra.copy()
    for band, in_colour in ((2, 2), (1, 1), (0, 1)):
        powers = np.where(np.arange(len(spectra)) > 0, in_colour, 0.6)
        rise = np.maximum(spectra[:, band + 1] / spectra[:, band + 2], 1) ** powers
        spectra[:, band] = np.minimum(spectra[:, band], spectra[:, band + 1] * rise)
    return spectra
