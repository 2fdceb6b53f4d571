"""Between the axes that Zarr and OME-Zarr name, and the letters and voxel sizes of a TIFF."""

from typing import Any

OME_ORDER = "TCZYX"
_TYPES = {"T": "time", "C": "channel", "Z": "space", "Y": "space", "X": "space"}
_LETTERS = {"time": "T", "channel": "C", "channels": "C", "band": "C", "bands": "C"}
_UNITS = {
    "nanometer": "nm",
    "micrometer": "µm",
    "millimeter": "mm",
    "centimeter": "cm",
    "meter": "m",
}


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


def calibration_of(multiscale: dict[str, Any], letters: str) -> dict[str, Any]:
    """The full-resolution level's voxel size, under OME-TIFF's keys."""
    steps = [
        *multiscale["datasets"][0].get("coordinateTransformations", ()),
        *multiscale.get("coordinateTransformations", ()),
    ]
    found: dict[str, Any] = {}
    for scale in (step["scale"] for step in steps if "scale" in step):
        for letter, axis, size in zip(letters, ome_axes(multiscale), scale, strict=True):
            if letter in "ZYX":
                key = f"PhysicalSize{letter}"
                found[key] = found.get(key, 1) * float(size)
                if axis.get("unit") in _UNITS:
                    found[f"{key}Unit"] = _UNITS[axis["unit"]]
    return found


def as_ome(axes: str) -> str:
    """The same axes under letters of `OME_ORDER`."""
    letters = axes.replace("S", "C")
    unknown = [letter for letter in letters if letter not in OME_ORDER]
    if len(unknown) == 1:
        letters = letters.replace(unknown[0], "T" if "Z" in letters else "Z")
    if len(set(letters) & set(OME_ORDER)) < len(letters) or not {"Y", "X"} <= set(letters):
        raise ValueError(f"OME-Zarr holds the axes {OME_ORDER}, not {axes}; end the name in .zarr")
    return letters


def new_multiscale(letters: str, calibration: dict[str, Any]) -> dict[str, Any]:
    axes, names = [], {short: name for name, short in _UNITS.items()}
    for letter in letters:
        axes.append({"name": letter.lower(), "type": _TYPES[letter]})
        unit = calibration.get(f"PhysicalSize{letter}Unit", "µm")
        if f"PhysicalSize{letter}" in calibration and unit in names:
            axes[-1]["unit"] = names[unit]
    scale = [float(calibration.get(f"PhysicalSize{letter}", 1)) for letter in letters]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": scale}]}
    return {"axes": axes, "datasets": [level]}
