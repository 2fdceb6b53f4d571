"""The accuracy and the speed of `gm.points`.

``python -m benchmarks.scans`` prints the tables of accuracy. It reads ``shapes/*.off``,
``scenes/*.pcd`` and ``roofs/*.txt`` from the folder that GRAPHMORPH_TEST_DATA names. The timings
are the group ``scans`` of the main table.
"""

import argparse
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import fpsample
import igl
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

import graphmorph as gm
from benchmarks import sensors
from benchmarks.harness import Row, race

POINTS, NOISES = 30_000, (0.005, 0.015)
LEAST_REMOVED, LEAST_F1 = 0.71, 0.97
LEAST_GAIN = 0.4
TUNED_ON = {"camel", "casting", "eight", "star", "learn1", "learn20", "learn33", "learn43"}
# The share of strays, their least distance from the mesh, the noise, and whether the density steps.
DUSTS = (0.05, 0.02, 0.002, False), (0.02, 0.03, 0.005, True), (0.1, 0.03, 0.0, True)


class Shape:
    """A mesh, scaled to the unit sphere."""

    def __init__(self, path: Path) -> None:
        mesh = gm.io.read(path)
        corners = mesh.positions - (mesh.positions.min(axis=0) + mesh.positions.max(axis=0)) / 2
        self.name, self.faces = path.stem, np.array(mesh.faces)
        self.corners = corners / np.linalg.norm(corners, axis=1).max()

    def sample(self, n: int, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
        """Points that are uniform by area, and their normals."""
        triangles = self.corners[self.faces]
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        areas = np.linalg.norm(normals, axis=1)
        chosen = rng.choice(len(areas), n, p=areas / areas.sum())
        points = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], n), triangles[chosen])
        return points, normals[chosen] / areas[chosen, None]

    def distances(self, points: NDArray) -> NDArray:
        return np.sqrt(igl.point_mesh_squared_distance(points, self.corners, self.faces)[0])


def denoising(shapes: list[Shape]) -> None:
    _head("Shape", "Noise", "Found", "Distance removed", "Clean samples' distance", "Gaps", "MLS")
    removed, theirs = [], []
    for noise in NOISES:
        for shape in shapes:
            rng = np.random.default_rng(0)
            clean = shape.sample(POINTS, rng)[0]
            noisy = clean + rng.normal(0, noise, clean.shape)
            result = gm.points.denoise(noisy)
            removed.append(1 - _rms(shape.distances(result)) / _rms(shape.distances(noisy)))
            before, after = (_rms(KDTree(cloud).query(clean)[0]) for cloud in (noisy, result))
            even, gaps = (np.median(KDTree(c).query(c, 2)[0][:, 1]) for c in (clean, result))
            shares = (f"{share:.0%}" for share in (removed[-1], after / before, gaps / even))
            left = min(_rms(shape.distances(_projected(noisy, k))) for k in (24, 48, 96, 192, 384))
            theirs.append(1 - left / _rms(shape.distances(noisy[:3000])))
            found = f"{gm.points.noise_level(noisy):.4f}"
            _line(shape.name, noise, found, *shares, f"{theirs[-1]:.0%}")
    _line(
        "Mean", "", "", _judged(np.mean(removed), LEAST_REMOVED), "", "", f"{np.mean(theirs):.1%}"
    )


def _projected(points: NDArray, k: int) -> NDArray:
    """Moving least squares: the first 3,000 points, each on a quadric through its k nearest."""
    distances, near = KDTree(points).query(points[:3000], k)
    weights = np.exp(-((distances / distances[:, -1:]) ** 2))[..., None]
    arms = points[near] - points[:3000, None]
    centred = weights * (
        arms - np.sum(weights**2 * arms, 1, keepdims=True) / np.sum(weights**2, 1, keepdims=True)
    )
    axes = np.linalg.eigh(centred.mT @ centred)[1]
    h, u, v = np.moveaxis(arms @ axes, 2, 0)
    terms = weights * np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=2)
    heights = np.linalg.solve(terms.mT @ terms, terms.mT @ (weights * h[..., None]))[:, 0]
    return points[:3000] + heights * axes[..., 0]


