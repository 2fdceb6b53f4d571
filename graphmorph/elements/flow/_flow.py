"""The p-dilation and p-erosion flows of Ta, Elmoataz and Lézoray."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.elements._element import UP
from graphmorph.elements._marching import Marching, Solver
from graphmorph.elements.flow._solver import FlowSolver
from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.elements.flow._steps import ROUNDING, step_count, vertex_rate, vertex_rates
from graphmorph.graphs._graph import Graph
from graphmorph.runtime import (
    Advance,
    Array,
    brief,
    interval,
    is_number,
    one_of,
    public,
    real_number,
    refuse_lazy,
    whole_number,
)
from graphmorph.structures import Stack, Structure, is_unit_grid, require_grid, sheet_of_weights
from graphmorph.values import Channel, axes_of, numeric_array, structure_of, without_pandas


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Flow(Marching):
    """Morphology as a differential equation on the graph's weights.

    With dt = time / steps, each step of a dilation moves all vertices at once::

        f(u) += dt · s(u) · ‖ ( √w_uv · max(0, f(v) − f(u)) )_v ‖_p
        s(u) = vertex_speed(u) · β(f(u))

    An erosion is −dilation(−f), with the same s. On a plain grid with p = 2, this is the
    Osher–Sethian scheme for a disc of radius `time`. With p = ∞, w = 1 and dt = 1, each step is
    flat morphology over one hop. It takes O(steps · edges) time, and two arrays.

    A `surface_graph` has no axes for a norm to refer to. There the norm is the steepest slope along
    the surface, whatever p is, so `time` is a geodesic radius. No step of any scheme leaves a
    triangle, so too few steps slow the front.

    Results keep the input's scale, in float32 if that holds its whole dtype and otherwise in
    float64. A flow does not pass through missing values, and refuses infinite ones.

    Parameters
    ----------
    time : float
        How long the flow runs. On a plain grid with p = 2, it is the radius of the disc.
    p : float
        The norm, 0 < p ≤ ∞. The kernels for 1, 2 and ∞ are several times as fast as the others.
    steps : int, optional
        By default the least with dt · max_u(vertex_speed(u) · ‖√w_u‖_p) · (max β + |high − low|)
        ≤ 1. A step then overshoots for no p, and preserves order for p ≥ 1. Fewer are an error.
    level_speed : (low, high) or callable, optional
        β: its values at the two ends of `value_range`, joined by a line, or a vectorised
        function of the level. ``(1, 0)`` is the viscous equation of type 1, and ``(0, 1)`` that of
        type 2. A vertex at speed 0 never moves, so type 2 dilation leaves a two-level image as
        it is. `Oil` is the exact operator, which these equal only until faster levels overtake.
    vertex_speed : array_like or float, optional
        A speed for each vertex, in the graph's shape.
    value_range : (bottom, top), optional
        By default the range of each channel of the input. Beyond it, β keeps its value at the end.
    scheme : {"upwind", "implicit", "rouy-tourin"}
        "implicit" solves for the new f(u) inside the differences, while the neighbours and s keep
        their old values. It is stable at any dt, and its default steps follow the median vertex.
        Long steps slow it down: a front advances at about 1 / (1 + dt·√w) of its true speed.
        "rouy-tourin", for grids, keeps only the larger slope of each axis, and blurs less.

    See Also
    --------
    Ball : Flat morphology, which is exact and follows the lengths.
    Oil : The exact operator for a radius that depends on the level.

    References
    ----------
    V.-T. Ta, A. Elmoataz and O. Lézoray, "Partial difference equations over graphs: morphological
    processing of arbitrary discrete data", ECCV 2008.

    S. Osher and J. A. Sethian, "Fronts propagating with curvature-dependent speed: algorithms based
    on Hamilton–Jacobi formulations", Journal of Computational Physics 79(1), 1988.

    E. Rouy and A. Tourin, "A viscosity solutions approach to shape-from-shading", SIAM Journal on
    Numerical Analysis 29(3), 1992.

    P. Maragos and C. Vachier, "A PDE formulation for viscous morphological operators with
    extensions to intensity-adaptive operators", ICIP 2008.

    Examples
    --------
    >>> gm.dilate([0, 0, 8, 0, 0], gm.Flow(1)).tolist()
    [2.0, 6.0, 8.0, 6.0, 2.0]
    >>> gm.dilate([0, 0, 8, 0, 0], gm.Flow(1, p=np.inf)).tolist()
    [0.0, 8.0, 8.0, 8.0, 0.0]
    """

    time: float
    p: float = 2
    _: KW_ONLY
    steps: int | None = None
    level_speed: tuple[float, float] | Callable[[Any], Any] | None = None
    vertex_speed: ArrayLike | None = None
    value_range: tuple[float, float] | None = None
    scheme: Literal["upwind", "implicit", "rouy-tourin"] = "upwind"

    def __post_init__(self) -> None:
        self._settle(
            time=real_number("time", self.time),
            p=real_number("p", self.p, positive=True, infinite=True),
            steps=None if self.steps is None else whole_number("steps", self.steps, least=1),
            level_speed=_checked_level_speed(self.level_speed),
            _array_axes=axes_of(self.vertex_speed),
            vertex_speed=_checked_vertex_speed(without_pandas("vertex_speed", self.vertex_speed)),
            scheme=one_of("scheme", self.scheme, ("upwind", "implicit", "rouy-tourin")),
        )
        if self.value_range is not None:
            self._settle(value_range=interval("value_range", self.value_range))

    def scaled(self, factor: float) -> Self:
        """The flow for `factor` times as long, with steps no longer than this one's."""
        factor = real_number("factor", factor)
        steps = self.steps and max(math.ceil(self.steps * factor * (1 - ROUNDING)), 1)
        return self._replaced(time=self.time * factor, steps=steps)

    def reach(self, graph: Graph) -> float:
        """The number of steps times the longest edge, since values move one hop a step."""
        structure = structure_of(graph)
        self._check(structure)
        if callable(self.level_speed) and self.value_range is None:
            raise ValueError(
                "the reach with a callable level_speed depends on value_range; give it"
            )
        level_speed = LevelSpeed(self.level_speed, self.value_range or (0, 1))
        steps = step_count(self, structure, level_speed)
        sheet = sheet_of_weights(structure)
        return (
            steps and steps * structure.span_of(sheet.mesh.sides if sheet else structure.lengths)[1]
        )

    def _check(self, structure: Structure) -> None:
        if self.scheme == "rouy-tourin":
            require_grid(structure, "scheme='rouy-tourin'", "use scheme='upwind'")
        if np.shape(self.vertex_speed) not in ((), structure.shape):  # type: ignore[arg-type]
            raise ValueError(
                f"vertex_speed is {brief(self.vertex_speed)}, but the graph has shape "
                f"{structure.shape}; give one speed a vertex"
            )

    def _pixels(self, structure: Structure) -> float | None:
        return self.time if is_unit_grid(structure) else None

    @property
    def _uses_range(self) -> bool:
        return self.level_speed is not None and self.value_range is None

    def _most_steps(self, channel: Channel) -> int:
        if self.steps and self.time:
            return self.steps
        # How steep a linear β is does not depend on the range.
        ends = self.value_range or (channel.extent if callable(self.level_speed) else (0, 1))
        level_speed = LevelSpeed(self.level_speed, ends)
        return step_count(self, channel.structure, level_speed)

    @property
    def _follows_median(self) -> bool:
        return self.scheme == "implicit"

    def _rate(self, structure: Structure) -> float | None:
        if self.steps and self._follows_median:
            return None
        return vertex_rate(self, structure, median=self._follows_median)

    def _rates(self, structure: Structure) -> Array:
        return vertex_rates(self, structure)

    def _on_stack(self, stack: Stack) -> Flow | None:
        if callable(self.level_speed) and self.value_range is None:
            return None  # the function would need each row's own levels
        return self._mapped(
            stack.single.shape, lambda one: stack.joined(np.tile(one.ravel(), (stack.count, 1)))
        )

    def _bind(self, channel: Channel, advance: Advance) -> Solver:
        if channel.structure.stack and self._uses_range:
            return _InUnits(self, channel, channel.structure.stack, advance)
        return FlowSolver(self, channel, advance)


