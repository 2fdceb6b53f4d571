"""Labels inside an OME-Zarr image, which have its axes and as many levels."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphmorph.io.model._raster import Raster, changed
from graphmorph.io.rasters._lazy_arrays import each_chunk
from graphmorph.io.rasters.zarr._axes import letters_of, ome_axes, ome_names, transform_of
from graphmorph.io.rasters.zarr._groups import array_in, attributes_of, levels_of, ome_of
from graphmorph.runtime import Array, Shape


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
    shapes = [dict(zip(axes, array_in(image / p)["shape"], strict=True)) for p in levels_of(image)]
    sizes = dict(zip(letters, values.shape, strict=True))
    fits = all(sizes.get(x, 1) == shapes[0].get(x, 1) for x in "ZYX") and set(letters) <= set(axes)
    if fits and (not is_measured or any("unit" in axis for axis in ome_axes(model))):
        values = values.transpose([letters.index(x) for x in axes if x in letters])
        values, letters = values[tuple(slice(None) if x in letters else None for x in axes)], axes
        own |= {key: model[key] for key in ("axes", "coordinateTransformations") if key in model}
        own["datasets"] = model["datasets"][:1]
    scale, shift = transform_of(own["datasets"][:1], len(letters))
    first_scale, first_shift = transform_of(model["datasets"][:1], len(axes))
    own["datasets"], picks, before = [{**own["datasets"][0]}], [], np.ones(len(letters))
    shape: Shape = values.shape
    for level, sides in zip(model["datasets"][1:], shapes[1:], strict=True):
        steps, origin = transform_of([level], len(axes))
        growths = zip(steps / first_scale, (origin - first_shift) / first_scale, strict=True)
        stated = dict(zip(axes, growths, strict=True))
        factors, offsets = np.array([stated.get(x, (1, 0)) for x in letters]).T
        picks.append([])
        for x, size, last, step in zip(letters, values.shape, shape, factors / before, strict=True):
            count = max(round(size * sides.get(x, 1) / shapes[0].get(x, 1)), 1)
            step = step if step > 1 else last / count  # Before version 0.4, levels had no scale.
            picks[-1].append(np.minimum(np.arange(count) * step + 1e-6, last - 1).astype(int))
        moves = {"scale": scale * factors, "translation": shift + scale * offsets}
        listed = [{"type": kind, kind: v.tolist()} for kind, v in moves.items() if v.any()]
        own["datasets"].append({"coordinateTransformations": listed})
        shape, before = tuple(map(len, picks[-1])), factors
    version = {"version": own["version"]} if "version" in own else {}
    ome["image-label"] = ome.get("image-label", {}) | version | {"source": {"image": "../../"}}
    ome.pop("omero", None)
    return values, letters, picks


def _filled(values: Array) -> Array:
    return np.ma.filled(values.astype(np.uint8) if values.dtype == bool else values, 0)
