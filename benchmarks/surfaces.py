"""Geodesics beside the heat method and exact ones, and `smooth` beside its peers.

`python -m benchmarks.surfaces` prints the errors, on the meshes in GRAPHMORPH_TEST_DATA/shapes.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import igl
import numpy as np
import potpourri3d
import trimesh
from numpy.testing import assert_allclose
from scipy import ndimage

import graphmorph as gm
from benchmarks.harness import Row, race, seconds
from benchmarks.inputs import noise

SOURCES = 8


def torus(n: int) -> tuple[Any, Any]:
    """About `n` vertices, shaken along the surface, so that no two triangles are alike."""
    columns = round((n / 3) ** 0.5)
    rows, rng = 3 * columns, np.random.default_rng(0)
    i, j = np.mgrid[:rows, :columns].reshape(2, -1)
    u, v = (
        (x + rng.uniform(-0.25, 0.25, x.size)) * 2 * np.pi / k for x, k in ((i, rows), (j, columns))
    )
    points = np.c_[(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)]
    a, b, c, d = ((i + x) % rows * columns + (j + y) % columns for x in (0, 1) for y in (0, 1))
    return points, np.r_[np.c_[a, c, d], np.c_[a, d, b]]


def rows() -> Iterator[Row]:
    for n in 10**5, 10**6:
        yield from _geodesics(n)
    image, volume = noise(2048**2).reshape(2048, 2048), noise(192**3).reshape(192, 192, 192)
    close = partial(assert_allclose, atol=1e-4)
    for sigma in 1, 3, 10:
        yield race(
            f"smooth, σ = {sigma}, 2048² float32",
            partial(gm.smooth, image.astype(np.float32), sigma),
            "OpenCV GaussianBlur",
            partial(
                cv2.GaussianBlur,
                image.astype(np.float32),
                (0, 0),
                sigma,
                borderType=cv2.BORDER_REFLECT,
            ),
            check=close,
        )
    yield race(
        "smooth, σ = 2, 192³",
        partial(gm.smooth, volume, 2),
        "SciPy gaussian_filter",
        partial(ndimage.gaussian_filter, volume, 2),
        check=close,
        target=2,
    )


def _geodesics(n: int) -> Iterator[Row]:
    (points, faces), kept = torus(n), {}
    source = np.arange(len(points)) == 0

    def ours() -> None:
        kept["graph"] = gm.surface_graph(points, faces)
        gm.distance(source, graph=kept["graph"])

    def theirs() -> None:
        kept["solver"] = potpourri3d.MeshHeatMethodDistanceSolver(points, faces)
        kept["solver"].compute_distance(0)

    # The peer takes too long to run more than once.
    times = min(seconds(ours), seconds(ours)), seconds(theirs)
    yield Row(f"surface_graph and distance, {n:,} vertices", "potpourri3d", *times, 3)
    yield race(
        f"a further distance, {n:,} vertices",
        partial(gm.distance, source, graph=kept["graph"]),
        "potpourri3d",
        partial(kept["solver"].compute_distance, 0),
        # On a fine mesh the peer's heat dies out, and its far distances are shorter than chords.
        check=lambda ours, theirs: assert_allclose(ours[ours < 3], theirs[ours < 3], atol=0.3),
        target=1,
    )


def _errors(points: Any, faces: Any, exact: Callable[[int], Any]) -> list[float]:
    """The mean errors of distances by three methods, of balls' areas and of flows' fronts."""
    graph = gm.surface_graph(points, faces)
    if faces is None:
        plain, heat = gm.knn_graph(points), potpourri3d.PointCloudHeatSolver(points)
    else:
        plain, heat = (
            gm.mesh_graph(points, faces),
            potpourri3d.MeshHeatMethodDistanceSolver(points, faces),
        )
    areas, found = graph.areas, []
    for source in np.random.default_rng(0).choice(len(points), SOURCES, replace=False):
        truth, mask = exact(source), np.arange(len(points)) == source
        tried = (
            gm.distance(mask, graph=graph),
            heat.compute_distance(source),
            gm.distance(mask, graph=plain),
        )
        radius, order = truth.max() / 3, np.argsort(truth)
        ball = areas[gm.dilate(mask, radius, graph=graph)].sum() / areas[truth <= radius].sum()
        covered = areas[gm.dilate(truth <= radius / 2, gm.Flow(radius), graph=graph) > 0.5].sum()
        front = np.interp(covered, areas[order].cumsum(), truth[order]) / radius - 0.5
        distances = [abs(d[~mask] / truth[~mask] - 1).mean() for d in tried]
        found.append([*distances, abs(ball - 1), abs(front - 1)])
    return list(np.mean(found, axis=0))


def _exact(points: Any, faces: Any, source: int) -> Any:
    none = np.arange(0)
    return igl.exact_geodesic(points, faces, np.array([source]), none, np.arange(len(points)), none)


def _arcs(points: Any, source: int) -> Any:
    return 2 * np.arcsin(np.minimum(np.linalg.norm(points - points[source], axis=1) / 2, 1))


def main() -> None:
    print("| Errors, % | Distance | Heat method | Edges | Ball | Flow | Cloud's area |")
    print("|---" * 7 + "|")

    def show(name: str, *errors: float) -> None:
        print(
            f"| {name} | " + " | ".join(f"{100 * error:.2f}" for error in errors) + " |", flush=True
        )

    for path in sorted(Path(os.environ["GRAPHMORPH_TEST_DATA"], "shapes").glob("*.off")):
        mesh: Any = trimesh.load(path, process=False)
        for name, each in (path.stem, mesh), (f"{path.stem}, subdivided", mesh.subdivide()):
            points, faces = np.array(each.vertices), np.array(each.faces)
            cloud = gm.surface_graph(
                trimesh.sample.sample_surface(each, 8 * len(points), seed=0)[0]
            )
            errors = _errors(points, faces, partial(_exact, points, faces))
            show(name, *errors, cloud.areas.sum() / mesh.area - 1)
    for n in 2000, 20_000:
        points = np.random.default_rng(0).normal(size=(n, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        area = gm.surface_graph(points).areas.sum() / (4 * np.pi) - 1
        show(
            f"{n:,} random points of a sphere", *_errors(points, None, partial(_arcs, points)), area
        )


if __name__ == "__main__":
    main()
