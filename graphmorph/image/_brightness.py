"""How the noise of a channel follows its brightness, and the scale on which it does not."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import Polynomial

from graphmorph.image._noise import ENOUGH, WHITE, beside_smooth_areas
from graphmorph.image._sample import Patches
from graphmorph.runtime import Array

_BANDS, _KNOTS = 12, 32
# A band of brightness is clipped if this share of its pixels lies at an end of the range.
_CLIPPED = 0.02
# Texture and chance spread the variances of white noise by less than this factor.
_VARIES = 1.7
# The variance falls no further than to this share of the least that was seen.
_FLOOR = 0.5
# The median of the noise is told from its mean if they are so many standard errors apart. Those
# of grain are about four times as large as its number of pixels suggests.
_SURE, _SURE_OF_GRAIN = 2, 8


class _Band(NamedTuple):
    """The flattest third of the patches that have about one brightness."""

    pixels: Array
    brightness: float
    variance: float
    coarser: float  # the power of the next coarser detail, as a multiple of the variance
    at_bottom: bool
    at_top: bool
    room: float  # to the end at which it is clipped


@dataclass(frozen=True)
class Curve:
    """The map ∫dx/σ(x), after which the noise has one level, and the way back without a bias.

    The variance is a line in the brightness for photons, and a parabola for speckle or a camera's
    tone curve. The map is scaled to keep the mean variance. Each table has two rows, for `interp`.
    """

    table: Array | None = None  # from brightness to the even scale
    level: float = 0  # the standard deviation on that scale
    shifts: Array | None = None  # from the brightness of a result to what it lacks

    @classmethod
    def of(cls, patches: Patches, grainy: bool, forced: bool = False) -> Self:
        """It is flat unless it clearly is not, or is `forced`."""
        if not (bands := _bands(patches, grainy)):
            return cls()
        # Where the spectrum is steeper than that of the noise, there is texture too.
        steepest = WHITE * (np.quantile([band.coarser for band in bands], 0.25) if grainy else 1)
        plain = [band for band in bands if band.coarser <= steepest]
        plain = bands if forced and len(plain) < 2 else plain
        curve = cls()
        if len(plain) > 1 and (forced or _varies(plain, bands, grainy)):
            curve = cls(*_table(plain, bands, patches, grainy, forced))
        return replace(curve, shifts=curve._shifts(plain, patches, grainy))

    @property
    def is_flat(self) -> bool:
        return self.table is None

    def evened(self, brightness: Array) -> Array:
        return brightness if self.table is None else np.interp(brightness, *self.table)

    def restored(self, evened: Array, share: float = 0) -> Array:
        """The brightness, with a `share` of the shifts."""
        found = evened if self.table is None else np.interp(evened, *self.table[::-1])
        return found if self.shifts is None else found + share * np.interp(found, *self.shifts)

    def levels(self, brightness: Array) -> Array:
        """The standard deviations there, as multiples of the typical one."""
        if self.table is None:
            return np.ones_like(brightness)
        slopes = np.divide(*np.diff(self.table))
        return np.interp(brightness, (self.table[0, 1:] + self.table[0, :-1]) / 2, slopes)

    def _shifts(self, bands: list[_Band], patches: Patches, grainy: bool) -> Array | None:
        """The filter gives a mean on the even scale, which is not that of the brightness.

        Clipping and a tone curve also move the mean, but leave the median at the truth. Counts of
        photons are the exception: they lean upwards, and their mean is right.
        """
        knots = []
        for band in bands:
            means = band.pixels.mean(axis=1)
            found = self.restored(self.evened(band.pixels).mean(axis=1)).mean()
            skew = np.median(band.pixels - means[:, None])
            error = (_SURE_OF_GRAIN if grainy else _SURE) * (
                band.variance / band.pixels.size
            ) ** 0.5
            rises = skew > error and (grainy or band.at_top)
            falls = skew < -error and band.at_bottom and (grainy or self.is_flat)
            knots.append((found, means.mean() - found + skew * (rises or falls)))
        if not any(shift for _, shift in knots):
            return None
        return np.transpose([(patches.pixels.min(), 0), *sorted(knots), (patches.pixels.max(), 0)])


def _bands(patches: Patches, grainy: bool) -> list[_Band]:
    if patches.rough.size < 2 * ENOUGH or patches.pitches.size < 15:
        return []
    chosen = patches.rough if grainy else beside_smooth_areas(patches)
    chosen = chosen[np.argsort(patches.means[chosen], kind="stable")]
    means, ends = patches.means[chosen], (patches.pixels.min(), patches.pixels.max())
    # Bands that are half even in their counts and half in their widths reach the rare highlights.
    low, high = means[[ENOUGH // 4, -ENOUGH // 4]]
    places = np.linspace(0, 1, means.size) + (means.clip(low, high) - low) / (high - low or 1)
    # Grain has little of the finest detail, where rounding and compression rule.
    split = 0.25 if grainy else 0.5
    fine, found = patches.pitches > split, []
    middle = ~fine & (patches.pitches > 0.6 * split)
    coarse = patches.powers[:, ~fine].sum(axis=1)
    for band in np.split(chosen, np.searchsorted(places, np.linspace(0, 2, _BANDS + 1)[1:-1])):
        flat = band[np.argsort(coarse[band], kind="stable")[: band.size // 3]]
        if band.size < ENOUGH or not np.median((power := patches.powers[flat].mean(axis=0))[fine]):
            continue
        pixels, variance = patches.pixels[flat].reshape(flat.size, -1), power[fine].mean()
        # Fine stripes raise some coefficients of white noise above the others.
        usual = variance if grainy else np.median(power[fine]) * (1 + 1 / flat.size)
        coarser = max(power[middle].mean(), variance) / usual
        clipped = [(pixels == end).mean() > _CLIPPED for end in ends]
        room = np.abs(pixels.mean() - ends).min(where=clipped, initial=np.inf)
        found.append(_Band(pixels, pixels.mean(), variance, coarser, clipped[0], clipped[1], room))
    return found


def _varies(plain: list[_Band], bands: list[_Band], grainy: bool) -> bool:
    """Whether the noise differs between bands for another cause than clipping."""
    variances = np.array([band.variance for band in plain])
    # White noise keeps this share of its variance, by how far its mean lies from where it clips.
    room = np.array([band.room for band in plain]) / np.sqrt(variances.max())
    variances /= np.tanh(0.88 * room)
    share = sum(len(band.pixels) for band in plain) / sum(len(band.pixels) for band in bands)
    return variances.max() > _VARIES * variances.min() and (grainy or share > 0.5)


def _table(
    plain: list[_Band], bands: list[_Band], patches: Patches, grainy: bool, forced: bool
) -> tuple[Array | None, float]:
    if not grainy and sum(not band.at_top for band in plain) > 1:
        plain = [band for band in plain if not band.at_top]
    # A band with texture still sets an upper limit.
    fit, seen = _fitted(plain), {band.brightness for band in plain}
    plain = [
        band
        for band in bands
        if band.brightness in seen or (band.variance < fit(band.brightness) and not band.at_top)
    ]
    fit, places = _fitted(plain), np.array([band.brightness for band in plain])
    if not forced and fit(places).max() < _VARIES * fit(places).min():
        return None, 0
    # Beyond the sample the knots thin out. They reach as far as float32 can tell the noise.
    low, high = patches.pixels.min(), patches.pixels.max()
    beyond, shares = (high - low) * np.geomspace(0.1, 1e7, _KNOTS), np.linspace(0, 1, _KNOTS)
    within = np.r_[low + (high - low) * shares**2, np.quantile(patches.means, shares)]
    knots = np.unique(np.r_[low - beyond, within, high + beyond])
    middles = (knots[1:] + knots[:-1]) / 2
    # What rises as photons and speckle do goes on so beyond the bands. Other curves end there.
    floor = _FLOOR * min(band.variance for band in plain)
    if grainy or fit.deriv()(places.max()) <= 0:
        variances = fit(middles.clip(places.min(), places.max()))
    else:
        variances, first = fit(middles), np.searchsorted(middles, places.min())
        variances[first::-1] = np.minimum.accumulate(variances[first::-1])
        variances[first:] = np.maximum.accumulate(variances[first:])
    variances = np.maximum(variances, floor)
    level = float(np.sqrt(np.interp(patches.means, middles, variances).mean()))
    # Sums from the middle outwards keep the far knots from rounding the near ones away.
    steps, middle = level / np.sqrt(variances) * np.diff(knots), np.searchsorted(knots, low)
    evened = np.r_[-np.cumsum(steps[:middle][::-1])[::-1], 0, np.cumsum(steps[middle:])]
    return np.array([knots, evened - np.interp(0, knots, evened)]), level


def _fitted(bands: list[_Band]) -> Polynomial:
    """The variance by brightness: a line, or a parabola if that halves the relative errors."""
    x, y, counts = np.transpose([(b.brightness, b.variance, len(b.pixels)) for b in bands])
    weights, degrees = np.sqrt(np.minimum(counts, 2 * ENOUGH)) / y, (1, 2)[: 1 + (x.size > 3)]
    fits = [Polynomial.fit(x, y, degree, w=weights) for degree in degrees]
    return min(fits, key=lambda fit: np.linalg.norm(weights * (fit(x) - y)) * 2 ** fit.degree())
