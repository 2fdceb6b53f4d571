"""Flat and viscous dilations and closings."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cv2
import diplib
import numpy as np
from numpy.testing import assert_array_equal
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from skimage import morphology

import graphmorph as gm
from benchmarks.harness import Row, memory, race
from benchmarks.inputs import cloud, cloud_graph, noise, photograph, volume

_DISC_TARGETS = {
    np.uint8: {1: 1, 3: 1.5, 10: 4, 30: 12},
    np.float32: {1: None, 3: 1, 10: 1.5, 30: 4},
}
# Balls of this radius hold about 100 vertices of the cloud's graph.
_CLOUD_RADIUS = 0.0365


def grid_rows() -> Iterator[Row]:
    for dtype, targets in _DISC_TARGETS.items():
        image = photograph(2048).astype(dtype)
        for radius, target in targets.items():
            yield _against_opencv(
                f"disc r = {radius}", image, radius, morphology.disk(radius), target
            )
    for side in (3, 31):
        square = np.ones((side, side), np.uint8)
        yield _against_opencv(f"square {side}×{side}", photograph(2048), square, square)
    yield memory(
        "memory of a disc r = 50, 2048² uint8", partial(gm.dilate, photograph(2048), 50), 3
    )
    stack, ball = volume(256), morphology.ball(5).astype(bool)
    peers = {
        "DIPlib": lambda: diplib.Dilation(stack, diplib.SE(diplib.Image(ball))),
        "SciPy": partial(ndimage.grey_dilation, stack, footprint=ball, mode="nearest"),
    }
    for peer, call in peers.items():
        ours = partial(gm.dilate, stack, 5)
        yield race("ball r = 5, 256³ uint8", ours, peer, call, check=assert_array_equal, target=5)


def _against_opencv(work: str, image: Any, by: Any, mask: Any, target: float | None = None) -> Row:
    return race(
        f"{work}, 2048² {image.dtype}",
        partial(gm.dilate, image, by),
        "cv2.dilate",
        partial(cv2.dilate, image, mask),
        check=assert_array_equal,
        target=target,
    )


def oil_rows() -> Iterator[Row]:
    image, oil = photograph(1024), gm.Oil(10)
    dilation = partial(gm.dilate, image, oil)
    yield race(
        "Oil(10) dilation, 1024² uint8",
        dilation,
        "cv2.distanceTransform a level",
        partial(_oil_by_levels, image, 10),
        check=assert_array_equal,
        target=300,
    )
    yield race(
        "Oil(10) closing, 1024² uint8",
        partial(gm.closing, image, oil),
        "our Oil(10) dilation",
        dilation,
        check=lambda ours, _: assert_array_equal(
            ours, gm.viscous(image, gm.closing, oil, envelope="inf")
        ),
        target=1 / 3,
    )
    yield memory("memory of an Oil(10) opening, 1024² uint8", partial(gm.opening, image, oil), 4)


def _oil_by_levels(image: Any, radius: float) -> Any:
    bottom, top = int(image.min()), int(image.max())
    result = np.full_like(image, bottom)
    for level in range(bottom + 1, top + 1):
        away = cv2.distanceTransform(
            (image < level).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE
        )
        np.putmask(result, away <= radius * (top - level) / (top - bottom) + 1e-6, level)
    return result


def graph_rows() -> Iterator[Row]:
    graph, points = cloud_graph(), cloud()
    lengths, sample = graph.to_scipy("lengths"), np.arange(20)
    around = dijkstra(lengths, indices=sample, limit=_CLOUD_RADIUS)
    assert 80 < np.isfinite(around).sum(axis=1).mean() < 125
    smooth = np.sin(6 * points).sum(axis=1).astype(np.float32)
    for kind, values in {"smooth": smooth, "random": noise(10**6)}.items():
        for by in (gm.Ball(_CLOUD_RADIUS), gm.Oil(_CLOUD_RADIUS)):
            expected = [_dilation_at(row, values, by) for row in around]
            yield race(
                f"{type(by).__name__} of 100 vertices, 10-NN of 10⁶ points, {kind} values",
                partial(gm.dilate, values, by, graph=graph),
                "one SciPy Dijkstra",
                partial(dijkstra, lengths, indices=0),
                check=lambda ours, _, wanted=expected: np.testing.assert_allclose(
                    ours[sample], wanted, atol=1e-6
                ),
                target=1 / 5,
            )


def _dilation_at(distances: Any, values: Any, by: gm.Ball | gm.Oil) -> float:
    """The definition, at the vertex from which the distances are taken."""
    near = np.isfinite(distances)
    if isinstance(by, gm.Ball):
        return values[near].max()
    cuts, best = np.linspace(float(values.min()), float(values.max()), 256), -np.inf
    for band in range(1, 256):
        top = values[near][distances[near] <= by.low * (1 - band / 255)].max()
        if top > cuts[band - 1] or band == 1:
            best = max(best, min(top, cuts[band]))
    return best
