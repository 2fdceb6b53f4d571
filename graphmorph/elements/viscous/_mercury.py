"""Viscous morphology whose radius depends on contrast."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from graphmorph.elements._element import UP, Operator
from graphmorph.elements.flat._ball import balls_of
from graphmorph.elements.flat.balls._balls import Balls
from graphmorph.elements.viscous._viscous import Family, Viscous
from graphmorph.kernels.balls._shifted import lower_to_shifted
from graphmorph.runtime._arrays import extremes, read_only
from graphmorph.runtime._checks import real_number, whole_number
from graphmorph.runtime._progress import Advance
from graphmorph.runtime._threads import run_ranges
from graphmorph.runtime._types import Array
from graphmorph.structures._lattice import is_unit_grid
from graphmorph.values._channel import Channel

if TYPE_CHECKING:
    from graphmorph.graphs._graph import Graph

_STEPS_OFF_THE_GRID = 16


@dataclass(frozen=True, eq=False, repr=False)
class Mercury(Viscous):
    """Viscous morphology that smooths faint features most, however bright they are.

    Write Tₖf for the flat result at radius · (1 − k/steps), with k from 0 to `steps`::

        dilate, closing    min over k of Tₖf + contrast · k/steps
        erode, opening     max over k of Tₖf − contrast · k/steps

    So a feature of that contrast or more is left alone. Integers move by the floor of each
    shift, up to their dtype's limits. Vachier and Meyer take radius, contrast and steps equal.
    Unlike oil's, its opening and closing are not idempotent.
    It costs at most one `Ball` a step, and memory does not depend on `steps`.

    Parameters
    ----------
    radius : float
    contrast : float, optional
        By default the finite range of each channel of the input, taken once for the whole call.
    steps : int, optional
        By default ⌈radius⌉ on a grid of spacing 1, and 16 on other graphs.

    Examples
    --------
    >>> gm.dilate([0, 0, 0, 9, 0, 0, 0], gm.Mercury(3)).tolist()
    [3, 6, 9, 9, 9, 6, 3]
    """

    radius: float
    _: KW_ONLY
    contrast: float | None = None
    steps: int | None = None

    def __post_init__(self) -> None:
        self._settle(radius=real_number("radius", self.radius))
        if self.contrast is not None:
            contrast = real_number("contrast", self.contrast)
            self._settle(contrast=int(self.contrast) if contrast.is_integer() else contrast)
        if self.steps is not None:
            self._settle(steps=whole_number("steps", self.steps, least=1))

    def scaled(self, factor: float) -> Self:
        """The mercury of `factor` times the radius, with the same contrast."""
        return replace(self, radius=self.radius * real_number("factor", factor))

    def reach(self, graph: Graph) -> float:
        """The radius."""
        return self.radius

    @property
    def _uses_range(self) -> bool:
        return self.contrast is None

    def _bind(self, channel: Channel, advance: Advance) -> Operator:
        balls = balls_of(channel)
        return _MercuryOperator(balls, self._shifts(channel, balls), advance)

    def _lift(
        self, channel: Channel, family: Family, sign: int, advance: Advance, balls: Balls | None
    ) -> Array:
        shifts, envelope = self._shifts(channel, balls), None
        for size, shift in shifts.items():
            envelope = _folded(envelope, family(size), shift, -sign, channel)
            advance(1 / len(shifts))
        assert envelope is not None
        return envelope

    def _shifts(self, channel: Channel, balls: Balls | None) -> dict[float, Fraction]:
        """The shift for each radius, in ascending radius. Of equal balls only the least counts."""
        unit = is_unit_grid(channel.structure)
        steps = self.steps or (max(math.ceil(self.radius), 1) if unit else _STEPS_OFF_THE_GRID)
        bottom, top = map(Fraction, channel.finite_extent)
        contrast = top - bottom if self.contrast is None else Fraction(self.contrast)
        widest = balls.widest(self.radius) if balls else math.inf
        bounded = steps if widest >= self.radius else math.ceil(steps * (widest / self.radius))
        remaining = [*range(min(bounded + 1, steps)), steps]
        radii = np.array([self.radius * (left / steps) for left in remaining])
        radii = balls.snap(radii) if balls else radii
        return {
            radius: contrast * (steps - left) / steps
            for radius, left in zip(radii.tolist(), remaining, strict=True)
        }


class _MercuryOperator(Operator):
    def __init__(self, balls: Balls, shifts: dict[float, Fraction], advance: Advance) -> None:
        self._balls, self._shifts, self._advance = balls, shifts, advance

    def move(self, values: Array, sign: int) -> Array:
        return self._envelope(values, sign, moves=1)

    def filter(self, values: Array, sign: int) -> Array:
        return self._envelope(values, sign, moves=2)

    def _envelope(self, values: Array, sign: int, moves: int) -> Array:
        balls, channel, shifts = self._balls, self._balls.channel, dict(self._shifts)
        envelope, goal = None, None
        if shifts.pop(math.inf, None) is not None:
            envelope = balls.flat(values, sign, math.inf)
            goal = extremes(envelope, channel.missing)[sign == UP]
        least_shift = _exact(min(shifts.values(), default=Fraction(0)), values.dtype)
        for (radius, shift), moved in zip(
            shifts.items(), balls.growing(values, sign, shifts), strict=True
        ):
            # Under a radius beyond the graph, the many smaller ones soon have nothing to add.
            if goal is not None:
                laggard = extremes(moved, channel.missing)[sign != UP]
                if sign * laggard + least_shift >= sign * goal:
                    break
            result = moved if moves == 1 else balls.flat(moved, -sign, radius)
            envelope = _folded(envelope, result, shift, sign, channel)
            self._advance(moves / len(shifts))
        assert envelope is not None
        return envelope


def _folded(
    envelope: Array | None, result: Array, shift: Fraction, sign: int, channel: Channel
) -> Array:
    """min(envelope, result + shift) for UP, and max(envelope, result − shift) for DOWN."""
    dtype, amount = result.dtype, _exact(shift, result.dtype)
    lowest, ceiling = channel.limits
    if dtype.kind == "f":
        amount = dtype.type(min(amount, float(np.finfo(dtype).max)))
    else:
        amount = min(amount, ceiling - lowest)
        amount, ceiling = np.array(amount, f"u{dtype.itemsize}").view(dtype)[()], ceiling - amount
    out, terms = channel.blank(-sign) if envelope is None else envelope, read_only(result)
    fixed = amount, dtype.type(ceiling), channel.flip(sign)
    run_ranges(
        lambda start, stop: lower_to_shifted(out[start:stop], terms[start:stop], *fixed),
        out.size,
        0.06 * dtype.itemsize,
    )
    return out


def _exact(shift: Fraction, dtype: np.dtype[Any]) -> Any:
    return (
        float(min(shift, Fraction(np.finfo(float).max))) if dtype.kind == "f" else math.floor(shift)
    )
