"""The other rasters that GDAL reads.

A file may name other files or servers for GDAL to open, as a VRT does. So only the drivers that
follow no such name are allowed, and they see a copy in memory of the file and its known sidecars.
"""

import math
import uuid
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphmorph.io.formats._format import Format, ReadError, Request, decoding
from graphmorph.io.formats._sidecars import added_to, placing
from graphmorph.io.model._details import Details, Scale, TiffDetails
from graphmorph.io.model._gdal import gdal, place_of, placeless
from graphmorph.io.model._place import cell_sizes
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.rasters._nodata import as_gdal_casts, masked_at
from graphmorph.runtime import listed

_PURPOSE = "a raster in this format"
_DRIVERS = """
    ACE2 AIG BAG BSB BT BYN DTED EHdr ENVI GPKG GRIB GS7BG GSAG GSBG GTX GXF HF2 HFA ISG JP2OpenJPEG
    KRO LAN LCP MBTiles NITF NTv2 NWT_GRD PNM RMF RRASTER RST SAGA SGI SIGDEM SRTMHGT TGA
    Terragen USGSDEM ZMap netCDF
"""
_ENDINGS = """
    .ace2 .adf .bag .bil .bip .bsq .bt .byn .dem .dt0 .dt1 .dt2 .envi .flt .gpkg .grb .grb2 .grd
    .grib .grib2 .gsb .gtx .gxf .hf2 .hgt .img .isg .j2k .jp2 .kap .kro .lan .lcp .mbtiles .nc .nc4
    .ntf .pnm .ppm .rgb .rst .rsw .sdat .sigdem .ter .tga .zmap
"""
_SIDECARS = (".hdr", ".prj", ".ige", ".gri", ".rdc", ".ref", ".sgrd")
_TIMES = ("{time}", "{t}", "{valid_time}")
_OF_SCANS = (348, 352)  # The sizes of the headers of Analyze and NIfTI.


def is_for_gdal(path: Path) -> bool:
    """ENVI's data may have no ending, or one that says nothing."""
    is_plain = path.suffix.lower() in ("", ".dat", ".raw", ".bin") and path.is_file()
    return is_plain and any(other.suffix.lower() == ".hdr" for other in _files(path))


def _files(path: Path) -> list[Path]:
    """The file, and those beside it that belong to it."""
    endings = (*_SIDECARS, *map(str.upper, _SIDECARS))
    named = [*map(path.with_suffix, endings), added_to(path, ".hdr"), added_to(path, ".aux.xml")]
    named += placing(path) if path.suffix else []
    named += path.parent.glob("*.adf") if path.suffix.lower() == ".adf" else []
    return list(dict.fromkeys([path, *filter(Path.is_file, named)]))


def _read(path: Path, request: Request) -> Raster:
    files, folder = _files(path), uuid.uuid4().hex
    request.check_files(*files)
    # Read in one piece, a raw file that is too short would be padded with zeros.
    with (
        decoding("raster"),
        gdal(_PURPOSE, GDAL_ONE_BIG_READ="NO") as rasterio,
        ExitStack() as stack,
    ):
        copies = [
            stack.enter_context(rasterio.MemoryFile(f.read_bytes(), folder, f.name)) for f in files
        ]

        def opened(name: str) -> Any:
            with placeless():
                return stack.enter_context(rasterio.DatasetReader(name, driver=_DRIVERS.split()))

        try:
            dataset = opened(copies[0].name)
        except rasterio.RasterioIOError as error:
            reason = str(error).replace(f"/vsimem/{folder}/", "")
            if any(
                file.suffix.lower() == ".hdr" and file.stat().st_size in _OF_SCANS for file in files
            ):
                raise ReadError(
                    "it is a scan in two files; save it as one NIfTI with nibabel"
                ) from None
            raise ReadError(
                f"GDAL says: {reason} If it is whole, and has its header beside it, convert it "
                "with gdal_translate; formats that refer to other files or servers are not opened"
            ) from None
        parts = [] if dataset.count else dataset.subdatasets
        if parts[1:] and request.series is None:
            names = [f"{n} is {part.rpartition(':')[2]}" for n, part in enumerate(parts)]
            request.notify(f"the first variable is read; choose with series=: {listed(names, 20)}")
            request = replace(request, series=0)
        index = request.series_index(len(parts) or bool(dataset.count))
        return _raster_of(opened(parts[index]) if parts else dataset, len(copies[0]), request)


def _raster_of(dataset: Any, size: int, request: Request) -> Raster:
    shape, dtype = (dataset.count, *dataset.shape), np.result_type(*dataset.dtypes)
    for each in shape, dataset.block_shapes[0]:
        request.check_size(each, dtype)
    # GDAL takes a short ENVI file for a sparse one.
    if dataset.driver == "ENVI" and dataset.tags(ns="ENVI").get("file_compression") != "1":
        offset = int(dataset.tags(ns="ENVI").get("header_offset", 0))
        if size < offset + math.prod(shape) * dtype.itemsize:
            raise EOFError("it is too short for its rows and columns")
    values = np.empty((*dataset.shape, dataset.count), dtype)
    dataset.read(out=np.moveaxis(values, -1, 0))
    # Where it warns that there is no transform, rasterio may give one of arbitrary numbers.
    with placeless(), warnings.catch_warnings(record=True, action="always") as unplaced:
        dataset.read_transform()
    place = () if unplaced else place_of(dataset, _PURPOSE)
    nodata = as_gdal_casts(dataset.nodata, dtype)
    has_frames = dataset.count > 1 and dataset.tags().get("NETCDF_DIM_EXTRA", "").lower() in _TIMES
    details = Details(
        axes="TYX" if has_frames else "YXS"[: 2 + (dataset.count > 1)],
        sizes=cell_sizes(place),
        scale=Scale.of(dataset.scales, dataset.offsets, [unit or "" for unit in dataset.units]),
        nodata=nodata,
        place=place,
        tiff=TiffDetails(compressed=True),
    )
    values = masked_at(values, nodata, as_gdal=True)
    if has_frames:
        return raster_with(details, np.moveaxis(values, -1, 0).copy())
    if dataset.count == 1:
        return raster_with(details, values[..., 0])
    return raster_with(details, values, -1, dataset.colorinterp[-1].name == "alpha")


GDAL_RASTER = Format.read_only(
    "GDAL raster", _ENDINGS.split(), _read, "; write TIFF instead", options=("series",)
)
