"""Real scans with their labels, the measures on them, and the usual methods as peers."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import DBSCAN

import graphmorph as gm

DATA = Path(os.environ.get("GRAPHMORPH_TEST_DATA", ""))
PIXELS = 480, 640
# In the frames, 0 is no point, up to 9 the table, and from this label on an object's part.
FIRST_PART = 20


def frames() -> Iterator[tuple[str, NDArray, NDArray]]:
    for path in sorted(DATA.glob("scenes/*.pcd")):
        cloud = gm.io.read(path)
        yield path.stem, cloud.positions, cloud.fields["label"].astype(int)


def roofs() -> list[tuple[NDArray, NDArray]]:
    tables = map(np.loadtxt, sorted(DATA.glob("roofs/*.txt")))
    return [(table[:, :3], table[:, 3].astype(int) + FIRST_PART) for table in tables]


def best_overlap(truth: NDArray, labels: NDArray) -> float:
    """For each true part the greatest intersection over union with a label, and their mean."""
    sizes, scores = np.bincount(labels, minlength=2), []
    for part in np.unique(truth[truth >= FIRST_PART]):
        shared = np.bincount(labels[truth == part], minlength=sizes.size)
        scores.append((shared / (sizes + shared.sum() - shared))[1:].max())
    return float(np.mean(scores))


def face_normals(points: NDArray, faces: NDArray) -> NDArray:
    a, b, c = points[faces.T]
    crosses = np.cross(b - a, c - a)
    return crosses / (np.linalg.norm(crosses, axis=1, keepdims=True) + 1e-300)


def tilt(result: NDArray, raw: NDArray, labels: NDArray) -> float:
    """The mean angle between the table's plane and the triangles between its pixels."""
    table, pixel = (labels > 0) & (labels < 10), np.arange(labels.size).reshape(PIXELS)
    faces = np.stack([pixel[:-1, :-1], pixel[1:, :-1], pixel[:-1, 1:]], axis=2).reshape(-1, 3)
    cosines = face_normals(result, faces[table[faces].all(axis=1)]) @ _fitted(raw[table])[:3]
    return float(np.degrees(np.arccos(abs(cosines).clip(0, 1))).mean())


def off_edges(results: Sequence[NDArray], labels: NDArray) -> list[float]:
    """The RMS distance from a box's faces, within 1 cm of its edges. The first result is raw.

    A box is an object of which nine tenths lie in two or three planes at right angles.
    """
    raw, offsets = results[0], []
    for part in np.unique(labels[labels >= FIRST_PART]):
        rows = np.flatnonzero(labels == part)
        found, planes = _planes(raw[rows], 0.003, most=3, least=len(rows) // 20)
        for pair in map(np.array, combinations(planes, 2)) if np.mean(found > 0) > 0.9 else ():
            if abs(pair[0, :3] @ pair[1, :3]) < 0.15:
                near = rows[(abs(raw[rows] @ pair[:, :3].T + pair[:, 3]) < 0.01).all(axis=1)]
                offsets.append([abs(r[near] @ pair[:, :3].T + pair[:, 3]).min(1) for r in results])
    return np.sqrt(np.mean(np.hstack(offsets) ** 2, axis=1)).tolist() if offsets else []


def taubin_on_pixels(points: NDArray, rounds: int = 40) -> NDArray:
    """Taubin's smoothing between neighbouring pixels that are less than 1 cm apart."""
    grid = points.reshape(*PIXELS, 3)
    shifts = [(step, axis) for step in (1, -1) for axis in (0, 1)]
    joined = [np.linalg.norm(np.roll(grid, *shift) - grid, axis=2) < 0.01 for shift in shifts]
    weights = np.array(joined)[..., None] / np.maximum(np.sum(joined, axis=0), 1)[..., None]
    result = np.nan_to_num(grid)
    for share in [0.5, -0.53] * rounds:
        steps = (w * (np.roll(result, *s) - result) for w, s in zip(weights, shifts, strict=True))
        result = result + share * sum(steps)
    return np.where(np.isnan(grid), np.nan, result).reshape(-1, 3)


def _fitted(points: NDArray) -> NDArray:
    normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
    return np.append(normal, -normal @ points.mean(axis=0))


def _planes(points: NDArray, within: float, most: int, least: int) -> tuple[NDArray, list[NDArray]]:
    """RANSAC, for one plane after another: each point's plane from 1, and the planes."""
    rng, labels, planes = np.random.default_rng(0), np.zeros(len(points), int), []
    while len(planes) < most and (rest := np.flatnonzero(labels == 0)).size > least:
        triples, voters = rng.choice(rest, (500, 3)), points[rest[:: rest.size // 3000 + 1]]
        normals = face_normals(points, triples)
        heights = voters @ normals.T - np.sum(normals * points[triples[:, 0]], axis=1)
        inliers = (abs(heights) < within) & normals.any(axis=1)
        plane = _fitted(voters[inliers[:, inliers.sum(axis=0).argmax()]])
        members = rest[abs(points[rest] @ plane[:3] + plane[3]) < within]
        if members.size < least:
            break
        planes.append(plane)
        labels[members] = len(planes)
    return labels, planes


def _clusters_off_the_table(within: float, gap: float, points: NDArray) -> NDArray:
    labels, rows = np.zeros(len(points), int), np.flatnonzero(np.isfinite(points[:, 0]))
    labels[rows] = _planes(points[rows], within, most=1, least=100)[0]
    rest = rows[labels[rows] == 0]
    clusters = DBSCAN(gap, min_samples=10).fit_predict(points[rest])
    labels[rest] = np.where(clusters < 0, 0, clusters + 2)
    return labels


def _pieces_of_planes(within: float, gap: float, points: NDArray) -> NDArray:
    planes = _planes(points - points.mean(axis=0), within, most=20, least=20)[0]
    pieces = DBSCAN(gap, min_samples=4).fit_predict(np.column_stack([points, 100 * planes]))
    return np.where(planes > 0, pieces + 1, 0)


# RANSAC's tolerance and DBSCAN's radius, in metres.
CLUSTERINGS = [
    partial(_clusters_off_the_table, within, gap)
    for within in (0.005, 0.01)
    for gap in (0.005, 0.007, 0.01)
]
PLANE_FINDERS = [
    partial(_pieces_of_planes, within, gap) for within in (0.05, 0.1, 0.15, 0.2) for gap in (0.6, 1)
]
