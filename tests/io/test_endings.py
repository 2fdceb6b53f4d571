"""Endings of two parts, and those of other programs."""

import pytest

from graphmorph.io import ending_of, format_of, read, read_graph


@pytest.mark.parametrize(
    ("name", "ending", "format"),
    [
        ("a.b/scan.v2.PLY", ".PLY", "PLY"),
        ("stack.ome.tiff", ".ome.tiff", "TIFF"),
        ("ome.tif", ".tif", "TIFF"),
        ("rome.ome.png", ".png", "PNG"),
        ("cells.ome.zarr/", ".ome.zarr", "Zarr"),
        ("photo.png.gz", ".png.gz", None),
        ("dump.2024.gz", ".gz", None),
        (".png", "", None),
        ("a.png/notes", "", None),
    ],
)
def test_the_ending_and_its_format(name, ending, format):
    assert (ending_of(name), format_of(name)) == (ending, format)


@pytest.mark.parametrize("reader", [read, read_graph])
@pytest.mark.parametrize(
    ("ending", "way"),
    [
        ("XLSX", "as CSV"),
        ("xls", ".xlsx"),
        ("czi", "bioio"),
        ("nd2", "bfconvert"),
        ("h5", "h5py"),
        ("h5ad", "anndata"),
        ("e57", "pdal"),
        ("vtp", "pyvista"),
    ],
)
def test_a_well_known_ending_gets_a_line_of_advice(saved, reader, ending, way):
    with pytest.raises(ValueError, match=rf"\Acannot read .*{ending}: it is .*{way}.*\Z"):
        reader(saved(b"\x89", f"a.{ending}"))
