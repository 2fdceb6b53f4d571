"""What a world file or GDAL's .aux.xml says of the raster beside it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from graphmorph.io.formats._format import ReadError, Request
from graphmorph.io.formats._sidecars import added_to, placing
from graphmorph.io.model._details import Details, Scale
from graphmorph.io.model._gdal import has_gdal, place_of, stand_in
from graphmorph.io.model._place import cell_sizes, has_transform, system_in
from graphmorph.io.model._system import code_in
from graphmorph.io.rasters._nodata import nodata_in

_OF_PLACE = ("SRS", "GeoTransform", "GCPList")
_PURPOSE = "the map coordinates in the files beside a raster"


def parsed_xml(text: str | bytes) -> ElementTree.Element | None:
    """None for what is no XML, which GDAL passes over too."""
    if "<!ENTITY" in (text if isinstance(text, str) else text.decode("latin-1").replace("\0", "")):
        raise ReadError("its metadata declares XML entities, which are never expanded")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError:
        return None


def with_place_beside(details: Details, path: Path, request: Request) -> Details:
    """As in GDAL, an .aux.xml overrules the file's own place, and that a world file."""
    said, sidecars = ElementTree.Element("PAMDataset"), {}
    said.extend(
        part
        for part in _auxiliary(path, request)
        if part.tag in _OF_PLACE or part.find("GeodataXform") is not None
    )
    if len(said):
        sidecars[".tif.aux.xml"] = ElementTree.tostring(said)
    world = next((file for file in placing(path) if os.path.isfile(file)), None)
    if world and not has_transform(details.place):
        sidecars[".tfw"] = request.read_bytes(world)
    if not sidecars or (not has_gdal() and _stands_without(said, details, request)):
        return details
    with stand_in(details.place, f"{path}: {_PURPOSE}", sidecars) as dataset:
        place = place_of(dataset, _PURPOSE)
    if world and ".tfw" in sidecars and not has_transform(place):
        request.notify(f"{world.name} is no valid world file, so it is passed over")
    if not place:
        return details
    return replace(details, place=place, sizes=cell_sizes(place), has_world_file=True)


def _stands_without(said: ElementTree.Element, details: Details, request: Request) -> bool:
    """Whether a GeoTIFF's own place will do. ArcGIS repeats its system in the .aux.xml."""
    own = system_in(details.place)
    if [part.tag for part in said] != ["SRS"] or not (own.keys and has_transform(details.place)):
        return False
    if own.code and (code := code_in(said.findtext("SRS", ""))):
        return code == own.code
    request.notify(
        "its own coordinate system is taken; that of its .aux.xml counts only with the extra geo"
    )
    return True


def with_bands_beside(details: Details, path: Path, bands: int, request: Request) -> Details:
    """With the nodata value and the scale of an .aux.xml, where it has them."""
    said = {part.get("band"): part for part in _auxiliary(path, request)}
    parts = [said.get(str(band + 1), ElementTree.Element("")) for band in range(bands)]

    def each(name: str, own: tuple[Any, ...], kind: type) -> list[Any]:
        return [kind(part.findtext(name) or own[i % len(own)]) for i, part in enumerate(parts)]

    scale, nodata = details.scale, parts[0].findtext("NoDataValue")
    return replace(
        details,
        nodata=nodata_in(nodata) if nodata else details.nodata,
        scale=Scale.of(
            each("Scale", scale.factors, float),
            each("Offset", scale.offsets, float),
            each("UnitType", scale.units, str),
        ),
    )


def write_place_beside(path: Path, details: Details) -> None:
    """A world file, and the coordinate system in an .aux.xml, for a format that has neither."""
    with stand_in(details.place, _PURPOSE) as dataset:
        transform, wkt = dataset.transform, dataset.crs and dataset.crs.to_wkt()
    a, b, west, d, e, north = transform[:6]
    if not transform.is_identity:
        numbers = (a, d, b, e, west + (a + b) / 2, north + (d + e) / 2)  # Of a pixel's middle.
        placing(path)[0].write_text("".join(f"{number!r}\n" for number in numbers))
    if wkt:
        said = ElementTree.Element("PAMDataset")
        ElementTree.SubElement(said, "SRS").text = wkt
        added_to(path, ".aux.xml").write_bytes(ElementTree.tostring(said))


def _auxiliary(path: Path, request: Request) -> list[ElementTree.Element]:
    file = added_to(path, ".aux.xml")
    root = parsed_xml(request.read_bytes(file)) if os.path.isfile(file) else None
    return [] if root is None else list(root)
