"""The program as a shell meets it: help, version, progress and Ctrl-C."""

import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import graphmorph as gm
from graphmorph.cli._app import COMMANDS, program
from graphmorph.cli.pipeline import _plots
from graphmorph.runtime._jit import kernel
from tests.systems import posix_only

DATASETS = Path(__file__).parents[2] / "datasets"
PAGE = Path(__file__).parents[2] / "docs" / "command-line.md"


def test_version(run):
    assert run("--version").out == f"graphmorph {gm.__version__}\n"


def test_no_arguments_list_the_commands(run):
    shown = run("").out
    assert all(name in shown for name in COMMANDS)


def imported_by(*lines):
    """The exit statuses of these command lines in a new process, and the modules that they load."""
    script = (
        "import json, sys; from graphmorph.cli._app import main;"
        "print(json.dumps([[main(line.split()) for line in sys.argv[1:]], list(sys.modules)]))"
    )
    shown = subprocess.check_output([sys.executable, "-c", script, *lines], encoding="utf-8")
    statuses, modules = json.loads(shown.splitlines()[-1])
    return statuses, set(modules)


def test_help_imports_nothing_heavy():
    statuses, modules = imported_by("--help", *(f"{name} --help" for name in COMMANDS))
    assert not any(statuses)
    assert not modules & {"numba", "scipy", "matplotlib", "sklearn", "networkx", "graphmorph.io"}


def test_numba_is_not_loaded_to_describe_or_refuse_a_file(run, photo):
    Path("broken.png").write_bytes(b"no picture")
    shutil.copy(DATASETS / "hillside.xyz", ".")
    refused = "info broken.png", "denoise broken.png out.png", "ground none.laz out.laz"
    statuses, modules = imported_by("info photo.png hillside.xyz", *refused)
    assert statuses == [0, 1, 1, 1]
    assert "numba" not in modules


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"demo", "compile"}))
def test_the_examples_in_help_run(run, photo, grey, tile, name, monkeypatch):
    monkeypatch.setattr(_plots, "save", lambda figure, path: None)  # drawn in test_plots
    samples = {"stack.tif": "cells.tif", "mesh.ply": "torus.ply"}
    for copy in (*samples, "iris.csv", "hillside.xyz"):
        shutil.copy(DATASETS / samples.get(copy, copy), copy)
    pictures = {"lines": grey | 1, "seeds": grey > 240, "bar": grey[:1, :3], "blurred": photo // 2}
    for stem, values in pictures.items():
        gm.io.write(f"{stem}.png", values)
    assert "Examples" in run(f"{name} --help").out
    for example in COMMANDS[name].examples:
        run(f"{name} {example}")


def test_the_manual_names_every_command_and_flag():
    page = PAGE.read_text("utf-8")
    assert [name for name in COMMANDS if not re.search(rf"`{name}[` ]", page)] == []
    options = [option for name in COMMANDS for option in program(name).commands[name].params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("--")}
    assert not flags - set(re.findall(r"--[a-z][a-z-]*", page))


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_only_on_a_terminal(run, photo, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    shown = run("dilate photo.png out.npy --flow 1")
    assert ("%|" in shown.err) == terminal
    assert shown.out == ""


@pytest.mark.parametrize("terminal", [False, True])
def test_compiling_is_explained_once_and_only_on_a_terminal(
    run, photo, monkeypatch, tmp_path, terminal
):
    def increase(values, graph):
        for kind in (int, float):  # two signatures, of a kernel that this process has not loaded
            step = kernel(lambda x: x + 1)(kind(0))
        return values + np.uint8(step)

    monkeypatch.setattr(gm, "fill_holes", increase)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, second = (run("fill-holes photo.png out.png").err for _ in range(2))
    assert first.count("only the first time") == terminal
    assert second == ""


@posix_only
def test_ctrl_c_is_quiet_and_leaves_the_old_file(run, photo):
    run("dilate photo.png out.npy --flow 1")  # compiles, so that the signal meets the flow
    before = Path("out.npy").read_bytes()
    line = "-m graphmorph dilate photo.png out.npy --flow 1 --steps 9999999999 --metric path"
    with subprocess.Popen(
        [sys.executable, *shlex.split(line)],
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs inherit an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "notice" in process.stderr.readline()  # the command has begun
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(1)
            process.send_signal(signal.SIGINT)
            # Python ends by the signal itself if that met an exec(), as in a lazy import on a
            # busy machine. A shell reports 130 for both.
            assert process.wait(30) in (130, -signal.SIGINT)
            assert not process.stderr.read().strip()
        finally:
            process.kill()
    assert Path("out.npy").read_bytes() == before


def test_ctrl_c_inside_a_callback_from_c_is_not_lost(run, photo):
    script = """
import ctypes, graphmorph
from graphmorph.cli._app import main

@ctypes.CFUNCTYPE(None)
def interrupted():
    raise KeyboardInterrupt

graphmorph.io.write = lambda *_: interrupted()
main("dilate photo.png out.npy --flow 0".split())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
