"""What users meet on Windows, simulated: protected folders, open files and narrow consoles."""

import io
import os
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pytest

import graphmorph as gm
from graphmorph.cli._app import expanded, main, program
from graphmorph.runtime import _files


@pytest.fixture
def hold(monkeypatch):
    """Let another program have a file open, for good or for so many attempts to move it."""
    monkeypatch.setattr(_files.time, "sleep", lambda seconds: None)

    def hold(name, attempts=1000):
        refusals, replace = iter(range(attempts)), os.replace

        def unless_held(source, target):
            if name in (Path(source).name, Path(target).name) and next(refusals, -1) >= 0:
                raise PermissionError(13, "Access is denied", str(source), None, str(target))
            replace(source, target)

        monkeypatch.setattr(os, "replace", unless_held)

    return hold


def test_the_result_is_kept_if_its_output_is_open_elsewhere(run, grey, hold):
    Path("out.png").write_bytes(b"old")
    hold("out.png")
    for kept in "new-out.png", "new-2-out.png":
        said = run("dilate grey.png out.png --radius 0", 1).err
        assert "cannot write out.png: it is open in another program" in said
        assert f"close it there. The result is kept as {kept}" in said
        assert (gm.io.read(kept).values == grey).all()
    assert Path("out.png").read_bytes() == b"old"
    assert sorted(os.listdir()) == ["grey.png", "new-2-out.png", "new-out.png", "out.png"]


@pytest.mark.parametrize("held", ["map.png", "map.pgw"])
def test_a_kept_map_keeps_its_world_file(run, grey, hold, held):
    Path("grey.pgw").write_bytes(b"2\n0\n0\n-2\n100\n200\n")
    gm.io.write("map.png", grey // 2)
    Path("map.pgw").write_bytes(old := b"1\n0\n0\n-1\n0\n0\n")
    hold(held)
    run("dilate grey.png map.png --radius 0", 1)
    assert Path("new-map.pgw").read_bytes().split()[4:] == [b"100.0", b"200.0"]
    assert Path("map.pgw").read_bytes() == old
    assert (gm.io.read("map.png").values == grey // 2).all()
    assert len(os.listdir()) == 6


def test_a_virus_scanner_is_waited_for(run, grey, hold):
    hold("out.png", attempts=2)
    run("dilate grey.png out.png --radius 0")
    assert sorted(os.listdir()) == ["grey.png", "out.png"]


def test_an_open_output_is_found_before_the_work(tmp_path, monkeypatch):
    def refuse(path, *_):
        raise PermissionError(13, "Permission denied", path)

    (table := tmp_path / "table.csv").touch()
    monkeypatch.setattr(_files.sys, "platform", "win32")
    _files.check_not_in_use(table)
    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(PermissionError, match="table.csv: it is open in another program"):
        _files.check_not_in_use(table)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.zarr"])
def test_a_protected_folder_is_an_error_at_once(tmp_path, monkeypatch, name):
    attempts, usual = [], os.open

    def refuse(path, flags, *rest, **options):
        if flags & os.O_CREAT and Path(path).parent == tmp_path:
            attempts.append(path)
            raise PermissionError(13, "Permission denied", path)
        return usual(path, flags, *rest, **options)

    monkeypatch.setattr(os, "open", refuse)
    values = (np if name == "a.png" else da).zeros((4, 5), dtype=np.uint8)
    for call in gm.io.check_output, gm.io.write:
        with pytest.raises(PermissionError, match=f"{name}: its folder takes no new file"):
            call(tmp_path / name, values)
    assert len(attempts) == 2


def test_a_narrow_console_gets_the_text_escaped(run, grey, monkeypatch):
    Path("grey.png").rename("Łódź.png")
    Path("cores.csv").write_bytes("δ13C,b\n1,2\n3,4\n".encode())
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["info", "Łódź.png", "cores.csv"]) == 0
    assert rb"\u0141" + b"\xf3d" + rb"\u017a.png" in console.buffer.getvalue()
    assert rb"\u03b413C" in console.buffer.getvalue()
    assert console.errors == "strict"


@pytest.mark.parametrize("error", [MemoryError(), MemoryError("Unable to allocate 9 GiB")])
def test_running_out_of_memory_says_what_did(run, grey, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(gm, "fill_holes", fail)
    said = run("fill-holes grey.png out.png", 1).err
    assert "fill-holes ran out of memory while it held " in said
    assert str(error) in said


def test_patterns_are_expanded_but_one_for_pairing_stays_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "b.tif", "a.tif", "g.npz":
        Path(name).touch()
    line = "measure --values *.tif --invert *.tif none*.png --graph *.npz out.csv"
    words = expanded(line.split(), program("measure").commands["measure"].params)
    wanted = "measure --values *.tif --invert a.tif b.tif none*.png --graph g.npz out.csv"
    assert " ".join(words) == wanted
