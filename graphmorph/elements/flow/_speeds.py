"""β, the speed of a flow as a function of the level."""

from typing import Any

import numpy as np

from graphmorph.kernels.flow._rule import Ramp
from graphmorph.runtime import Array

_SAMPLES = 257
_BLOCK = 1 << 14


class LevelSpeed:
    """The `level_speed` of a flow, on the range of values that it runs over.

    `stability` is max β + |high − low|, the factor by which it shortens a stable step.
    `monotonicity` is the same with the steepest slope of β, which only a function has apart.
    """

    def __init__(self, level_speed: Any, value_range: tuple[float, float]) -> None:
        self.bottom, self.top = map(float, value_range)
        self.function = level_speed if callable(level_speed) else None
        self._ends = None if self.function else level_speed
        if level_speed is None:
            self.stability = self.monotonicity = 1.0
            return
        if self.function:
            samples = self._evaluate(np.linspace(self.bottom, self.top, _SAMPLES))
        else:
            samples = np.array(level_speed)
        self.stability = float(samples.max() + np.ptp(samples))
        steepest = np.abs(np.diff(samples)).max() * (samples.size - 1)
        self.monotonicity = float(samples.max() + steepest)

    def ramp(self, real: Any) -> Ramp | None:
        """A linear β as kernels take it, in the precision `real`."""
        if self._ends is None:
            return None
        with np.errstate(over="ignore", divide="ignore"):
            span = real(self.top) - real(self.bottom)
            # Rounded up, so that the top level reaches the end of the ramp exactly.
            scale = min(np.nextafter(1 / span, real(np.inf)), np.finfo(real).max)
        return Ramp(real(self.bottom), real(scale), *map(real, self._ends))

    def fill(self, levels: Array, out: Array) -> float:
        """Write the function's β for each level, and return the largest."""
        for first in range(0, levels.size, _BLOCK):
            block = slice(first, first + _BLOCK)
            # fmax also spares the function the NaN of missing values.
            inside = np.fmax(levels[block], self.bottom, dtype=np.float64)
            out[block] = self._evaluate(np.minimum(inside, self.top, out=inside))
        return float(out.max())

    def _evaluate(self, levels: Array) -> Array:
        assert self.function is not None
        try:
            speeds = np.asarray(self.function(levels), np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"level_speed failed on an array of levels ({error}); "
                "it must be vectorised, with np.where in the place of if"
            ) from error
        if speeds.shape not in ((), levels.shape):
            raise ValueError(
                f"level_speed must return one speed for each level: given shape {levels.shape}, "
                f"it returned shape {speeds.shape}"
            )
        speeds = np.broadcast_to(speeds, levels.shape)
        if not 0 <= speeds.min() <= speeds.max() < np.inf:
            bad = np.argmin(np.isfinite(speeds) & (speeds >= 0))
            raise ValueError(
                f"level_speed returned {speeds[bad]} at the level {levels[bad]}; "
                "make it return finite speeds that are not negative"
            )
        return speeds
