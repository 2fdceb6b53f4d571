"""Flow steps, beside the least that any code must do for one: a copy, or a sparse product."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import graphmorph as gm
from benchmarks.harness import Row, memory, race, repeated
from benchmarks.inputs import cloud_graph, noise, photograph

STEPS = 40


def grid_rows() -> Iterator[Row]:
    image = photograph(2048).astype(np.float32)
    spare = np.empty_like(image)
    flow = partial(gm.dilate, image, gm.Flow(STEPS / 2, steps=STEPS))
    yield race(
        "p = 2 step, 2048² float32",
        flow,
        "np.copyto",
        repeated(partial(np.copyto, spare, image), STEPS),
        check=lambda ours, _: assert_allclose(ours, _by_slices(image), atol=1e-2),
        target=1 / 0.7,
        per=STEPS,
    )
    cross = ndimage.generate_binary_structure(2, 1)
    yield race(
        "p = ∞ step, 2048² float32",
        partial(gm.dilate, image, gm.Flow(1, np.inf)),
        "ndimage.grey_dilation",
        partial(ndimage.grey_dilation, image, footprint=cross),
        check=assert_array_equal,
    )
    yield memory("memory of a flow, 2048² float32", flow, 3)


def graph_rows() -> Iterator[Row]:
    graph, values = cloud_graph(), noise(10**6)
    for p in (1, 2, np.inf):
        yield _against_product(f"p = {p:g} step, 10-NN of 10⁶ points", values, graph, p, 2.5)
    yield memory(
        "memory of a flow, 10-NN of 10⁶ points",
        partial(gm.dilate, values, gm.Flow(3), graph=graph),
        3,
    )
    image = photograph(512).astype(np.float32)
    yield _against_product(
        "p = 2 step, 7×7 patch graph of 512²", image, gm.patch_graph(image), 2, 4
    )


def _against_product(
    work: str, values: Any, graph: gm.Graph, p: float, target: float | None = None
) -> Row:
    matrix, flow = graph.to_scipy().astype(np.float32), gm.Flow(1, p, steps=STEPS)

    def check(*_: Any) -> None:
        """The product is other work, so one step is compared with the formula on that matrix."""
        flat, entries = values.ravel(), matrix.tocoo()
        slopes = np.sqrt(entries.data) * np.maximum(flat[entries.col] - flat[entries.row], 0)
        if p == np.inf:
            norms = np.maximum.reduceat(slopes, matrix.indptr[:-1])
        else:
            norms = np.bincount(entries.row, slopes**p) ** (1 / p)
        step = gm.dilate(values, flow.scaled(1 / STEPS), graph=graph)
        assert_allclose(step.ravel(), flat + norms / STEPS, rtol=1e-5, atol=1e-6)

    return race(
        work.replace("inf", "∞"),
        partial(gm.dilate, values, flow, graph=graph),
        "SciPy float32 product",
        repeated(lambda: matrix @ values.ravel(), STEPS),
        check=check,
        target=target,
        per=STEPS,
    )


def _by_slices(image: Any) -> Any:
    for _ in range(STEPS):
        padded = np.pad(image, 1, mode="edge")
        sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
        image = image + 0.5 * np.sqrt(sum(np.maximum(side - image, 0) ** 2 for side in sides))
    return image
