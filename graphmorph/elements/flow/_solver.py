"""Marching a flow through time. The loop stays in Python, so that Ctrl-C and progress bars work."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphmorph.elements._marching import Solver
from graphmorph.elements.flow._kernels import Setting, stepper_for
from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.elements.flow._steps import ROUNDING, stable_speeds, step_count, vertex_rate
from graphmorph.runtime import Advance, Array, read_only
from graphmorph.structures import Surface
from graphmorph.values import Channel, admit_single

if TYPE_CHECKING:
    from graphmorph.elements.flow._flow import Flow


class FlowSolver(Solver):
    def __init__(self, flow: Flow, channel: Channel, advance: Advance) -> None:
        bottom, top = map(float, channel.bounds)
        if not math.isfinite(top - bottom):
            raise ValueError(
                f"a flow needs finite values and differences, but f spans {bottom} to {top}; "
                "replace infinite values, by NaN if they are missing"
            )
        self.channel = channel
        self._flow, self._advance, self._extent = flow, advance, (bottom, top)
        self._real = flow._result_dtype(channel.dtype).type
        self._level_speed = LevelSpeed(flow.level_speed, flow.value_range or channel.extent)
        self.steps = step_count(flow, channel.structure, self._level_speed)
        self._dt = flow.time / max(self.steps, 1)
        self._speeds: Array | None = None
        self._spare: Array | None = None
        speeds = stable_speeds(flow, channel.structure)
        if isinstance(speeds, np.ndarray):
            speeds = speeds.astype(self._real, copy=False)
            self._speeds = read_only(
                admit_single("vertex_speed", speeds, channel.structure)[1].data
            )
        elif isinstance(speeds, float):
            self._dt *= speeds
        self._structure = channel.structure
        if isinstance(surface := channel.structure, Surface) and surface.own_weights:
            with np.errstate(divide="ignore", over="ignore"):
                costs = 1 / (channel.present * (1.0 if self._speeds is None else self._speeds))
            self._structure = replace(surface, sheet=surface.sheet.with_walls(costs))

    def march(self, values: Array, sign: int, steps: float, progress: float = 1) -> Array:
        values = self._working_copy(values) if self._needs_copy(values) or not steps else values
        setting = Setting(self._flow, self._level_speed, self._extent, self._real, sign)
        stepper = stepper_for(self._structure, setting)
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
