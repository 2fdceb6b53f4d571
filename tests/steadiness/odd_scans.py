"""The cases of `odd_inputs.py` for the shape of a scan."""

import numpy as np

import graphmorph as gm
from tests.steadiness import odd_checks as c
from tests.steadiness.odd_checks import Case


def strip(x):
    """Triangles of rows in a run, and one that repeats a corner."""
    return np.minimum(np.arange(len(x.cloud))[:, None] + np.arange(3), len(x.cloud) - 1)


a_row_a_point = c.holds(lambda x, result: len(result) == len(x.cloud))
CASES = {
    "points.denoise with faces": Case(
        lambda x: np.isfinite(
            gm.points.denoise(x.cloud[:30], x.pick(None, 1e-300, 0.2, 1e300), faces=strip(x)[:28])
        ),
        c.holds(lambda x, finite: finite.all()),
        count=8,
    ),
    # Among the ties of a lattice, rounding decides the values, so only their kind is compared.
    "points.curvature": Case(
        lambda x: np.isinf(gm.points.curvature(x.cloud[:30], x.pick(None, strip(x)[:28]))),
        c.holds(lambda x, infinite: not infinite.any()),
        count=8,
    ),
    "points.segment": Case(
        lambda x: gm.points.segment(x.cloud, x.pick("objects", "faces")) >= 0,
        a_row_a_point,
        count=6,
    ),
    "points.subsample": Case(
        lambda x: np.array(gm.points.subsample(x.cloud, x.pick(1e-300, 2.3, 1e300)).size > 0),
        c.holds(lambda x, some: some),
        count=20,
    ),
}
