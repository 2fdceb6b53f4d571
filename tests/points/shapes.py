"""Samples of surfaces whose distances and normals have a formula."""

import numpy as np


def sphere(n, seed=0):
    points = np.random.default_rng(seed).normal(size=(n, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def box(n, half=(1, 1, 1), seed=0):
    """The points and their outward normals."""
    rng, half = np.random.default_rng(seed), np.array(half, float)
    points, normals = rng.uniform(-1, 1, (n, 3)), np.zeros((n, 3))
    faces = np.arange(n), rng.choice(3, n, p=1 / half / np.sum(1 / half))
    points[faces] = normals[faces] = np.sign(points[faces])
    return points * half, normals


def off_box(points, half=(1, 1, 1)):
    beyond = abs(points) - half
    return np.linalg.norm(np.maximum(beyond, 0), axis=1) - np.minimum(beyond.max(axis=1), 0)


def noisy(points, noise, seed=1):
    return points + np.random.default_rng(seed).normal(0, noise, points.shape)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def lattice(n):
    """The x and the y of n × n points."""
    return np.indices((n, n), float).reshape(2, -1)


def grid_faces(n):
    """Triangles on `lattice(n)`, anticlockwise from above."""
    corner = np.arange(n * n).reshape(n, n)[:-1, :-1].reshape(-1, 1)
    return (corner + np.array([0, n, 1, n, n + 1, 1])).reshape(-1, 3)


def cube_mesh(n):
    """The vertices and the triangles of a cube from -1 to 1, with n vertices along an edge."""
    square = np.column_stack([*lattice(n) * 2 / (n - 1) - 1, np.ones(n * n)])
    sides = [np.roll(square * (1, sign, sign), turn, 1) for sign in (1, -1) for turn in range(3)]
    points, rows = np.unique(np.vstack(sides).round(9), axis=0, return_inverse=True)
    return points, np.vstack([rows[grid_faces(n) + side * n * n] for side in range(6)])


def ball_mesh(n):
    points, faces = cube_mesh(n)
    return points / np.linalg.norm(points, axis=1, keepdims=True), faces


def angles(points, clean, faces):
    """Between each triangle of the two meshes, in degrees."""
    ours, true = (np.cross(b - a, c - a) for a, b, c in (points[faces.T], clean[faces.T]))
    sines = np.linalg.norm(np.cross(ours, true), axis=1)
    return np.degrees(np.arctan2(sines, np.sum(ours * true, axis=1)))


def depth_frame(walls, noise=0.002, n=110):
    """What a camera at the origin sees of boxes, each given by two corners, and which box that is.

    It looks down at them from (0, -1, 1), and its noise lies along its rays.
    """
    rays = np.column_stack([*(lattice(n) - n / 2 + 0.3) / (1.6 * n), np.ones(n * n)])
    turned = rays @ np.array([(2**0.5, 0, 0), (0, -1, -1), (0, 1, -1)]) / 2**0.5
    crossings = (np.array(walls, float)[:, :, None] - (0, -1, 1)) / turned
    entry, leaving = crossings.min(axis=1).max(axis=2), crossings.max(axis=1).min(axis=2)
    depths = np.where((entry > 0) & (entry < leaving), entry, np.inf)
    return rays * noisy(depths.min(axis=0), noise)[:, None], depths.argmin(axis=0)


def overlaps(truth, labels):
    """For each true part, its greatest intersection over union with a label other than 0."""
    parts, found = ([array == k for k in np.unique(array)] for array in (truth, labels))
    found = found[int(labels.min() == 0) :]
    return np.array([max((a & b).sum() / (a | b).sum() for b in found) for a in parts])
