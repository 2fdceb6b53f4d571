"""Turning distances into weights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.runtime._checks import brief, real_number
from graphmorph.runtime._threads import run_blocks
from graphmorph.runtime._types import Array

Weight = str | Callable[[Array], Any]
_NAMES = ("constant", "gaussian", "inverse_square")


@dataclass(frozen=True)
class Weighting:
    """The `weight` and `sigma` arguments of a builder, checked before its work starts."""

    weight: Weight
    sigma: float | None

    def __post_init__(self) -> None:
        named = isinstance(self.weight, str) and self.weight in _NAMES
        if not named and not callable(self.weight):
            raise ValueError(
                f"weight must be {', '.join(map(repr, _NAMES))} or a function of the distance, "
                f"got {brief(self.weight)}"
            )
        if self.sigma is not None:
            real_number("sigma", self.sigma, positive=True)
            if self.weight != "gaussian":
                raise ValueError(
                    f"sigma={self.sigma} has no effect with weight={brief(self.weight)}; "
                    "leave it out, or use weight='gaussian'"
                )

    def __call__(self, distances: Array) -> Array:
        """A weight for each distance. NaN, a distance to a missing value, gets weight 0."""
        if np.isinf(distances).any():
            raise ValueError("a distance between features overflows float64; scale them down")
        if callable(self.weight):
            return _by_function(self.weight, distances)
        formula = self._formula(distances)
        weights = np.empty(distances.shape)
        source, target = distances.reshape(-1), weights.reshape(-1)

        def fill(block: slice) -> None:
            with np.errstate(over="ignore", under="ignore"):
                np.fmax(formula(source[block]), 0.0, out=target[block])

        run_blocks(fill, source.size, 10)
        return weights

    def _formula(self, distances: Array) -> Callable[[Array], Array]:
        if self.weight == "constant":
            return lambda d: d >= 0
        if self.weight == "gaussian":
            sigma = self.sigma or _median(distances[distances > 0])
            return lambda d: np.exp(-np.square(d / sigma))
        smallest = distances.min(where=distances > 0, initial=np.inf)
        # The square of anything below 1e-154 has no finite inverse.
        floor = max(smallest, 1e-154) if smallest < np.inf else 1.0
        return lambda d: 1 / np.square(np.maximum(d, floor))


def _median(scratch: Array) -> float:
    """One partition and a maximum, where `np.median` takes three partitions."""
    if not scratch.size:
        return 1.0
    middle = scratch.size // 2
    scratch.partition(middle)
    lower = scratch[middle] if scratch.size % 2 else scratch[:middle].max()
    return float(lower + scratch[middle]) / 2


def _by_function(function: Callable[[Array], Any], distances: Array) -> Array:
    present = ~np.isnan(distances)
    given = distances[present]
    found = np.asarray(function(given), np.float64)
    if found.shape not in ((), given.shape):
        raise ValueError(
            f"weight must return one number for each distance: given shape {given.shape}, "
            f"it returned shape {found.shape}"
        )
    weights = np.zeros(distances.shape)
    weights[present] = found
    bad = ~(np.isfinite(weights) & (weights >= 0))
    if bad.any():
        raise ValueError(
            f"weight returned {weights[bad][0]} for the distance {distances[bad][0]}; "
            "make it return finite numbers that are not negative"
        )
    return weights
