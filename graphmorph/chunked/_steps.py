"""One step of a recipe, as sweeps over all chunks."""

import math
from functools import partial
from typing import cast

import dask.array as da
import numpy as np

from graphmorph.chunked._sweeps import Sweeps
from graphmorph.chunked._windows import Window
from graphmorph.elements._element import Element
from graphmorph.elements._marching import Marching
from graphmorph.elements._recipe import CLOSING, DILATION, EROSION, OPENING, Step
from graphmorph.runtime import Array, silent

_LABELS = {DILATION: "dilate", EROSION: "erode", CLOSING: "closing", OPENING: "opening"}
# So many parts of the element, out of so many.
Part = tuple[int, int]


def take(
    sweeps: Sweeps, by: Element, step: Step, values: da.Array, part: Part = (1, 1)
) -> da.Array:
    if isinstance(by, Marching):
        for sign in (step.sign, -step.sign)[: step.moves]:
            values = _in_rounds(sweeps, by, sign, values, part)
        return values
    by = by if part == (1, 1) else by.scaled(part[0] / part[1])
    pixels = step.moves * sweeps.whole.reads(by)
    return sweeps.sweep(_LABELS[step], partial(_take, step), by, pixels, values)


def _in_rounds(sweeps: Sweeps, by: Marching, sign: int, values: da.Array, part: Part) -> da.Array:
    """Borders are exchanged after each round. Parts share their whole rounds, by equal keys."""
    whole = sweeps.whole
    total, hop = whole.most_steps(by) * part[0] / part[1], by._step_halo(whole.lattice)
    exact = whole.layout.plan is None and whole.n_channels == 1
    length = max(int(min(np.min(whole.small_overlap / np.maximum(hop, 1)), 2**62)), 1)
    for taken in range(0, math.ceil(total) or 1, length):
        steps = min(length, math.ceil(total) - taken)
        full = exact and taken + length <= total
        action = partial(_march, sign, (1, 1) if full else part, taken, length)
        values = sweeps.sweep("flow", action, by, steps * hop, values)
    return values


def _take(step: Step, window: Window, by: Element, now: Array) -> Array:
    return step.take(by._bind(window.channel, silent), now)


def _march(
    sign: int, part: Part, taken: int, most: int, window: Window, by: Element, now: Array
) -> Array:
    solver = cast(Marching, by)._at_rate(window.rate)._bind(window.channel, silent)
    left = solver.steps * part[0] / part[1] - taken
    return solver.march(now, sign, min(max(left, 0), most))
