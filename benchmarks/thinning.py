"""Thinning beside scikit-image's, which is binary only and leaves slightly different lines."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_equal
from scipy import ndimage
from skimage import measure, morphology

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import noise, photograph

SIDE = 1024


def rows() -> Iterator[Row]:
    field = noise(SIDE**2).reshape(SIDE, SIDE) - 0.5
    for name, sigma in ("fine", 4), ("coarse", 32):
        # With a margin, since the two treat the border differently.
        blobs = np.pad(ndimage.gaussian_filter(field, sigma)[1:-1, 1:-1] > 0, 1)
        yield race(
            f"thin, {name} blobs, {SIDE}² bool",
            partial(gm.thin, blobs),
            "skimage skeletonize",
            partial(morphology.skeletonize, blobs),
            check=_alike,
        )
    image = photograph(SIDE)
    yield race(
        f"thin, all levels of a photograph, {SIDE}² uint8",
        partial(gm.thin, image),
        "skimage skeletonize, one level",
        partial(morphology.skeletonize, image >= 128),
        check=lambda ours, theirs: assert_equal(*map(measure.euler_number, (ours >= 128, theirs))),
    )


def _alike(ours: Any, theirs: Any) -> None:
    assert_equal(measure.euler_number(ours), measure.euler_number(theirs))
    assert np.median(ndimage.distance_transform_edt(~theirs)[ours]) <= 1
    assert 0.8 < ours.sum() / theirs.sum() < 1.2
