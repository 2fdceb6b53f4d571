"""Building graphs."""

from collections.abc import Iterator
from typing import Any

from numpy.testing import assert_allclose
from sklearn.neighbors import kneighbors_graph

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import cloud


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
