"""The median by a disc beside scikit-image's rank filter in 8 bits, and SciPy's in floats."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import filters, morphology

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import noise, photograph

SIDE = 1024


def rows() -> Iterator[Row]:
    image = photograph(SIDE)
    for radius in 1, 2, 5, 10, 30:
        yield race(
            f"median, disc of radius {radius}, {SIDE}² uint8",
            partial(gm.median, image, radius),
            "skimage rank.median",
            partial(filters.rank.median, image, morphology.disk(radius)),
            check=assert_array_equal,
            target=3,
        )
    floats = image + noise(SIDE**2).reshape(SIDE, SIDE)
    for dtype, radius in ("f4", 1), ("f4", 2), ("f4", 5), ("f8", 2), ("f8", 5), ("f8", 10):
        values = floats.astype(dtype)
        yield race(
            f"median, disc of radius {radius}, {SIDE}² {np.dtype(dtype)}",
            partial(gm.median, values, radius),
            "scipy median_filter",
            partial(ndimage.median_filter, values, footprint=morphology.disk(radius)),
            check=partial(_equal_inside, radius),
            target=10,
        )


def _equal_inside(radius: int, ours: Any, theirs: Any) -> None:
    """SciPy mirrors the image at its border."""
    inside = (slice(radius, -radius),) * 2
    assert_array_equal(ours[inside], theirs[inside])