def meshes(shapes: list[Shape]) -> None:
    """Taubin's smoothing gets the number of rounds that is best for each mesh."""
    _head(
        "Shape", "Noise of 0.3 sides", "Noisy", "Taubin, 5 rounds", "At its best", "Ours", "Flips"
    )
    for kind in "along the normals", "along each axis":
        angles = {}
        for shape in shapes:
            angles[shape.name], flips = _angles_of_faces(shape, kind == "along the normals")
            _line(shape.name, kind, *(f"{angle:.1f}°" for angle in angles[shape.name]), flips)
        for part, tuned in ("Tuned on", True), ("Held out", False):
            means = np.mean([v for k, v in angles.items() if (k in TUNED_ON) == tuned], axis=0)
            gain = _judged(1 - means[3] / means[2], LEAST_GAIN)
            _line(part, kind, *(f"{angle:.1f}°" for angle in means), f"below the best by {gain}")


def _angles_of_faces(shape: Shape, along_normals: bool) -> tuple[list[float], str]:
    clean, faces, rng = shape.corners, shape.faces, np.random.default_rng(0)
    noise = 0.3 * np.linalg.norm(clean[faces] - clean[np.roll(faces, 1, axis=1)], axis=2).mean()
    axes = igl.per_vertex_normals(clean, faces) if along_normals else np.ones(3)
    noisy = clean + axes * rng.normal(0, noise, (len(clean), 1 if along_normals else 3))
    links = sparse.csr_array(igl.adjacency_matrix(faces))
    rounds = [noisy]
    for share in [0.5, -0.53] * 40:
        rounds.append(
            rounds[-1] + share * (links @ rounds[-1] / links.sum(1)[:, None] - rounds[-1])
        )

    def angles(points: NDArray) -> NDArray:
        ours, true = (sensors.face_normals(corners, faces) for corners in (points, clean))
        return np.degrees(np.arccos(np.sum(ours * true, axis=1).clip(-1, 1)))

    taubin = [angles(points).mean() for points in rounds[::2]]
    before, after = angles(noisy), angles(gm.points.denoise(noisy, faces=faces))
    new = np.sum((after > 90) & (before <= 90))
    flips = f"{np.sum(before > 90)} to {np.sum(after > 90)}, of which {new} new"
    return [taubin[0], taubin[5], min(taubin), after.mean()], flips


def frames(_: list[Shape]) -> None:
    _head("Frame", "Noise", "Tilt, raw", "Taubin", "Ours", "Off the boxes' edges", "Taubin", "Ours")
    for name, points, labels in sensors.frames():
        results = points, sensors.taubin_on_pixels(points), gm.points.denoise(points)
        tilts = (f"{sensors.tilt(result, points, labels):.1f}°" for result in results)
        edges = [f"{1e3 * off:.2f} mm" for off in sensors.off_edges(results, labels)] or [""] * 3
        _line(name, f"{1e3 * gm.points.noise_level(points):.2f} mm", *tilts, *edges)


def parts(_: list[Shape]) -> None:
    """The peers get the settings that are best on the very scans on which they are scored."""
    _head("Scans", "Mean best IoU", "Each", "The peer at its best")
    frames = {name: (points, labels) for name, points, labels in sensors.frames()}
    groups = {
        "frames, tuned on": [scan for name, scan in frames.items() if name in TUNED_ON],
        "frames, held out": [scan for name, scan in frames.items() if name not in TUNED_ON],
        "roofs": sensors.roofs(),
    }
    for title, scans in groups.items():
        by, peers, target = ("objects", sensors.CLUSTERINGS, 0.93)
        if title == "roofs":
            by, peers, target = ("faces", sensors.PLANE_FINDERS, 0.8)
        ours = [sensors.best_overlap(truth, gm.points.segment(scan, by)) for scan, truth in scans]
        theirs = max(
            np.mean([sensors.best_overlap(truth, peer(scan)) for scan, truth in scans])
            for peer in peers
        )
        each = ", ".join(f"{score:.0%}" for score in ours)
        _line(title, _judged(np.mean(ours), target), each, f"{theirs:.1%}")


def normals(shapes: list[Shape]) -> None:
    _head("Noise", "Mean angle", "Planes of 30 points", "Outwards", "On the worst shape")
    for noise in (0, *NOISES):
        figures = []
        for shape in shapes:
            rng = np.random.default_rng(0)
            points, truth = shape.sample(POINTS, rng)
            points += rng.normal(0, noise, points.shape)
            near = points[KDTree(points).query(points, 30)[1]]
            near -= near.mean(axis=1, keepdims=True)
            planes = np.linalg.eigh(near.mT @ near)[1][..., 0]
            cosines = np.sum([gm.points.normals(points), planes] * truth[None], axis=2)
            angles = np.degrees(np.arccos(np.minimum(abs(cosines), 1))).mean(axis=1)
            figures.append([*angles, np.mean(cosines[0] > 0)])
        (ours, theirs, outwards), worst = np.mean(figures, axis=0), np.min(figures, axis=0)[2]
        _line(noise, f"{ours:.1f}°", f"{theirs:.1f}°", f"{outwards:.1%}", f"{worst:.1%}")


