"""Surfaces whose true sizes are known."""

import numpy as np
from scipy.spatial import ConvexHull, Delaunay


def sphere_points(n, seed=None):
    """Random ones, or without a seed an even spiral."""
    if seed is not None:
        points = np.random.default_rng(seed).normal(size=(n, 3))
        return points / np.linalg.norm(points, axis=1, keepdims=True)
    z, turn = 1 - (2 * np.arange(n) + 1) / n, np.pi * (3 - np.sqrt(5)) * np.arange(n)
    return np.c_[np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]


def sphere(n, seed=None):
    points = sphere_points(n, seed)
    return points, ConvexHull(points).simplices  # which are oriented at random


def arcs(points, source):
    return 2 * np.arcsin(np.minimum(np.linalg.norm(points - points[source], axis=1) / 2, 1))


def quads(rows, columns):
    """A flat sheet of unit squares."""
    points = np.c_[np.mgrid[:rows, :columns].reshape(2, -1).T, np.zeros(rows * columns)]
    first = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].ravel()
    return points, np.c_[first, first + columns, first + columns + 1, first + 1]


def triangles(rows, columns):
    points, faces = quads(rows, columns)
    return points, np.r_[faces[:, :3], faces[:, [0, 2, 3]]]


def shaken(rows, columns, seed=0):
    """The same sheet, with irregular triangles inside."""
    points = quads(rows, columns)[0]
    inner = ((points[:, :2] > 0) & (points[:, :2] < [rows - 1, columns - 1])).all(axis=1)
    points[inner, :2] += np.random.default_rng(seed).uniform(-0.45, 0.45, (inner.sum(), 2))
    return points, Delaunay(points[:, :2]).simplices


def joined(*meshes):
    """One mesh, in which coincident vertices are the same."""
    firsts = np.cumsum([0, *(len(points) for points, _ in meshes)])
    points, index = np.unique(np.vstack([m[0] for m in meshes]), axis=0, return_inverse=True)
    return points, index.ravel()[
        np.vstack([m[1] + k for m, k in zip(meshes, firsts[:-1], strict=True)])
    ]


def cube(side, sheet=triangles):
    points, faces = sheet(side + 1, side + 1)
    ends = (
        np.roll(np.add(points, [0, 0, z]), axis, axis=1) for axis in range(3) for z in (0, side)
    )
    return joined(*((end, faces) for end in ends))


def book(side, sheet=triangles):
    """Three pages on the spine x = z = 0."""
    points, faces = sheet(side + 1, side + 1)
    return joined((points, faces), (points * [-1, 1, 1] + 0.0, faces), (points[:, ::-1], faces))


def at(points, *place):
    return np.arange(len(points)) == np.linalg.norm(points - place, axis=1).argmin()
