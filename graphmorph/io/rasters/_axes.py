"""Putting a raster's axes into the order that a format wants."""

from typing import Any

import numpy as np

from graphmorph.io.model._raster import Raster, default_axes

KNOWN = "TCZYX"


def in_file_order(raster: Raster) -> tuple[Any, str]:
    """The values as their source had them, and a letter for each axis."""
    details = raster._details
    values = np.moveaxis(raster.values, -1, details.channel_position)
    return values, details.axes or default_axes(raster)


def named(axes: str) -> str | None:
    """With Z and then T for the axes of unknown kind, if that makes a volume of them."""
    letters, free = list(axes), [letter for letter in "TZ" if letter not in axes]
    for axis in reversed(range(len(axes))):
        if letters[axis] not in KNOWN + "S":
            letters[axis] = free.pop() if free else "?"
    return None if "?" in letters or len(set(letters)) < len(letters) else "".join(letters)


def arranged(raster: Raster, order: str, name: str, way_out: str) -> tuple[Any, str]:
    """The values with their axes in `order`, and the letters of those. Samples count as C."""
    values, axes = in_file_order(raster)
    letters = named(axes.replace("S", "C"))
    if letters is None or not {"Y", "X"} <= set(letters) <= set(order):
        raise ValueError(f"{name} holds the axes {order}, not {axes}; {way_out}")
    kept = "".join(letter for letter in order if letter in letters)
    return values.transpose([letters.index(letter) for letter in kept]), kept
