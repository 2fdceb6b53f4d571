"""The balls of a graph, as `Ball`, `Oil` and `Mercury` use them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphmorph.elements.flat.balls._bands import UNUSED, Bands
from graphmorph.runtime import Array, single_rounding
from graphmorph.values import Channel

# A vertex on the rim is inside, however its distance was rounded.
SLACK = 1 + 1e-9


def widened(radii: Array, rounding_of_lengths: float) -> Array:
    """Far more than `SLACK`, where a radius or the lengths were rounded to float32."""
    with np.errstate(over="ignore"):
        return radii * (1 + np.maximum(single_rounding(radii), rounding_of_lengths))


def rim_of(radius: float, rounding_of_lengths: float) -> float:
    """The greatest distance that is inside a ball."""
    return float(widened(np.array(radius), rounding_of_lengths)) * SLACK


class Balls(ABC):
    """Bound to one channel. No method changes `values`, or reads them where they are missing.

    Radii come from `snap`, and results at missing vertices are arbitrary.
    """

    def __init__(self, channel: Channel) -> None:
        self.channel = channel

    @abstractmethod
    def snap(self, radii: Array) -> Array:
        """Make radii equal where their balls are known to be, and infinite where they hold all."""

    @abstractmethod
    def widest(self, radius: float) -> float:
        """A radius from which on balls hold all, if finding it costs less than using `radius`."""

    @abstractmethod
    def _extreme(self, values: Array, sign: int) -> Any:
        """The dilation or erosion by an infinite radius, as one number or one a vertex."""

    @abstractmethod
    def _spread(
        self, values: Array, sign: int, bands: Bands, into: Array | None, done: float
    ) -> Array:
        """`spread` for finite radii."""

    def spread(
        self,
        values: Array,
        sign: int,
        bands: Bands,
        into: Array | None = None,
        done: float = UNUSED,
    ) -> Array:
        """The envelope of the dilations (UP) or erosions (DOWN) of all bands, and of `into`.

        `into` is updated and returned. It may already hold the result for the radius `done`.
        """
        unbounded = bands.radii == np.inf
        if unbounded.any():
            into = self.channel.blank(sign) if into is None else into
            bands.fold(self._extreme(values, sign), unbounded, sign, into)
            bands = bands.only(~unbounded)
        if into is not None and bands.radii.max() <= done:
            return into
        return self._spread(values, sign, bands, into, done)

    def flat(self, values: Array, sign: int, radius: float) -> Array:
        return self.spread(values, sign, Bands.flat(self.channel, radius))

    def growing(self, values: Array, sign: int, radii: Any) -> Iterator[Array]:
        """`flat` for each of the ascending radii, in one array that is updated ring by ring."""
        result, done = None, UNUSED
        for radius in radii:
            result = self.spread(values, sign, Bands.flat(self.channel, radius), result, done)
            done = radius
            yield result

    def returned(self, moved: Array, values: Array, sign: int, radius: float) -> Array:
        """The closing (UP) or opening (DOWN) of `values`, given their dilation or erosion."""
        return self.flat(moved, -sign, radius)

    def filter(self, values: Array, sign: int, bands: Bands) -> Array:
        """The envelope of the closings (UP) or openings (DOWN) of all bands."""
        radii = bands.radii[::sign]
        # If the first move leaves the level sets nested, no band disturbs another.
        if (radii[1:] <= radii[:-1]).all():
            return self.spread(self.spread(values, sign, bands), -sign, bands)
        return self._filter_apart(values, sign, bands)

    def _filter_apart(self, values: Array, sign: int, bands: Bands) -> Array:
        result = self.channel.blank(-sign)
        radii = np.unique(bands.radii[bands.radii >= 0])
        for radius, moved in zip(radii, self.growing(values, sign, radii), strict=True):
            self.spread(moved, -sign, bands.only(bands.radii == radius), result)
        return result
