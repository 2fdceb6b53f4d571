import os
import shutil
import subprocess
import sys
from pathlib import Path

import graphmorph as gm
from tests.systems import posix_only

# Prints the right answer, and how many kernels it had to compile for it.
PROGRAM = """
import sys, numpy as np, graphmorph as gm
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    for dtype in sys.argv[1:]:
        assert gm.boundaries(np.array([1, 1, 2], dtype)).tolist() == [False, True, True]
print(gm.__file__, len(compiled.buffer))
"""
DTYPES = ["u1", "u2", "u4", "u8"]
# A protected folder on Windows: `os.access` sees no obstacle, and no file can be made.
REFUSAL = """
import os, numba
def refuse(path, flags, *rest, old=os.open, **options):
    if flags & os.O_CREAT:
        raise PermissionError(13, "Permission denied", path)
    return old(path, flags, *rest, **options)
os.open = refuse
"""


def start(folder, *dtypes, first="", **environment):
    command = [sys.executable, "-W", "error", "-c", first + PROGRAM, *dtypes]
    environment = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    return subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def finish(process):
    source, count = process.communicate(timeout=300)[0].rsplit(maxsplit=1)
    assert process.returncode == 0
    return Path(source), int(count)


def test_processes_fill_one_cache_at_once_and_the_next_compiles_nothing(tmp_path):
    fillers = [start(tmp_path, dtype, NUMBA_CACHE_DIR=tmp_path) for dtype in DTYPES]
    assert all(finish(process)[1] for process in fillers)
    assert finish(start(tmp_path, *DTYPES, NUMBA_CACHE_DIR=tmp_path))[1] == 0


def test_a_damaged_cache_is_replaced(tmp_path):
    finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:40])
    assert finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))[1] > 0
    assert finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))[1] == 0


def test_a_cache_is_read_where_it_cannot_be_written(tmp_path):
    """As in an image that one user built and another runs. No mode would stop the superuser."""
    # An option that no other run has, or the kernels beside the package would be found next.
    settings = {"NUMBA_CACHE_DIR": tmp_path, "NUMBA_OPT": 1}
    finish(start(tmp_path, "u1", **settings))
    assert finish(start(tmp_path, "u1", first=REFUSAL, **settings))[1] == 0
    assert finish(start(tmp_path, "u2", first=REFUSAL, **settings))[1] > 0
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_each_kind_of_processor_has_its_own_code(tmp_path):
    plain = {"NUMBA_CACHE_DIR": tmp_path, "NUMBA_CPU_NAME": "generic"}
    assert finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))[1] > 0
    assert finish(start(tmp_path, "u1", **plain))[1] > 0
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_an_install_with_nowhere_to_write(tmp_path):
    """Files stand where the cache folders would be made, which stops even the superuser."""
    package = tmp_path / "graphmorph"
    shutil.copytree(Path(gm.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path.parent for path in package.glob("kernels/**/__init__.py")]:
        (blocked := folder / "__pycache__").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    source, compiled = finish(start(tmp_path, "u1", PYTHONPATH=tmp_path, **nowhere))
    assert source.parent == package
    assert compiled
    assert not list(tmp_path.rglob("*.nbc"))


def test_zeros_in_the_machine_code_are_noticed(tmp_path):
    finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[1024:1536] = bytes(512)  # the pickle around it stays sound
    file.write_bytes(content)
    assert finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))[1] > 0
    assert finish(start(tmp_path, "u1", NUMBA_CACHE_DIR=tmp_path))[1] == 0


@posix_only
def test_nothing_is_loaded_that_others_could_have_written(tmp_path):
    # An option that no other run has, or the kernels beside the package would be found next.
    settings = {"NUMBA_CACHE_DIR": tmp_path, "NUMBA_OPT": 2}
    generous = "import os; os.umask(0)"
    finish(start(tmp_path, "u1", first=generous, **settings))
    assert finish(start(tmp_path, "u1", **settings))[1] == 0
    (file,) = tmp_path.rglob("*.nbc")
    file.chmod(0o666)
    assert finish(start(tmp_path, "u1", **settings))[1] > 0
    file.parent.chmod(0o777)
    said = "import warnings; warnings.simplefilter('always'); warnings.showwarning = print\n"
    process = start(tmp_path, "u1", "u2", first=said + REFUSAL, **settings)
    output = process.communicate(timeout=300)[0]
    assert output.count(f"every user can write to {file.parent};") == 1
    file.parent.chmod(0o755)
    assert int(output.split()[-1]) > finish(start(tmp_path, "u1", "u2", **settings))[1]
