"""What a new process pays before its first result."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Row, race, seconds

_FIRST_CALLS = {
    "dilation by a disc": "gm.dilate(f, 3)",
    "flow": "gm.dilate(f, gm.Flow(3))",
    "watershed": "gm.watershed(f)",
}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(_python, folder)
        peer = "import numba, scipy.sparse"
        for ours in ("import graphmorph", "from graphmorph import dilate"):
            yield race(ours, partial(run, ours), peer, partial(run, peer), check=None, target=1)
        for name, call in _FIRST_CALLS.items():
            program = f"import numpy as np, graphmorph as gm; f = np.eye(99, dtype='u1'); {call}"
            first, second = (seconds(partial(run, program)) for _ in range(2))
            yield Row(
                f"a second process's {name}", "the first, which compiles", second, first, None
            )


def _python(cache: str, program: str) -> None:
    """With bytecode kept, as in any installed package."""
    caches = {"NUMBA_CACHE_DIR": cache, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run([sys.executable, "-c", program], check=True, env=os.environ | caches)
