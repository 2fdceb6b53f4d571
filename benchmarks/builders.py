"""Building graphs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from skimage.restoration import denoise_nl_means
from sklearn.neighbors import kneighbors_graph

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import cloud, photograph


def rows() -> Iterator[Row]:
    points = cloud()

    def by_scikit_learn() -> Any:
        one_way = kneighbors_graph(points, 10, mode="distance", n_jobs=-1)
        return one_way.maximum(one_way.T)

    def check(ours: gm.Graph, theirs: Any) -> None:
        assert_allclose(abs(ours.to_scipy("lengths") - theirs).max(), 0, atol=1e-15)

    yield race(
        "build 10-NN of 10⁶ points",
        lambda: gm.knn_graph(points, 10),
        "kneighbors_graph, symmetrised",
        by_scikit_learn,
        check=check,
        target=3,
    )
    image = photograph(512).astype(np.float32)

    def check_row(ours: gm.Graph, _: Any) -> None:
        """Denoising is other work, so one pixel's weights are compared with the formula."""
        patches = np.lib.stride_tricks.sliding_window_view(image[296:305, 296:305], (3, 3))
        squares = np.delete(np.square(patches - patches[3, 3]).sum(axis=(2, 3)), 24)
        logs = np.log(ours.to_scipy()[[300 * 512 + 300]].data)
        assert_allclose(logs / logs.sum(), squares / squares.sum(), rtol=1e-5)

    yield race(
        "build 7×7 patch graph of 512²",
        lambda: gm.patch_graph(image, 7, 3),
        "fast non-local means",
        lambda: denoise_nl_means(image, patch_size=3, patch_distance=3, h=10.0, fast_mode=True),
        check=check_row,
        target=1,
    )
