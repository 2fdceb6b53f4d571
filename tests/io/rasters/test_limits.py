"""Small files that claim or hide much, failed writes, and decoders that talk."""

import gzip
import os
import struct
import sys
import tracemalloc
import zlib
from pathlib import Path

import dask.array as da
import mrcfile
import nibabel
import numcodecs
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

from graphmorph.io import ConversionWarning, read, write

SMALL = np.ones((8, 8), np.uint8)
MANY = 40_000_000


def ome(sizes, planes='IFD="0"', more=""):
    sizes = " ".join(
        f'Size{a}="{n}"' for a, n in ({"X": 8, "Y": 8, "Z": 1, "C": 1, "T": 1} | sizes).items()
    )
    pixels = f'<Pixels DimensionOrder="XYZCT" Type="uint8" {sizes}><TiffData {planes}/></Pixels>'
    xml = f'<?xml version="1.0"?><OME><Image>{pixels}</Image>{more}</OME>'
    tifffile.imwrite("a.tif", SMALL, description=xml, metadata=None)


def modulo():
    along = '<Value><Modulo><ModuloAlongT Start="0" End="1e8"/></Modulo></Value>'
    note = f'<XMLAnnotation ID="a" Namespace="modulo">{along}</XMLAnnotation>'
    ome({}, more=f"<StructuredAnnotations>{note}</StructuredAnnotations>")


def overfull_chunk(codec, version=2, **options):
    options["compressors"] = (
        {"name": codec.codec_id, "configuration": {"level": 1}} if version == 3 else codec
    )
    zarr.create_array("a.zarr", data=SMALL, zarr_format=version, **options)
    Path("a.zarr", "0.0" if version == 2 else "c/0/0").write_bytes(codec.encode(bytes(MANY)))


def overfull_shard():
    zarr.create_array("a.zarr", data=SMALL, chunks=(8, 8), shards=(8, 8))
    chunk = numcodecs.Zstd().encode(bytes(MANY))
    index = numcodecs.CRC32C().encode(struct.pack("<2Q", 0, len(chunk)))
    Path("a.zarr/c/0/0").write_bytes(chunk + bytes(index))


def long_chunk():
    zarr.create_array("a.zarr", data=SMALL)
    os.truncate("a.zarr/c/0/0", MANY)


def nifti(**fields):
    header = nibabel.Nifti1Image(SMALL, None).header
    for name, value in fields.items():
        header[name] = value
    extension = struct.pack("<3i", "vox_offset" in fields, 1 << 30, 6)
    Path("a.nii.gz").write_bytes(gzip.compress(header.binaryblock + extension + bytes(MANY), 1))


def nrrd(side, content):
    header = f"NRRD0004\ntype: uchar\ndimension: 2\nsizes: {side} {side}\nencoding: gzip\n\n"
    Path("a.nrrd").write_bytes(header.encode() + gzip.compress(bytes(content), 1))


def mrc(field):
    with mrcfile.new("a.mrc", SMALL) as file:
        file.header[field] = 2**30


def picture(name, offset, layout):
    Image.fromarray(SMALL).save(name)
    with open(name, "r+b") as file:
        file.seek(offset)
        file.write(struct.pack(layout, 9000, 9000))


