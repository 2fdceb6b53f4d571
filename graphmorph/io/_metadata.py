"""What a file said about its values."""

from typing import Any

from graphmorph.io.formats._format import Data
from graphmorph.io.model._cloud import Cloud
from graphmorph.io.model._raster import Raster, grid_axes, system_of
from graphmorph.io.model._table import sheet_of
from graphmorph.runtime import read_only


def metadata(data: Data) -> dict[str, Any]:
    """What the file of a raster, a table or a cloud said beside its values.

    Returns
    -------
    dict
        With the keys that apply. Of a raster: ``"axes"`` (of the grid, as ``"ZYX"``), ``"nodata"``
        and ``"georeferenced"``. Of a coordinate system: ``"crs_name"`` and ``"in_degrees"``. Of
        delimited text: ``"encoding"``, ``"delimiter"``, ``"decimal"``, ``"header"`` (a bool), and
        ``"columns"``, a pair for each: its name, and its numbers or None if they were not read.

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
        found.update(georeferenced=details.georeferenced)
    if isinstance(data, Raster | Cloud):
        system = system_of(data) if isinstance(data, Raster) else data._origin.system
        found.update(crs_name=system.name, in_degrees=system.in_degrees if system.name else None)
    if sheet := sheet_of(data):
        found.update(encoding=sheet.encoding, delimiter=sheet.delimiter, decimal=sheet.decimal)
        numbers = {position: read_only(column) for position, column in sheet.columns.items()}
        columns = [(name, numbers.get(position)) for position, name in enumerate(sheet.names)]
        found.update(header=sheet.header is not None, columns=columns)
    return {key: value for key, value in found.items() if value is not None}
