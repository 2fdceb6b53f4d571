"""The power of large patches, in bands of frequency."""

import numpy as np

from graphmorph.image._noise import ENOUGH, FLATTEST
from graphmorph.image._sample import cosine_transform
from graphmorph.runtime import Array

# The limits between the bands, in cycles a pixel. They are about half an octave apart.
_LIMITS = np.array([1.5, 2.5, 4, 6, 8.5, 12, 16]) / 32
# How much each band counts in choosing flat patches. Those with few coefficients are unsteady.
_WEIGHTS = np.array([1, 1, 2, 2, 2, 1, 1, 0.5])
# A weave or stripes raise a few coefficients of a band. They count as so many times the usual one.
_PEAKS = 3
# Detail under this share of the noise's power is none, as far as a sample can tell.
_NO_DETAIL = 0.15


class Spectra:
    """Of patches given as (components, n, *sides)."""

    def __init__(self, patches: Array) -> None:
        self.sides, self.powers = patches.shape[2:], np.square(cosine_transform(patches))
        # A colour may have been compressed away altogether.
        self.powers += 1e-12 * self.powers[0, :, 1:].mean()
        frequencies = np.indices(self.sides).reshape(3, -1).T / self.sides / 2
        numbers = np.digitize(np.linalg.norm(frequencies, axis=1), _LIMITS)
        self.shares = np.bincount(numbers, minlength=_WEIGHTS.size) / numbers.size
        # A band that a small patch lacks has the coefficients of the nearest one.
        nearest = (numbers[1:][np.abs(numbers[1:] - b).argmin()] for b in range(_WEIGHTS.size))
        self._bands = [np.flatnonzero(numbers[1:] == band) + 1 for band in nearest]
        # As (bands, components, n).
        self.means = np.stack([self.powers[..., band].mean(axis=2) for band in self._bands])

    def floor(self, chosen: Array) -> Array:
        """By component and band, the power in the `chosen` patches that are otherwise flattest."""
        relative = self.means[..., chosen]
        relative *= _WEIGHTS[:, None, None] / np.median(relative, axis=2, keepdims=True)
        # Lightness counts as much as all colours.
        relative[:, 1:] /= max(len(self.powers) - 1, 1)
        count = max(int(2 * FLATTEST * chosen.size), ENOUGH // 2)
        order = np.argsort(relative.sum(axis=(0, 1)) - relative, axis=2, kind="stable")
        floor = np.empty((len(self.powers), len(self._bands)))
        for c, b in np.ndindex(floor.shape):
            means = self.powers[c][np.ix_(chosen[order[b, c, :count]], self._bands[b])].mean(axis=0)
            floor[c, b] = np.minimum(means, _PEAKS * np.quantile(means, 0.3)).mean()
        return floor

    def is_smooth(self) -> bool:
        """Whether even the busiest patches hold only white noise above 0.2 cycle a pixel.

        A microscope's optics often pass nothing as fine as its pixels.
        """
        count = max(int(FLATTEST * self.powers.shape[1]), ENOUGH // 2)
        busiest = np.argsort(-self.means[:3, 0].sum(axis=0), kind="stable")[:count]
        means = self.means[:, 0, busiest].mean(axis=1)
        return bool(means[4] < (1 + _NO_DETAIL) * means[-1])
