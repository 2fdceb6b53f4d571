"""Between the axes that Zarr and OME-Zarr name, and our letters and voxel sizes."""

import math
from typing import Any

from graphmorph.io.model._sizes import Sizes, long_name

_TYPES = {"T": "time", "C": "channel", "Z": "space", "Y": "space", "X": "space"}
_LETTERS = {"time": "T", "channel": "C", "channels": "C", "band": "C", "bands": "C"}


def letters_of(names: list[Any]) -> str:
    """A letter for each axis. The last two that are no channels are Y and X, as a TIFF needs."""
    letters = [_LETTERS.get(str(name).lower(), str(name).upper()) for name in names]
    channel = letters.index("C") if "C" in letters and len(letters) > 1 else None
    grid = [letter for axis, letter in enumerate(letters) if axis != channel]
    if "".join(grid) not in ("YX", "ZYX", "TYX", "TZYX"):
        grid = list("YX".rjust(len(grid), "Q")[-len(grid) :])
    if channel is not None:
        grid.insert(channel, "C")
    return "".join(grid)


def ome_axes(multiscale: dict[str, Any]) -> list[dict[str, Any]]:
    """Before version 0.4 axes were bare names, and before 0.3 always these five."""
    axes = multiscale.get("axes", "tczyx")
    return [axis if isinstance(axis, dict) else {"name": axis} for axis in axes]


def ome_names(multiscale: dict[str, Any]) -> list[str]:
    axes = ome_axes(multiscale)
    return [axis["type"] if axis.get("type") in _LETTERS else axis["name"] for axis in axes]


def sizes_in(multiscale: dict[str, Any], letters: str) -> Sizes:
    """The voxel size of its first level. Every axis must have a scale, so 1 may mean nothing."""
    steps = [
        *multiscale["datasets"][0].get("coordinateTransformations", ()),
        *multiscale.get("coordinateTransformations", ()),
    ]
    scales = [step["scale"] for step in steps if "scale" in step]
    stated = {
        letter: (math.prod(map(float, sizes)), axis.get("unit"))
        for letter, axis, *sizes in zip(letters, ome_axes(multiscale), *scales, strict=True)
        if sizes
    }
    return Sizes.of({k: size for k, size in stated.items() if (k, size) != ("T", (1, None))})


def new_image(letters: str, sizes: Sizes, format: int) -> dict[str, Any]:
    """The attributes of an OME image with one level."""
    axes = [{"name": letter.lower(), "type": _TYPES[letter]} for letter in letters]
    for letter, axis in zip(letters, axes, strict=True):
        if letter in sizes.steps and (unit := long_name(sizes.unit_of(letter))):
            axis["unit"] = unit
    scale = [sizes.steps.get(letter, 1.0) for letter in letters]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": scale}]}
    multiscale = {"axes": axes, "datasets": [level]}
    if format == 2:
        return {"multiscales": [{**multiscale, "version": "0.4"}]}
    return {"ome": {"version": "0.5", "multiscales": [multiscale]}}
