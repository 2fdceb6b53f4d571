"""A kernel is compiled again when anything in it has changed, and only then."""

import os
import shutil
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "main.py": """
from graphmorph.runtime._jit import kernel
from trial import limits
from trial.constants import FACTOR
from trial.helpers import helped

@kernel
def total(x):
    return helped(x) * FACTOR + limits.TABLE[0] + later()

from trial.last import later
""",
    "helpers.py": """
from graphmorph.runtime._jit import inline
from trial.deep import deeper

@inline
def helped(x, by=1):
    return deeper(x) + by
""",
    "deep.py": """
from graphmorph.runtime._jit import inline

@inline
def deeper(x):
    return x + 2
""",
    "last.py": "from graphmorph.runtime._jit import inline\nlater = inline(lambda: 0)",
    "constants.py": "FACTOR = 10",
    "limits.py": "import numpy\nTABLE = numpy.array([4])",
}
PROGRAM = """
from numba.core import event
from trial.main import total
with event.install_recorder("numba:compile") as compiled:
    print(total(0), bool(compiled.buffer))
"""


def run(folder, first=""):
    """The kernel's result, and whether it had to be compiled."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", first + PROGRAM]
    printed = subprocess.check_output(command, cwd=folder, env=environment, text=True).split()
    return int(printed[0]), printed[1] == "True"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    package = tmp_path_factory.mktemp("original") / "trial"
    package.mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)
    assert run(package.parent) == (34, True)
    return package


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("helpers.py", "+ by", "- by", (14, True)),
        ("helpers.py", "by=1", "by=3", (54, True)),
        ("deep.py", "x + 2", "x + 5", (64, True)),
        ("last.py", ": 0", ": 1", (35, True)),
        ("constants.py", "10", "20", (64, True)),
        ("limits.py", "[4]", "[7]", (37, True)),
        ("deep.py", "", "", (34, False)),
    ],
)
def test_an_edit_in_a_copy_of_the_cache(original, tmp_path, file, old, new, expected):
    package = shutil.copytree(original, tmp_path / "trial")
    (package / file).write_text(FILES[file].replace(old, new))
    if old:
        shutil.copystat(original / file, package / file)
    assert run(tmp_path) == expected


def test_unoptimised_code_is_kept_apart(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path / "trial")
    monkeypatch.setenv("NUMBA_OPT", "0")
    assert run(tmp_path) == (34, True)


def test_an_edit_after_the_import_leaves_no_old_code_under_the_new_text(original, tmp_path):
    shutil.copytree(original, tmp_path / "trial")
    edited = FILES["deep.py"].replace("x + 2", "x + 5")
    edit = f"import pathlib, trial.deep as d; pathlib.Path(d.__file__).write_text({edited!r})"
    assert run(tmp_path, edit)[0] == 34
    assert run(tmp_path) == (64, True)
