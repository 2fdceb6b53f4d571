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
