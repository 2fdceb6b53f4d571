import subprocess
import sys

import graphmorph as gm


def test_import_loads_no_heavy_library():
    code = "import sys, graphmorph; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "graphmorph" in loaded
    assert not loaded & {"sklearn", "networkx", "matplotlib", "scipy.spatial", "PIL", "typer"}


def test_progress_goes_to_standard_error_and_only_on_request(capsys):
    gm.opening([1, 2, 3], gm.Flow(5))
    assert capsys.readouterr() == ("", "")
    gm.opening([1, 2, 3], gm.Flow(5), progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "opening" in printed.err