class _InUnits(Solver):
    """A flow commutes with a change of units, so all rows of a stack can have one range."""

    def __init__(self, flow: Flow, channel: Channel, stack: Stack, advance: Advance) -> None:
        bottoms, tops = stack.ranges(channel.data)
        self._zeros = stack.repeated(bottoms)
        self._units = stack.repeated(np.where(tops > bottoms, tops - bottoms, 1))
        data = (channel.data - self._zeros) / self._units
        inner = Channel(channel.structure, data, None, channel.dtype)
        self._solver = FlowSolver(replace(flow, value_range=(0, 1)), inner, advance)
        self.channel, self.steps = channel, self._solver.steps

    def march(self, values: Array, sign: int, steps: float, progress: float = 1) -> Array:
        moved = self._solver.march((values - self._zeros) / self._units, sign, steps, progress)
        # Rounding must not move a value backwards.
        return (np.maximum if sign == UP else np.minimum)(moved * self._units + self._zeros, values)


def _checked_level_speed(value: Any) -> Any:
    if value is None or callable(value):
        return value
    if not np.iterable(value) or len(ends := tuple(value)) != 2:
        raise TypeError(
            f"level_speed must be a pair (low, high) or a function of the level, got {brief(value)}"
        )
    return tuple(real_number("each end of level_speed", end) for end in ends)


def _checked_vertex_speed(value: Any) -> Any:
    if value is None:
        return None
    if is_number(value):
        return real_number("vertex_speed", value)
    refuse_lazy("vertex_speed", value)
    speeds = np.array(numeric_array("vertex_speed", np.ma.filled(value, 0)), np.float64, order="C")
    fine = np.isfinite(speeds) & (speeds >= 0)
    if not fine.all():
        raise ValueError(
            f"vertex_speed must be finite and not negative, but holds {speeds[~fine][0]}; "
            "use 0 for a vertex that must not move"
        )
    speeds.flags.writeable = False
    return speeds
