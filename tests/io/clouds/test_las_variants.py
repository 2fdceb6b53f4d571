"""LAS and LAZ as old, indexed and full-waveform files have it, and as some programs bend it."""

import io
import os
import struct
from pathlib import Path

import laspy
import lazrs
import numpy as np
import pytest
from laspy.vlrs.vlrlist import VLRList
from numpy.testing import assert_array_equal

from graphmorph.io import Cloud, ConversionWarning, read, write

XYZ = np.array([(1, 2, 3), (4, 5, 6), (7, 8, 9), (2, 9, 4)], float)
START_OF_POINTS, POINT_FORMAT = 96, 104


def points(version, point_format, vlrs=()):
    las = laspy.create(point_format=point_format, file_version=version)
    las.x, las.y, las.z = XYZ.T
    las.vlrs.extend(vlrs)
    return las


def as_bytes(las, compressed=False):
    file = io.BytesIO()
    las.write(file, do_compress=compressed, laz_backend=laspy.LazBackend.Lazrs)
    return bytearray(file.getvalue())


def start_of(content):
    return struct.unpack_from("<I", content, START_OF_POINTS)[0]


def test_version_1_0_has_a_mark_before_its_points(saved):
    content = as_bytes(points("1.1", 1))
    content[25], start = 0, start_of(content)
    content[start:start] = b"\xdd\xcc"
    struct.pack_into("<I", content, START_OF_POINTS, start + 2)
    path = saved(bytes(content), "a.las")
    assert_array_equal(read(path).positions, XYZ)
    with pytest.warns(ConversionWarning, match="1.0 is written as 1.1"):
        write(path, read(path).with_values(XYZ[:, 2] + 1))
    assert_array_equal(laspy.read(path).xyz, np.add(XYZ, (0, 0, 1)))


@pytest.mark.parametrize("ending", ["las", "laz"])
@pytest.mark.parametrize(("version", "point_format"), [("1.3", 4), ("1.3", 5), ("1.4", 9)])
def test_links_to_waveforms_in_another_file_are_kept(tmp_path, ending, version, point_format):
    packet = struct.pack("<BBIIdd", 8, 0, 16, 1000, 1, 0)
    las = points(version, point_format, [laspy.VLR("LASF_Spec", 100, "", packet)])
    las.header.global_encoding.waveform_data_packets_external = True
    las.wavepacket_index, las.wavepacket_size = [1] * 4, [16] * 4
    las.wavepacket_offset, las.z_t = 60 + 16 * np.arange(4), [0.5] * 4
    las.write(path := tmp_path / f"a.{ending}")
    assert read(path).fields["wavepacket_offset"].tolist() == [60, 76, 92, 108]
    write(path, read(path).with_field("classification", [2] * 4))
    after, las.classification = laspy.read(path), [2] * 4
    assert after.points.array.tobytes() == las.points.array.tobytes()
    assert after.vlrs[0].record_data_bytes() == packet
    assert after.header.global_encoding.waveform_data_packets_external


def test_waveforms_inside_the_file_are_not_taken_for_points(saved):
    content = as_bytes(points("1.3", 4))
    content[6] |= 2
    struct.pack_into("<Q", content, 227, len(content))
    content += struct.pack("<H16sHQ32x", 0, b"LASF_Spec", 65535, 640) + bytes(640)
    path = saved(bytes(content), "a.las")
    with pytest.warns(ConversionWarning, match="no longer linked to the waveforms"):
        write(path, read(path))
    after = laspy.read(path)
    assert_array_equal(after.xyz, XYZ)
    assert not after.header.global_encoding.waveform_data_packets_internal


def copc():
    """Two nodes of an octree, each a chunk of its own size, and the index of them."""
    codec = lazrs.LazVlr.new_for_compression(6, 0, True)
    records = [("copc", 1, "", b"?" * 160), ("laszip encoded", 22204, "", codec.record_data())]
    las = points("1.4", 6, [laspy.VLR("ours", *record[1:]) for record in records])
    content = as_bytes(las)
    start = start_of(content)
    head = content[:start].replace(b"ours", b"copc", 1)
    file = io.BytesIO(head.replace(b"ours".ljust(14, b"\0"), b"laszip encoded"))
    file.seek(start)
    compressor = lazrs.LasZipCompressor(file, codec)
    compressor.compress_chunks([las.points.array[:1].tobytes(), las.points.array[1:].tobytes()])
    compressor.done()
    file.seek(start)
    (_, first), (_, second) = lazrs.read_chunk_table(file, codec)[:2]
    index = struct.pack("<4iQ2i", 0, 0, 0, 0, start + 8, first, 1)
    index += struct.pack("<4iQ2i", 1, 0, 0, 0, start + 8 + first, second, 3)
    content = bytearray(file.getvalue())
    content[POINT_FORMAT] |= 0x80
    struct.pack_into("<QI", content, 235, len(content), 1)
    info = struct.pack("<5d2Q104x", 10, 10, 10, 10, 1, len(content) + 60, len(index))
    evlr = struct.pack("<H16sHQ32x", 0, b"copc", 1000, len(index)) + index
    return bytes(content).replace(b"?" * 160, info) + evlr


