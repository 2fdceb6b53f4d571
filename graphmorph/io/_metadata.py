"""What a file said about its values."""

import re
from typing import Any

from graphmorph.io.formats._format import Data
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._place import geotransform
from graphmorph.io.model._raster import Raster, grid_axes, system_of
from graphmorph.io.model._table import sheet_of
from graphmorph.runtime import read_only


def metadata(data: Data) -> dict[str, Any]:
    """What the file of a raster, a table or a cloud said beside its values.

    Parameters
    ----------
    data : Raster, Table or Cloud
        As `read` gave it.

    Returns
    -------
    dict
        With the keys that apply. Of a raster: ``"axes"`` (of the grid, as ``"ZYX"``), ``"nodata"``,
        ``"georeferenced"``, GDAL's ``"geotransform"``, a time-lapse's ``"frame_spacing"``,
        the ``"unit"`` and ``"time_unit"`` of its spacing, the ``"scale"``,
        ``"offset"`` and ``"value_unit"`` of its values (a tuple where the channels differ), and a
        scan's ``"affine"``, from the indices x, y, z to RAS coordinates. ``"separate_axis"`` is an
        axis of `values` whose entries are images of their own, as in an MRC stack or the layers
        of a segmentation, and ``"segments"`` has the name for each pair of a layer and a label.
        Of a coordinate system: ``"crs_name"`` and ``"in_degrees"``. Of
        delimited text: ``"encoding"``, ``"delimiter"``, ``"decimal"``, ``"header"`` (a bool), and
        ``"columns"``, a pair for each: its name, and its numbers or None if they were not read.
        A workbook has its ``"sheet"``, and a GIfTI map is ``"on_surface"``.

    See Also
    --------
    Raster.spacing, Raster.crs : The voxel sizes and the coordinate system.

    Examples
    --------
    >>> _ = (folder / "trees.csv").write_text("tree;height\\noak;21,5\\n")
    >>> gm.io.metadata(gm.io.read(folder / "trees.csv"))["columns"]
    [('tree', None), ('height', array([21.5]))]
    """
    if not isinstance(data, Data):
        raise TypeError(f"data must be a Raster, a Table or a Cloud, not {type(data).__name__}")
    found: dict[str, Any] = {}
    if isinstance(data, Raster):
        details = data._details
        found.update(axes=grid_axes(data), nodata=details.nodata)
        found.update(georeferenced=bool(details.place), geotransform=geotransform(details.place))
        found.update(unit=details.sizes.unit, time_unit=details.sizes.time_unit)
        axes, steps = found["axes"] or "", details.sizes.steps
        if (frame := re.sub(r"T|\AQ", "", axes)) != axes and set(frame) <= set(steps):
            found.update(frame_spacing=tuple(steps[letter] for letter in frame) or None)
        if (scale := details.scale).changes_values:
            found.update(scale=_one_or_each(scale.factors), offset=_one_or_each(scale.offsets))
        found.update(value_unit=_one_or_each(scale.units) or None)
        found.update(affine=None if details.affine is None else read_only(details.affine))
        found.update(segments=dict(details.segments) or None)
        if details.separate and details.separate in (details.axes or ""):
            found.update(separate_axis=-1 if details.separate == "C" else 0)
    if isinstance(data, Raster | Cloud):
        system = system_of(data) if isinstance(data, Raster) else data._origin.system
        found.update(crs_name=system.name, in_degrees=system.in_degrees if system.name else None)
    if isinstance(data, Cloud):
        found.update(data._origin.facts)
    if sheet := sheet_of(data):
        numbers = {position: read_only(column) for position, column in sheet.columns.items()}
        columns = [(name, numbers.get(position)) for position, name in enumerate(sheet.names)]
        found.update(sheet.facts(), columns=columns)
    return {key: value for key, value in found.items() if value is not None}


def _one_or_each(values: tuple[Any, ...]) -> Any:
    return values[0] if len(values) == 1 else values