BOMBS = {
    "OME's sides": lambda: ome({"X": 10**5, "Y": 10**5}),
    "OME's planes": lambda: ome({"Z": 10**4, "T": 10**4}),
    "OME's count": lambda: ome({}, 'IFD="0" PlaneCount="100000000"'),
    "OME's further axis": modulo,
    "a huge chunk": lambda: zarr.create_array(
        "a.zarr", shape=(8, 8), chunks=(10**5,) * 2, dtype="u1"
    ),
    "a huge shard": lambda: zarr.create_array(
        "a.zarr", shape=(8, 8), chunks=(8, 8), shards=(10**5,) * 2, dtype="u1"
    ),
    "tiny chunks": lambda: zarr.create_array("a.zarr", shape=(200, 200), chunks=(1, 1), dtype="u1"),
    **{
        f"a chunk of {name}": lambda name=name: overfull_chunk(numcodecs.get_codec({"id": name}))
        for name in ("zstd", "blosc", "lz4", "zlib", "gzip", "bz2")
    },
    "a chunk of format 3": lambda: overfull_chunk(numcodecs.Zstd(), 3),
    "a chunk in a shard": overfull_shard,
    "a long chunk": long_chunk,
    "NIfTI's shape": lambda: nifti(dim=[3, 999, 999, 999, 1, 1, 1, 1]),
    "NIfTI's extension": lambda: nifti(vox_offset=2**31),
    "NIfTI's hidden extension": lambda: nifti(vox_offset=400),
    "NRRD's shape": lambda: nrrd(10**5, 9),
    "NRRD's stream": lambda: nrrd(8, MANY),
    "MRC's shape": lambda: mrc("nx"),
    "MRC's extension": lambda: mrc("nsymbt"),
    "ASCII grid": lambda: Path("a.asc").write_text(
        "ncols 9000\nnrows 9000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n"
    ),
    "BMP": lambda: picture("a.bmp", 18, "<2i"),
    "GIF": lambda: picture("a.gif", 6, "<2H"),
    "PGM": lambda: Path("a.pgm").write_text("P5 90000 90000 255\n"),
    "WebP": lambda: Image.new("RGB", (1000, 1000)).save("a.webp", method=0),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_file_beyond_the_limit_is_refused_before_it_takes_memory(kind):
    BOMBS[kind]()
    (name,) = os.listdir()
    with pytest.raises(ValueError, match="cannot read"):
        read(name, max_bytes=1)  # This loads the libraries.
    tracemalloc.start()
    try:
        with pytest.raises(
            ValueError, match="max_bytes|claims|holds (far )?more|past the end|Expected|extension"
        ):
            read(name, max_bytes=1e6)
        assert tracemalloc.get_traced_memory()[1] < MANY / 4
    finally:
        tracemalloc.stop()


def test_a_strip_is_not_unpacked_without_bound_where_codecs_are_absent(monkeypatch):
    strip = zlib.compress(bytes(MANY), 1)
    tifffile.imwrite("a.tif", iter([strip]), shape=(8, 8), dtype="u1", compression="zlib")
    tifffile.imwrite("b.tif", np.arange(9999).reshape(99, 101), compression="zlib")
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(ValueError, match="holds far more"):
        read("a.tif", max_bytes=1e6)
    assert read("b.tif", max_bytes=1e6).values.max() == 9998


def test_tiny_chunks_are_refused_by_default_and_read_on_request():
    zarr.create_array("a.zarr", shape=(2100,), chunks=(1,), dtype="u1")
    for chunks in (None, "auto"):
        with pytest.raises(ValueError, match="2,100 chunks.*max_bytes=4404019200"):
            read("a.zarr", chunks=chunks)
    assert read("a.zarr", max_bytes=4404019200).values.shape == (2100,)


def test_tiny_chunks_are_not_written():
    write("a.zarr", da.ones((46, 46), chunks=1))
    assert read("a.zarr").values.sum() == 46 * 46


NEW = ["a.nii", "a.nii.gz", "a.nrrd", "a.mrc", "a.asc", "a.bmp", "a.webp", "a.gif", "a.pgm"]


def noise(name):
    shape = (40, 50, 3) if name == "a.webp" else (40, 50)
    return (
        np.random.default_rng(0).integers(128, size=shape).astype("i1" if name == "a.mrc" else "u1")
    )


@pytest.mark.parametrize("name", NEW)
@pytest.mark.parametrize("share", [0.002, 0.03, 0.5, 0.98])
def test_a_cut_file_gives_one_line_and_no_noise(name, share, capfd):
    write(name, noise(name))
    os.truncate(name, int(share * os.path.getsize(name)))
    with pytest.raises(ValueError, match=rf"\Acannot read {name}: .*\Z"):
        read(name)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", [*NEW, "a.tif", "a.ome.tif", "a.png", "a.jpg", "a.npy"])
@pytest.mark.parametrize("share", [0.5, 0.999])
def test_a_full_disk_leaves_the_old_file(name, share):
    resource = pytest.importorskip("resource")
    write(name, noise(name))
    before = Path(name).read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(before)), limits[1]))
    try:
        with pytest.raises(OSError):  # noqa: PT011
            write(name, noise(name))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert os.listdir() == [name]
    assert Path(name).read_bytes() == before


def test_libpng_is_silent(capfd, caplog):
    write("a.png", np.ones((4, 4, 3), np.uint16))
    content, chunk = Path("a.png").read_bytes(), b"iCCP" + b"x\0\0" + zlib.compress(b"short")
    chunk = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    Path("a.png").write_bytes(content[:33] + chunk + content[33:])
    assert read("a.png").values.all()
    assert (capfd.readouterr().err, caplog.records) == ("", [])


def test_tifffile_is_heard_once_in_chunks_too(caplog):
    ome({"Z": 3})
    with pytest.warns(ConversionWarning, match="a.tif: OME series is missing 2") as notices:
        values = read("a.tif", chunks=4).values
    assert (len(notices), values.sum().compute(), caplog.records) == (1, 64, [])