def test_copc_is_read_and_becomes_plain_laz(saved):
    path = saved(copc(), "a.copc.laz")
    with laspy.CopcReader.open(path) as reader:
        assert_array_equal(read(path).fields["y"], reader.query().y)
    with pytest.warns(ConversionWarning, match="COPC index is left out"):
        write(path, read(path))
    after = laspy.read(path)
    assert_array_equal(after.xyz, XYZ)
    assert not [*after.vlrs, *after.evlrs]


@pytest.mark.parametrize("damage", ["no table", "too many chunks"])
def test_a_damaged_table_of_chunks_gives_one_line(saved, capfd, damage):
    content = bytearray(copc())
    (table,) = struct.unpack_from("<q", content, start_of(content))
    if damage == "no table":
        struct.pack_into("<q", content, start_of(content), 2**40)
    else:
        struct.pack_into("<I", content, table + 4, 2**32 - 1)
    with pytest.raises(ValueError, match="damaged.*chunks"):
        read(saved(bytes(content), "a.laz"))
    assert capfd.readouterr().err == ""


def test_laz_without_chunks_as_laszip_1_wrote_it(saved, capfd):
    content = as_bytes(points("1.2", 3), compressed=True)
    record, start = content.index(b"laszip encoded") + 52, start_of(content)
    content[record], content[record + 12 : record + 16] = 1, bytes(4)
    (table,) = struct.unpack_from("<q", content, start)
    path = saved(bytes(content[:start] + content[start + 8 : table]), "a.laz")
    write(path, read(path))
    assert_array_equal(laspy.read(path).xyz, XYZ)
    assert capfd.readouterr().err == ""


def test_a_public_file_of_laszip_1():
    if "GRAPHMORPH_TEST_DATA" not in os.environ:
        pytest.skip("GRAPHMORPH_TEST_DATA names no folder of public files")
    folder = Path(os.environ["GRAPHMORPH_TEST_DATA"])
    old = read(folder / "awkward/laszip_1_2.laz")
    assert_array_equal(old.positions, laspy.read(folder / "las/simple.las").xyz)


@pytest.mark.parametrize("ending", ["las", "laz"])
@pytest.mark.parametrize("second", ["VLR", "EVLR", "a repeat"])
def test_extra_bytes_that_two_records_describe(tmp_path, ending, second):
    las = points("1.4", 6)
    las.add_extra_dims([laspy.ExtraBytesParams("dev", "u2"), laspy.ExtraBytesParams("sure", "f4")])
    las.dev, las.sure = [7] * 4, [0.5, 1, 2, 3]
    both = las.vlrs.pop().record_data_bytes()
    parts = [both, both] if second == "a repeat" else [both[:192], both[192:]]
    first, last = (laspy.VLR("LASF_Spec", 4, "", part) for part in parts)
    las.vlrs.extend([first] if second == "EVLR" else [first, last])
    las.evlrs = VLRList([last] * (second == "EVLR"))
    las.write(path := tmp_path / f"a.{ending}")
    assert list(read(path).fields)[-2:] == ["dev", "sure"]
    write(path, read(path).with_field("more", [1, 2, 3, 4]))
    after = laspy.read(path)
    assert [after[name][1] for name in after.point_format.extra_dimension_names] == [7, 1, 2]


@pytest.mark.parametrize(
    ("levels", "notice"),
    [(np.uint8([0, 1, 128, 255]), "0 to 255"), (np.array([0, 1, 128, 255]) / 255, "0 to 1 ")],
)
def test_colours_go_into_las_in_16_bits(tmp_path, levels, notice):
    write(tmp_path / "a.ply", Cloud(XYZ, fields=dict.fromkeys(["red", "green", "blue"], levels)))
    with pytest.warns(ConversionWarning, match=notice):
        write(tmp_path / "a.las", read(tmp_path / "a.ply"))
    assert laspy.read(tmp_path / "a.las").green.tolist() == [0, 257, 32896, 65535]


@pytest.mark.parametrize("levels", [np.uint16([0, 1, 2, 3]), np.array([0, 1, 2, 256])])
def test_colours_of_16_bits_stay(tmp_path, levels):
    write(tmp_path / "a.las", Cloud(XYZ, fields=dict.fromkeys(["red", "green", "blue"], levels)))
    assert_array_equal(laspy.read(tmp_path / "a.las").blue, levels)


def test_an_output_named_as_copc_is_plain_laz_with_a_notice(tmp_path):
    with pytest.warns(ConversionWarning, match="plain LAZ"):
        write(tmp_path / "a.COPC.laz", np.eye(3))
    assert laspy.read(tmp_path / "a.COPC.laz").xyz.tolist() == np.eye(3).tolist()


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_what_stops_the_writing_of_a_laz_comes_through(tmp_path, monkeypatch, rng, fault):
    class Faulty(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > 2000:
                raise fault
            return super().write(data)

    monkeypatch.setattr(type(tmp_path), "open", lambda *_: Faulty())
    with pytest.raises(fault):
        write(tmp_path / "a.laz", rng.random((5000, 3)).round(3))
    assert not list(tmp_path.iterdir())
