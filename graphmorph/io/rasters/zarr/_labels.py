"""Labels inside an OME-Zarr image, which have its axes and as many levels."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphmorph.io.formats._format import decoding
from graphmorph.io.model._raster import Raster, changed
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.io.rasters.zarr._axes import letters_of, ome_axes, ome_names, transform_of
from graphmorph.io.rasters.zarr._groups import array_in, attributes_of, levels_of, ome_of
from graphmorph.runtime import Array, warn


def as_labels(raster: Raster) -> Raster:
    """Integers, with 0 for what is missing."""
    if raster.values.dtype.kind == "f":
        raise ValueError(
            f"OME-Zarr's labels are integers, not {raster.values.dtype}; convert them, or write "
            "these values outside the image"
        )
    values = each_chunk(_filled, raster.values)
    return changed(raster, values, replace(raster._details, nodata=None))


def as_levels(
    values: Any, letters: str, attributes: dict[str, Any], image: Any, is_measured: bool
) -> tuple[Any, str, list[list[Array]]]:
    """Give `attributes` the levels of the `image`, and its axes and place if the values fit it.

    Also gives, for each further level, the indices along each axis that it takes from the last.
    """
    ome, model = ome_of(attributes), ome_of(attributes_of(image))["multiscales"][0]
    (own,), axes = ome["multiscales"], letters_of(ome_names(model), any_order=True)
    with decoding("image's OME-Zarr"):
        shapes = np.array([array_in(image / level)["shape"] for level in levels_of(image)])
    sizes, whole = (
        dict(zip(letters, values.shape, strict=True)),
        dict(zip(axes, shapes[0], strict=True)),
    )
    fits = all(sizes.get(x, 1) == whole.get(x, 1) for x in "ZYX") and set(letters) <= set(axes)
    if fits and (not is_measured or any("unit" in axis for axis in ome_axes(model))):
        values = values.transpose([letters.index(x) for x in axes if x in letters])
        values, letters = values[tuple(slice(None) if x in letters else None for x in axes)], axes
        own |= {key: model[key] for key in ("axes", "coordinateTransformations") if key in model}
        own["datasets"] = model["datasets"][:1]
    elif not is_measured:
        warn(f"the labels have neither the shape of {image} nor a spacing, so they will not fit it")

    def along_own_axes(levels: Array, otherwise: float) -> Array:
        return np.insert(levels, len(axes), otherwise, axis=1)[:, [axes.find(x) for x in letters]]

    scales, shifts = np.swapaxes(
        [transform_of([level], len(axes)) for level in model["datasets"]], 0, 1
    )
    factors = along_own_axes(scales / scales[0], 1)
    offsets = along_own_axes((shifts - shifts[0]) / scales[0], 0)
    counts = (along_own_axes(shapes / shapes[0], 1) * values.shape).round().clip(1).astype(int)
    scale, shift = transform_of(own["datasets"][:1], len(letters))
    for factor, offset in zip(factors[1:], offsets[1:], strict=True):
        moves = {"scale": scale * factor, "translation": shift + scale * offset}
        listed = [{"type": kind, kind: v.tolist()} for kind, v in moves.items() if v.any()]
        own["datasets"].append({"coordinateTransformations": listed})
    version = {"version": own["version"]} if "version" in own else {}
    ome["image-label"] = ome.get("image-label", {}) | version | {"source": {"image": "../../"}}
    ome.pop("omero", None)
    levels = zip(counts[:-1], counts[1:], factors[1:] / factors[:-1], strict=True)
    return values, letters, [list(map(_picked, *level)) for level in levels]


def _picked(before: int, count: int, step: float) -> Array:
    step = step if step > 1 else before / count  # Before version 0.4, levels had no scale.
    return np.minimum(np.arange(count) * step + 1e-6, before - 1).astype(int)


def _filled(values: Array) -> Array:
    return np.ma.filled(values.astype(np.uint8) if values.dtype == bool else values, 0)