def strays(shapes: list[Shape]) -> None:
    _head("Density", "Noise", "Strays", "Beyond", "F1", "Statistical removal, best of 3 limits")
    for share, gap, noise, steps in DUSTS:
        ours, theirs = [], []
        for shape in shapes:
            rng = np.random.default_rng(0)
            points = shape.sample(8 * POINTS, rng)[0]
            along = (points[:, 0] - points[:, 0].min()) / np.ptp(points[:, 0])
            density = 10.0 ** ((along.round() if steps else along) - 1)
            points = points[rng.random(len(points)) < density][:POINTS]
            box = shape.corners.min(axis=0) - 0.1, shape.corners.max(axis=0) + 0.1
            dust = rng.uniform(*box, (int(share * POINTS), 3))
            dust = dust[shape.distances(dust) > gap]
            cloud = np.vstack([dust, points + rng.normal(0, noise, points.shape)])
            ours.append(_f1(gm.points.strays(cloud), len(dust)))
            means = KDTree(cloud).query(cloud, 21)[0].mean(axis=1)
            limits = means.mean() + means.std() * np.array([0.5, 1, 2])
            theirs.append(max(_f1(means > limit, len(dust)) for limit in limits))
        scores = _judged(np.mean(ours), LEAST_F1), f"{np.mean(theirs):.1%}"
        _line("a step" if steps else "a slope", noise, f"{share:.0%}", gap, *scores)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    around, tube = rng.uniform(0, 2 * np.pi, (2, 10**6))
    ring = 0.7 + 0.3 * np.cos(tube)
    torus = np.column_stack([ring * np.cos(around), ring * np.sin(around), 0.3 * np.sin(tube)])

    def check(result: NDArray, _: object) -> None:
        off = np.hypot(np.hypot(*result.T[:2]) - 0.7, result[:, 2]) - 0.3
        assert _rms(off) < (1 - LEAST_REMOVED) * noise

    for noise in NOISES:
        points = torus + rng.normal(0, noise, torus.shape)
        peer = "its 10-NN graph", partial(gm.knn_graph, points, 10)
        work = f"points.denoise of 10⁶ points, noise {noise}"
        yield race(work, partial(gm.points.denoise, points), *peer, check=check, target=0.1)
    points = torus + rng.normal(0, 0.001, torus.shape)
    peer = "its 10-NN graph", partial(gm.knn_graph, points, 10)
    yield race(
        "points.segment of 10⁶ points", partial(gm.points.segment, points), *peer, check=None
    )

    def as_even(*subsets: NDArray) -> None:
        ours, theirs = (KDTree(points[rows]).query(points)[0].max() for rows in subsets)
        assert ours < 1.02 * theirs

    # A tree of height 9 is the quickest of fpsample's exact methods here.
    peer = "fpsample", partial(fpsample.bucket_fps_kdline_sampling, points, 10**4, 9)
    ours = partial(gm.points.subsample, points, count=10**4)
    yield race("points.subsample, 10⁶ points to 10⁴", ours, *peer, check=as_even, target=1)


def _f1(found: NDArray, count: int) -> float:
    """The first `count` points are the strays."""
    return 2 * found[:count].sum() / (found.sum() + count)


def _rms(values: NDArray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _judged(share: float, target: float) -> str:
    return f"{share:.1%}" + f" **missed** {target:.0%}" * bool(share < target)


def _head(*names: str) -> None:
    print()
    _line(*names)
    print("|---" * len(names) + "|")


def _line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    tables = {
        table.__name__: table for table in (denoising, meshes, frames, parts, normals, strays)
    }
    parser = argparse.ArgumentParser("python -m benchmarks.scans", description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    chosen = parser.parse_args().tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"no table is called {', '.join(unknown)}")
    paths = sorted(Path(os.environ.get("GRAPHMORPH_TEST_DATA", "")).glob("shapes/*.off"))
    if not paths:
        parser.error("GRAPHMORPH_TEST_DATA names no folder with shapes/*.off")
    for name in chosen:
        tables[name]([Shape(path) for path in paths])


if __name__ == "__main__":
    main()
