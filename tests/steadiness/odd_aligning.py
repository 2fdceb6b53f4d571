"""The cases of `odd_inputs.py` for `io.align`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import graphmorph as gm
from tests.steadiness.odd_checks import Case, Refusal
from tests.steadiness.odd_samples import PLANES


def on_a_map(values, corner, cell):
    rows, columns = values.shape
    head = f"ncols {columns}\nnrows {rows}\nxllcorner {corner}\nyllcorner {corner}\ncellsize {cell}"
    with TemporaryDirectory() as folder:
        Path(folder, "a.asc").write_text(f"{head}\n{'0 ' * values.size}", "ascii")
        return gm.io.read(Path(folder, "a.asc")).with_values(values)


def aligned(x):
    onto = on_a_map(np.zeros((3, 4)), x.pick(-1, -0.5, 0, 0.3, 999), x.pick(0.4, 1, 3))
    return gm.io.align(on_a_map(x.f, 0, 1), onto, resample=x.pick("nearest", "linear")).values


def within_the_source(x, result):
    found = np.ma.compressed(result).astype(float)
    low, high = float(min(x.present, default=np.nan)), float(max(x.present, default=np.nan))
    slack = 1e-6 * max(abs(low), abs(high), 1e-30)
    assert result.shape == (3, 4)
    assert not ((found < low - slack) | (found > high + slack)).any()


APART = Refusal("do not overlap", lambda x: x.picked[0] == 999 or x.picked[0] >= min(x.shape))
CASES = {"io.align": Case(aligned, within_the_source, APART, shapes=PLANES[1:])}
