"""The envelopes of `Oil` and `Mercury` on a `Stack`, where each row has its own range of levels.

Each takes a `single` channel of one row's shape and type, and the `data` that gives the ranges.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from graphmorph.elements._element import UP
from graphmorph.elements.flat.balls._balls import Balls
from graphmorph.elements.viscous._mercury import Mercury
from graphmorph.elements.viscous._oil import Oil
from graphmorph.elements.viscous._viscous import Family
from graphmorph.learn._stack import Stack
from graphmorph.runtime._types import Array
from graphmorph.values._channel import Channel


def row_ranges(stack: Stack, data: Array) -> tuple[Array, Array]:
    """The lowest and highest value present in each row; zeros if there is none."""
    bottoms, tops = (pick.reduce(stack.rows(data), axis=1) for pick in (np.fmin, np.fmax))
    return np.nan_to_num(bottoms), np.nan_to_num(tops)


def oil_radii(oil: Oil, single: Channel, balls: Balls | None) -> Array:
    """The radius of each band, which does not depend on the range unless that is given."""
    radii = (oil._bands(single) if oil.value_range else oil._cuts((0, 1), np.dtype(float)))[1]
    return balls.snap(radii) if balls else radii


def oil_envelope(
    oil: Oil,
    stack: Stack,
    single: Channel,
    data: Array,
    family: Family,
    sign: int,
    balls: Balls | None,
) -> Array:
    radii = oil_radii(oil, single, balls)
    fixed = oil._bands(single).edges if oil.value_range else None
    bottoms, tops = (end.astype(float)[:, None] / 2 for end in row_ranges(stack, data))

    def edge(index: int) -> Any:
        if index in (0, radii.size):
            return np.inf if index else -np.inf
        if fixed is not None:
            return fixed[index]
        return (2 * (index * ((tops - bottoms) / radii.size) + bottoms)).astype(data.dtype)

    envelope = np.full(data.size, -sign * np.inf, data.dtype)
    into = stack.rows(envelope)
    for size in np.unique(radii).tolist():
        result = stack.rows(family(size))
        runs = np.flatnonzero(np.diff(radii == size, prepend=False, append=False)).reshape(-1, 2)
        for low, high in (map(edge, run) for run in runs):
            if sign == UP:
                np.maximum(into, np.where(result > low, np.minimum(result, high), into), out=into)
            else:
                np.minimum(into, np.where(result < high, np.maximum(result, low), into), out=into)
    return envelope


def mercury_envelope(
    mercury: Mercury,
    stack: Stack,
    single: Channel,
    data: Array,
    family: Family,
    sign: int,
    balls: Balls | None,
) -> Array:
    bottoms, tops = (end.astype(float)[:, None] for end in row_ranges(stack, data))
    contrast = tops - bottoms if mercury.contrast is None else mercury.contrast
    envelope = np.full(data.size, -sign * np.inf, data.dtype)
    into, best = stack.rows(envelope), np.maximum if sign == UP else np.minimum
    for size, share in replace(mercury, contrast=1)._shifts(single, balls).items():
        shift = np.asarray(sign * float(share) * contrast, data.dtype)
        best(into, stack.rows(family(size)) - shift, out=into)
    return envelope
