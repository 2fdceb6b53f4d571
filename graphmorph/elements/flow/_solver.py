"""Marching a flow through time. The loop stays in Python, so that Ctrl-C and progress bars work."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from graphmorph.elements._element import Operator
from graphmorph.elements.flow._kernels import Setting, stepper_for
from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.elements.flow._steps import ROUNDING, step_count, vertex_rate
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._progress import Advance
from graphmorph.runtime._types import Array
from graphmorph.values._channel import Channel
from graphmorph.values._gate import admit_single

if TYPE_CHECKING:
    from graphmorph.elements.flow._flow import Flow


class FlowSolver(Operator):
    def __init__(self, flow: Flow, channel: Channel, advance: Advance) -> None:
        bottom, top = map(float, channel.extent)
        if not math.isfinite(top - bottom):
            raise ValueError(
                f"a flow needs finite values and differences, but f spans {bottom} to {top}; "
                "replace infinite values, by NaN if they are missing"
            )
        self.channel = channel
        self._flow, self._advance, self._extent = flow, advance, (bottom, top)
        self._real = flow._result_dtype(channel.dtype).type
        self._level_speed = LevelSpeed(flow.level_speed, flow.value_range or self._extent)
        self.steps = step_count(flow, channel.structure, self._level_speed, channel.whole_rate)
        self._dt = flow.time / max(self.steps, 1)
        self._speeds: Array | None = None
        self._spare: Array | None = None
        if isinstance(flow.vertex_speed, np.ndarray):
            speeds = flow.vertex_speed.astype(self._real, copy=False)
            self._speeds = read_only(
                admit_single("vertex_speed", speeds, channel.structure)[1].data
            )
        elif isinstance(flow.vertex_speed, float):
            self._dt *= flow.vertex_speed

    def move(self, values: Array, sign: int) -> Array:
        return self.march(values, sign, self.steps)

    def march(self, values: Array, sign: int, steps: float, progress: float = 1) -> Array:
        """Take whole steps, and then a short one if `steps` has a fraction."""
        values = self._working_copy(values) if self._needs_copy(values) or not steps else values
        setting = Setting(self._flow, self._level_speed, self._extent, self._real, sign)
        stepper = stepper_for(self.channel.structure, setting)
        most_steps = 1 if self._level_speed.function else stepper.most_steps
        varying = np.empty_like(values) if self._level_speed.function else None
        left = steps
        while left:
            count, share = (min(int(left), most_steps), 1.0) if left >= 1 else (1, left)
            speeds = self._speeds if varying is None else self._speeds_now(values, varying)
            new = np.empty_like(values) if self._spare is None else self._spare
            stepper.take(read_only(values), new, self._dt * share, speeds, count)
            values, self._spare = new, values if values.flags.writeable else None
            left -= count * share
            self._advance(progress * count * share / steps)
        if not steps:
            self._advance(progress)
        return values

    def _needs_copy(self, values: Array) -> bool:
        return values.dtype != self._real or self.channel.masked is not None

    def _working_copy(self, values: Array) -> Array:
        """Writable floats, with NaN for masked values."""
        values = values.astype(self._real, copy=not values.flags.writeable)
        if self.channel.masked is not None:
            values[self.channel.masked] = np.nan
        return values

    def _speeds_now(self, levels: Array, out: Array) -> Array:
        fastest = self._level_speed.fill(levels, out)
        # The steps were chosen from samples of the function, between which it may have a peak.
        if fastest > self._level_speed.stability * (1 + 1e-6) and self._flow.scheme != "implicit":
            needed = self._flow.time * vertex_rate(self._flow, self.channel.structure) * fastest
            if needed * (1 - ROUNDING) > self.steps:
                raise ValueError(
                    f"level_speed has a narrow peak of {fastest:g}, at which {self.steps} steps "
                    f"are unstable; smooth it, or pass steps={math.ceil(needed)} or more"
                )
        if self._speeds is not None:
            out *= self._speeds
        return read_only(out)


class FlowStage(Operator):
    """The first `stage` of `count` parts of a flow, which goes on where the last one stopped.

    Every stage lies on the one trajectory of the whole flow. A stage that falls between two steps
    branches off with a short step, which later stages do not build on.
    """

    def __init__(
        self, solver: FlowSolver, stage: int, count: int, reached: dict[int, tuple[int, Array]]
    ) -> None:
        self._solver, self._reached = solver, reached
        self._steps = solver.steps * stage / count

    def move(self, values: Array, sign: int) -> Array:
        solver = self._solver
        if values is not solver.channel.data:
            return solver.march(values, sign, self._steps)
        whole = int(self._steps)
        taken, state = self._reached.get(sign, (0, values))
        state = solver.march(state, sign, whole - taken)
        self._reached[sign] = whole, state
        return solver.march(read_only(state), sign, self._steps - whole, progress=0)
