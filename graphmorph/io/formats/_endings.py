"""The endings of files' names, and what to do about the well-known ones that are not read."""

import os
import re
from pathlib import Path

_ENDING = re.compile(
    r"(?<=.)(\.ome\.(tiff?|btf|zarr)|\.[a-z]\w*\.gz|\.[^.]+)\Z", re.IGNORECASE | re.DOTALL
)

# What the files are, and the way from them to one that is read.
_FOREIGN = {
    ".xlsx .xlsm .xlsb .xls .ods": (
        "a workbook",
        "save a table as .xlsx or as CSV, and a list of edges as CSV",
    ),
    ".h5 .hdf5 .hdf .he5": (
        "HDF5",
        'load an array with h5py.File(path)["name"][()], and save it as NPY',
    ),
    ".h5ad": (
        "AnnData",
        "load it with anndata.read_h5ad, and save .to_df() or an array of .obsm as Parquet or NPY",
    ),
    ".czi .nd2 .lif .lof .oib .oif .oir .vsi .ims .zvi .dv .svs .ndpi .scn .mrxs .sld .dm3 .dm4": (
        "a microscope's own format",
        "load an array with bioio.BioImage(path).data and the reader for it, or convert it to "
        "OME-TIFF with Fiji or `bfconvert in out.ome.tif`",
    ),
    ".mha .mhd .nhdr .mgh .mgz .mnc .hdr .par": (
        "a scan, or the header of a raster",
        "convert a scan to NIfTI with SimpleITK or nibabel; for a map, name the file of its data",
    ),
    ".mat": ("MATLAB data", "load an array with scipy.io.loadmat or h5py, and save it as NPY"),
    ".vrt .ers .mrf .pix .cub .ecw .sid .kmz": (
        "a map that may refer to other files or servers, or needs a further driver",
        "convert it with `gdal_translate in out.tif` if you trust it",
    ),
    ".e57": ("an E57 scan", "convert it with `pdal translate scan.e57 scan.laz` or CloudCompare"),
    ".vtk .vtp .vtu .vts .vtr .vti .vtm .vtkhdf .pvd .pvtp .pvtu .pvti": (
        "VTK data",
        "load it with pyvista.read, and save a surface as PLY or a volume's array as NPY",
    ),
}


def ending_of(path: str | os.PathLike[str]) -> str:
    """The ending of a file's name, as it is spelled there.

    Parameters
    ----------
    path : str or path-like
        The name of a file, which need not exist.

    Returns
    -------
    str
        With its dot, or empty if there is none. It may have two parts, as ".ome.tif" has.

    See Also
    --------
    format_of : The format that the ending stands for.

    Examples
    --------
    >>> ending_of("trees.csv.gz"), ending_of("stack.OME.tif"), ending_of("scan.2024.ply")
    ('.csv.gz', '.OME.tif', '.ply')
    """
    found = _ENDING.search(Path(path).name)
    return found[0] if found else ""


def advice_on(ending: str) -> str | None:
    """How to get at a file with a lower-case ending that other programs use."""
    for endings, (kind, way) in _FOREIGN.items():
        if ending in endings.split():
            return f"it is {kind}, which is not read; {way}"
    return None
