"""Turning distances into weights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.kernels.arithmetic._gaussian import gaussian
from graphmorph.runtime import Array, brief, in_blocks, read_only, real_number, run_blocks

Weight = str | Callable[[Array], Any]
_NAMES = ("constant", "gaussian", "inverse_square")
_SAMPLE = 1 << 15
_EVERYTHING = np.finfo(float).smallest_subnormal, np.inf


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
        source = read_only(distances.reshape(-1))
        if any(in_blocks(lambda block: np.isinf(source[block]).any(), source.size, 1)):
            raise ValueError("a distance between features overflows float64; scale them down")
        if callable(self.weight):
            return _by_function(self.weight, distances)
        formula, weights = self._formula(source), np.empty(source.size)
        run_blocks(lambda block: formula(source[block], weights[block]), source.size, 3)
        return weights.reshape(distances.shape)

    def _formula(self, distances: Array) -> Callable[[Array, Array], Any]:
        """A function of some of the distances, and of the array for their weights."""
        if self.weight == "constant":
            return lambda d, out: np.copyto(out, d >= 0)
        if self.weight == "gaussian":
            sigma = float(self.sigma or positive_median(distances))
            return lambda d, out: gaussian(d, sigma, out)
        smallest = distances.min(where=distances > 0, initial=np.inf)
        # The square of anything below 1e-154 has no finite inverse.
        floor = max(smallest, 1e-154) if smallest < np.inf else 1.0

        def inverse_square(d: Array, out: Array) -> None:
            with np.errstate(over="ignore", under="ignore"):
                np.fmax(1 / np.square(np.maximum(d, floor)), 0.0, out=out)

        return inverse_square


def positive_median(distances: Array) -> float:
    """Exact, and 1 if none is positive. A sample brackets it, so that few values are copied."""
    sample = distances[:: distances.size // _SAMPLE | 1]
    sample = sample[sample > 0]
    low, high = np.quantile(sample, (0.48, 0.52)) if sample.size > _SAMPLE // 8 else _EVERYTHING
    return _median_within(distances, low, high) or _median_within(distances, *_EVERYTHING) or 1.0


def _median_within(distances: Array, low: float, high: float) -> float | None:
    def sort_out(block: slice) -> tuple[Any, Any, Array]:
        part = distances[block]
        not_below = part >= low
        return (
            np.count_nonzero(part > 0),
            np.count_nonzero(not_below),
            part[not_below & (part <= high)],
        )

    parts = in_blocks(sort_out, distances.size, 2)
    count, not_below = (sum(part[column] for part in parts) for column in (0, 1))
    inside = np.concatenate([np.empty(0), *(part[2] for part in parts)])
    lower, upper = ((count - side) // 2 - (count - not_below) for side in (1, 0))
    if lower < 0 or upper >= inside.size:
        return None
    inside.partition(upper)
    return float(inside[: max(upper, lower + 1)].max() + inside[upper]) / 2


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
