"""The filter: three passes over groups of alike patches, at each of a few sizes of the image.

Grain that is several pixels wide looks like detail to a small patch. At half the size it is nearly
white. So each size is filtered on its own, and gives its low frequencies to the next larger one
(Facciolo, Pierazzo and Morel, "Conservative scale recomposition for multiscale denoising", 2017).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphmorph.image._groups import Box, Pass
from graphmorph.image._layout import along, blurred
from graphmorph.runtime import Advance, Array, Shape, silent


class Plan(NamedTuple):
    """For each of the passes. Those below were tuned on photographs, within a budget of time."""

    sides: Shape
    groups: Shape
    windows: Shape
    steps: Shape
    ridges: tuple[float, ...] = (0.6, 0.9, 0.33)


MILD = Plan((8, 7, 6), (16, 64, 48), (47, 47, 47), (4, 5, 4))
STRONG = Plan((11, 9, 7), (32, 64, 80), (47, 47, 47), (5, 6, 5), (0.45, 0.75, 0.3))
FAST = Plan((8, 8, 8), (16, 32, 32), (15, 31, 31), (7, 7, 7))
FASTER = Plan((8, 8, 8), (16, 16, 16), (15, 15, 15), (7, 7, 7))  # to leave time for smaller sizes
_SMALLER = Plan((5, 5, 5), (16, 32, 32), (23, 23, 23), (3, 4, 3))
_SMALLER_FAST = Plan((6, 7, 7), (16, 16, 16), (15, 15, 15), (5, 6, 6))
_SHIFTS = (0, 2, 1)
# The last pass filters the estimate so far, plus this share of what that has removed.
_PUT_BACK = np.float32(0.3)
# An axis is halved if it has so many pixels.
_HALVED, _TAPS = 16, 11


def _low_pass(cutoff: float) -> Array:
    """Lanczos's filter. Its even taps add up to 1/2, as do the odd ones."""
    places = np.arange(_TAPS) - _TAPS // 2
    taps = (np.sinc(2 * cutoff * places) * np.sinc(2 * places / (_TAPS + 1))).round(9)
    return np.asarray(taps / 2 / np.bincount(places % 2, taps)[places % 2])


# Halving keeps all that the smaller size can hold. Doubling drops its top third, which rings.
_HALVING, _DOUBLING = _low_pass(0.25), 2 * _low_pass(0.17)


@dataclass(frozen=True)
class Scale:
    """An image whose whole `grid` that is, at so many `sizes`."""

    grid: Shape
    plan: Plan
    sizes: int
    sharpening: float = 0  # by which the full size is filtered, to make its noise nearly white

    @property
    def reach(self) -> Array:
        """How far away a pixel can change the result."""
        own = np.sum([one.reach for one in self._passes], axis=0)
        if not (half := self._half):
            return own
        return np.asarray(np.maximum(own, half.reach * self._steps) + self._margin)

    def change(
        self,
        noisy: Array,
        variances: Array | None,
        spectrum: Array,
        origin: Shape,
        core: Box,
        advance: Advance = silent,
    ) -> Array:
        """What to add to the `core` of a part that lies at `origin` in the image.

        The variance of a component's noise is in `spectrum`, a row for each size. At the full size
        it is multiplied by any `variances`.
        """
        levels = np.sqrt(spectrum[0]).astype(np.float32).reshape(-1, 1, 1, 1)
        core = grown(core, self._margin * bool(half := self._half))
        given = noisy / levels
        if a := self.sharpening * bool(half):
            given = blurred(given, np.array([-a, 1 + 2 * a, -a]))
        change = self._own_change(given, variances, origin, core, advance)
        change *= levels
        if a:
            undoing = (1 + (1 - math.sqrt(1 + 4 * a)) / 2 / a) ** np.abs(np.arange(-4, 5))
            change = blurred(change, undoing / undoing.sum())
        if not half:
            return change
        # The smaller size has the same pixels of the image, wherever this part begins.
        steps, firsts, axes = (
            self._steps,
            np.mod(origin, self._steps),
            np.flatnonzero(self._steps > 1),
        )
        known = change
        for axis in axes:
            noisy, known = (along(a, axis, _HALVING, firsts[axis], 2) for a in (noisy, known))
        core = tuple(slice(s.start // n, s.stop // n + 1) for s, n in zip(core, steps, strict=True))
        origin = tuple(((origin + firsts) // steps).tolist())
        coarse = half.change(noisy, None, spectrum[1:] / steps.prod(), origin, core) - known
        for axis in axes:
            spaced = np.zeros(change.shape[: axis + 2] + coarse.shape[axis + 2 :], np.float32)
            spaced[(slice(None),) * (axis + 1) + (slice(firsts[axis], None, 2),)] = coarse
            coarse = along(spaced, axis, _DOUBLING)
        return np.add(change, coarse, out=change)

    def _own_change(
        self, noisy: Array, variances: Array | None, origin: Shape, core: Box, advance: Advance
    ) -> Array:
        clean, margin = noisy, np.sum([one.reach for one in self._passes], axis=0)
        for turn, (one, ridge) in enumerate(zip(self._passes, self.plan.ridges, strict=True)):
            margin = margin - one.reach
            # A group changes pixels as far from its own patch as the search goes.
            wanted = np.zeros(noisy.shape[1:], bool)
            wanted[grown(core, margin + one.radius)] = True
            given = noisy if turn < 2 else (noisy - clean) * _PUT_BACK + clean
            # The first pass has only the noisy image to go by. It removes the noise's own variance,
            # 1, and its ridge guards against chance. The others go by the estimate so far.
            removed = ridge + (turn == 0)
            clean = one.filtered(clean, given, ridge, removed, origin, wanted, advance, variances)
        return np.subtract(clean, noisy, out=clean)

    @property
    def _passes(self) -> list[Pass]:
        rows = zip(*self.plan[:2], _SHIFTS, *self.plan[2:4], (False, True, True), strict=True)
        return [Pass.fitted(self.grid, *row) for row in rows]

    @property
    def _steps(self) -> Array:
        return 1 + (np.array(self.grid) >= _HALVED)

    @property
    def _margin(self) -> Array:
        """How far halving and doubling reach, with the sharpening and its undoing."""
        return (np.array(self.grid) > 1) * (_TAPS + 5)

    @property
    def _half(self) -> "Scale | None":
        if self.sizes == 1 or self._steps.max() == 1:
            return None
        grid = tuple((-(-np.array(self.grid) // self._steps)).tolist())
        plan = _SMALLER_FAST if self.plan in (FASTER, _SMALLER_FAST) else _SMALLER
        # Halving a volume takes seven eighths of its values, and once is enough.
        return Scale(grid, plan, 1 if self.grid[0] > 1 else self.sizes - 1)


def grown(box: Box, margins: Array) -> Box:
    return tuple(slice(max(s.start - m, 0), s.stop + m) for s, m in zip(box, margins, strict=True))
