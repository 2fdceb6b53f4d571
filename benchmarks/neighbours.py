"""The search for neighbours. The rows on tables need GRAPHMORPH_TEST_DATA."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from numpy.testing import assert_allclose
from numpy.typing import NDArray
from pykdtree.kdtree import KDTree
from scipy import sparse
from sklearn.decomposition import PCA
from threadpoolctl import threadpool_limits

import graphmorph as gm
from benchmarks.harness import THREADS, Row, peak_bytes, race, seconds
from benchmarks.inputs import cloud

K = 10
# Recall is measured on so many rows, against brute force in float64.
JUDGED = 2000


def point_rows() -> Iterator[Row]:
    points = cloud()

    def check(ours: gm.Graph, theirs: Any) -> None:
        lengths, (distances, indices) = ours.to_scipy("lengths"), theirs
        assert_allclose(lengths[np.arange(len(points)), indices[:, K]], distances[:, K], rtol=1e-12)

    with threadpool_limits(THREADS):
        yield race(
            "10-NN graph of 10⁶ points in 3-D",
            lambda: gm.knn_graph(points, K),
            "pykdtree's tree and query",
            lambda: KDTree(points).query(points, K + 1),
            check=check,
            target=2.5,
        )


def table_rows() -> Iterator[Row]:
    if "GRAPHMORPH_TEST_DATA" not in os.environ:
        print("skipped: GRAPHMORPH_TEST_DATA names no folder with the tables", file=sys.stderr)
        return
    folder = Path(os.environ["GRAPHMORPH_TEST_DATA"]) / "tables"
    faiss.omp_set_num_threads(THREADS)
    mnist = np.load(folder / "mnist.npz")["X"]
    reduced = PCA(50, svd_solver="covariance_eigh").fit_transform(mnist.astype(np.float32))
    for name, table in (("MNIST", mnist), ("MNIST, 50 components", reduced)):
        yield from _against_faiss(name, table)
    noise = np.random.default_rng(0).standard_normal(reduced.shape, np.float32)
    yield _approximate("Gaussian noise, 70,000 × 50", noise, _last_distances(noise), judged=False)
    worm = sparse.csr_array(np.load(folder / "worm.npz")["X"].astype(np.float32))
    gm.knn_graph(worm[:100], K)
    peak = peak_bytes(lambda: gm.knn_graph(worm, K))
    yield Row("memory, sparse `worm`", "its dense float32", peak, 4 * np.prod(worm.shape), 1, "B")


def _against_faiss(name: str, table: NDArray[Any]) -> Iterator[Row]:
    """These take long enough for one round, after one on a tenth of the rows that compiles."""
    truth, tenth = _last_distances(table), table[: len(table) // 10]
    gm.knn_graph(tenth, K)
    graph, ours = _timed(lambda: gm.knn_graph(table, K))
    assert _recall_of(graph, table, truth) == 1
    _, theirs = _timed(partial(_by_faiss, faiss.IndexFlatL2(table.shape[1]), table))
    yield Row(f"exact, {name}", "faiss IndexFlatL2", ours, theirs, 1.5)
    yield (row := _approximate(name, table, truth, judged=True))
    least = min(seconds(lambda: gm.knn_graph(tenth, K, approximate=True)) for _ in range(3))
    yield Row(f"approximate, {name}", "20 × a tenth", row.ours, 20 * least, 1)


def _approximate(name: str, table: NDArray[Any], truth: NDArray[Any], judged: bool) -> Row:
    graph, ours = _timed(lambda: gm.knn_graph(table, K, approximate=True))
    index = faiss.IndexHNSWFlat(table.shape[1], 16)
    index.hnsw.efSearch = 24
    found, theirs = _timed(partial(_by_faiss, index, table))
    choosers = np.arange(len(table)).repeat(K + 1)
    edges = np.column_stack([choosers, found.ravel()])[found.ravel() >= 0]
    peer = gm.Graph.from_edges(len(table), edges)
    recall, peers_recall = (_recall_of(each, table, truth) for each in (graph, peer))
    assert recall >= 0.98 or not judged
    return Row(
        f"approximate, {name}: finds {recall:.1%}",
        f"faiss HNSW: finds {peers_recall:.1%}",
        ours,
        theirs,
        1.5 if judged else None,
    )


def _by_faiss(index: Any, table: NDArray[Any]) -> NDArray[np.int64]:
    table = table.astype(np.float32, copy=False)
    index.add(table)
    return index.search(table, K + 1)[1]


def _last_distances(table: NDArray[Any]) -> NDArray[np.float64]:
    """The distance from each of the first rows to its last neighbour."""
    rows = table.astype(np.float64)
    norms = np.square(rows).sum(axis=1)
    blocks = np.split(np.arange(JUDGED), 10)
    last = [np.argpartition(norms - 2 * rows[block] @ rows.T, K)[:, K] for block in blocks]
    return np.linalg.norm(rows[:JUDGED] - rows[np.concatenate(last)], axis=1)


def _recall_of(graph: gm.Graph, table: NDArray[Any], truth: NDArray[np.float64]) -> float:
    """The share of true neighbours that have their edge, whichever end found it."""
    heads, tails = graph.to_scipy("lengths")[:JUDGED].tocoo().coords
    distances = np.linalg.norm(table[heads].astype(np.float64) - table[tails], axis=1)
    hits = np.bincount(heads, distances <= truth[heads] * (1 + 1e-12), JUDGED)
    return float(np.minimum(hits, K).mean() / K)


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start
