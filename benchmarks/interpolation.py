"""`interpolate` beside scikit-image's biharmonic inpainting, and at eight times the hole."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from skimage.restoration import inpaint_biharmonic

import graphmorph as gm
from benchmarks.harness import Row, race, seconds
from benchmarks.inputs import cloud, cloud_graph, photograph, volume

_GROWTH = 8
# A logarithm, and leaving the cache, may cost this much.
_GROWTH_TARGET = 0.5


def rows() -> Iterator[Row]:
    holed = _in_plane(300**2)["f"]
    yield race(
        "interpolate, order 2, a hole of 300²",
        partial(gm.interpolate, holed, order=2),
        "skimage inpaint_biharmonic",
        partial(inpaint_biharmonic, np.nan_to_num(holed), np.isnan(holed)),
        # The peer clips to the known range.
        check=lambda ours, theirs: assert_allclose(
            ours.clip(np.nanmin(holed), np.nanmax(holed)), theirs, atol=0.01
        ),
        target=3,
    )
    for name, case in ("a plane", _in_plane), ("a volume", _in_volume), ("10-NN", _among_points):
        for options in ({"order": 1}, {"order": 2}, {"p": 4}, {"p": np.inf}):
            yield _growth(name, case, options)


def _growth(name: str, case: Callable[[int], dict[str, Any]], options: dict[str, Any]) -> Row:
    n, ((option, value),) = 8000, options.items()
    small, large = (partial(gm.interpolate, **case(size), **options) for size in (n, _GROWTH * n))
    small()
    work = f"interpolate, {option} = {value}, {_GROWTH * n:,} missing in {name}"
    return Row(work, f"{_GROWTH} × {n:,}", seconds(large), _GROWTH * seconds(small), _GROWTH_TARGET)


def _in_plane(n: int) -> dict[str, Any]:
    f, hole = photograph(512).astype(float), slice(100, 100 + round(n**0.5))
    f[hole, hole] = np.nan
    return {"f": f}


def _in_volume(n: int) -> dict[str, Any]:
    f = volume(round(n ** (1 / 3)) + 6).astype(float)
    f[3:-3, 3:-3, 3:-3] = np.nan
    return {"f": f}


def _among_points(n: int) -> dict[str, Any]:
    """A cube that holds half of the points is missing."""
    points = cloud(2 * n)
    inside = np.abs(points - 0.5).max(axis=1) < 0.5 ** (4 / 3)
    return {"f": np.where(inside, np.nan, np.sin(9 * points).sum(1)), "graph": cloud_graph(2 * n)}
