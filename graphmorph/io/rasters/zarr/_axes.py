"""Between the axes that Zarr and OME-Zarr name, and our letters and voxel sizes."""

from typing import Any

import numpy as np

from graphmorph.io.model._sizes import Sizes, long_name
from graphmorph.runtime import Array

_TYPES = {"T": "time", "C": "channel", "Z": "space", "Y": "space", "X": "space"}
_LETTERS = {"time": "T", "channel": "C", "channels": "C", "band": "C", "bands": "C"}


def letters_of(names: list[Any], any_order: bool = False) -> str:
    """A letter for each axis. The last two that are no channels are Y and X, as a TIFF needs.

    With `any_order`, axes that are named for space keep their names wherever they stand.
    """
    letters = [_LETTERS.get(str(name).lower(), str(name).upper()) for name in names]
    channel = letters.index("C") if "C" in letters and len(letters) > 1 else None
    grid = [letter for axis, letter in enumerate(letters) if axis != channel]
    spelled = sorted(grid, key="TZYX".find) if any_order else grid
    if "".join(spelled) not in ("YX", "ZYX", "TYX", "TZYX"):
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


def transform_of(owners: list[dict[str, Any]], count: int) -> tuple[Array, Array]:
    """The scale and the translation that the transformations of these make, one after the other."""
    scale, shift = np.ones(count), np.zeros(count)
    for step in _steps(owners):
        factors = np.array(step.get("scale", [1] * count), float).reshape(count)
        scale, shift = (
            scale * factors,
            shift * factors + np.array(step.get("translation", 0), float),
        )
    return scale, shift


def geometry_in(multiscale: dict[str, Any], letters: str) -> tuple[Sizes, Array | None]:
    """The voxel size of its first level, and its affine if it states a translation."""
    owners = [multiscale["datasets"][0], multiscale]
    scale, shift = transform_of(owners, len(letters))
    units = (axis.get("unit") for axis in ome_axes(multiscale))
    stated = dict(zip(letters, zip(abs(scale), units, strict=True), strict=True))
    # Every axis must have a scale, so 1 may mean nothing.
    sizes = Sizes.of({k: size for k, size in stated.items() if (k, size) != ("T", (1, None))})
    if not any("translation" in step for step in _steps(owners)):
        return sizes if _steps(owners) else Sizes(), None
    affine = np.eye(4)
    for axis, letter in enumerate(letters):
        if (row := "XYZ".find(letter)) >= 0 and letter in sizes.steps:
            to_unit = sizes.steps[letter] / abs(scale[axis])
            affine[row, [row, 3]] = (
                np.sign(scale[axis]) * sizes.steps[letter],
                to_unit * shift[axis],
            )
    return sizes, affine


def is_upright(affine: Array | None) -> bool:
    """Whether a scale and a translation can say all that the affine does."""
    return affine is not None and (affine[:3, :3] == np.diag(np.diag(affine)[:3].clip(0))).all()


def _steps(owners: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [step for owner in owners for step in owner.get("coordinateTransformations", ())]


def new_image(letters: str, sizes: Sizes, affine: Any, format: int) -> dict[str, Any]:
    """The attributes of an OME image with one level."""
    axes = [{"name": letter.lower(), "type": _TYPES[letter]} for letter in letters]
    for letter, axis in zip(letters, axes, strict=True):
        if letter in sizes.steps and (unit := long_name(sizes.unit_of(letter))):
            axis["unit"] = unit
    scale = [sizes.steps.get(letter, 1.0) for letter in letters]
    steps = [{"type": "scale", "scale": scale}]
    if is_upright(affine) and affine[:3, 3].any():
        origin = dict(zip("XYZ", affine[:3, 3].tolist(), strict=True))
        steps.append({"type": "translation", "translation": [origin.get(x, 0.0) for x in letters]})
    multiscale = {"axes": axes, "datasets": [{"path": "0", "coordinateTransformations": steps}]}
    if format == 2:
        return {"multiscales": [{**multiscale, "version": "0.4"}]}
    return {"ome": {"version": "0.5", "multiscales": [multiscale]}}
