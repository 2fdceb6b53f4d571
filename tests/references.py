"""Slow, literal versions of the definitions. They use nothing of graphmorph."""

import heapq
import itertools

import numpy as np
from scipy.optimize import brentq


def lattice_matrix(shape, connectivity=1, spacing=None):
    """The dense matrix of edge lengths, 0 where there is no edge."""
    spacing = np.ones(len(shape)) if spacing is None else np.asarray(spacing)
    points = list(np.ndindex(*shape))
    lengths = np.zeros((len(points), len(points)))
    for (i, u), (j, v) in itertools.permutations(enumerate(points), 2):
        move = np.subtract(u, v)
        if np.abs(move).max() == 1 and np.count_nonzero(move) <= connectivity:
            lengths[i, j] = np.linalg.norm(move * spacing)
    return lengths


def p_norm(terms, p):
    return terms.max(axis=-1, initial=0) if p == np.inf else (terms**p).sum(axis=-1) ** (1 / p)


def flow_dilation(weights, f, time, p, steps, speed=lambda level: 1):
    """On a dense weight matrix."""
    f = np.array(f, float)
    for _ in range(steps):
        rises = np.nan_to_num(f[None, :] - f[:, None]).clip(min=0)
        f = f + time / steps * speed(f) * p_norm(np.sqrt(weights) * rises, p)
    return f


def flow_erosion(weights, f, time, p, steps, speed=lambda level: 1):
    return -flow_dilation(weights, -np.array(f, float), time, p, steps, lambda g: speed(-g))


def implicit_step(weights, f, dt, p, speeds):
    def residual(x, u):
        return f[u] + dt * speeds[u] * p_norm(np.sqrt(weights[u]) * (f - x).clip(min=0), p) - x

    return np.array([brentq(residual, f[u], f.max() + 1, (u,), 1e-14) for u in range(len(f))])


def upwind_dilation(f, time, steps, spacing=None, larger_slope_only=False):
    """Osher and Sethian's scheme, or Rouy and Tourin's, by array slices."""
    f = np.array(f, float)
    for _ in range(steps):
        squares = np.zeros(f.shape)
        for axis, h in enumerate(spacing or [1] * f.ndim):
            g, total = np.moveaxis(f, axis, 0), np.moveaxis(squares, axis, 0)
            forward, backward = np.zeros(g.shape), np.zeros(g.shape)
            forward[:-1] = np.maximum(g[1:] - g[:-1], 0) / h
            backward[1:] = np.maximum(g[:-1] - g[1:], 0) / h
            if larger_slope_only:
                total += np.maximum(forward, backward) ** 2
            else:
                total += forward**2 + backward**2
        f = f + time / steps * np.sqrt(squares)
    return f


def patch_distance_matrix(image, window, patch):
    """Distances between the patches of an image with channels last; NaN outside the window."""
    shape = image.shape[:-1]

    def mirrored(index, size):
        while size > 1 and not 0 <= index < size:
            index = -index if index < 0 else 2 * (size - 1) - index
        return index if size > 1 else 0

    def patch_at(pixel):
        moves = itertools.product(range(-(patch // 2), patch // 2 + 1), repeat=len(shape))
        return np.array([image[tuple(map(mirrored, np.add(pixel, m), shape))] for m in moves])

    pixels = list(np.ndindex(*shape))
    patches = [patch_at(pixel).astype(float) for pixel in pixels]
    distances = np.full((len(pixels), len(pixels)), np.nan)
    for (i, u), (j, v) in itertools.permutations(enumerate(pixels), 2):
        if np.abs(np.subtract(u, v)).max() <= window // 2:
            distances[i, j] = np.linalg.norm(patches[i] - patches[j])
    return distances


def fast_marching(sources, cost=1):
    """Sethian's first-order method on a unit 2-D grid, which is scikit-fmm's with ``order=1``."""
    cost, final = np.broadcast_to(cost, sources.shape), {}
    trial = [(0.0, i, j) for i, j in np.argwhere(sources).tolist()]
    while trial:
        time, i, j = heapq.heappop(trial)
        if (i, j) in final:
            continue
        final[i, j] = time
        for y, x in (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1):
            if 0 <= y < len(cost) and 0 <= x < len(cost[0]):
                a = min(final.get((y - 1, x), np.inf), final.get((y + 1, x), np.inf))
                b = min(final.get((y, x - 1), np.inf), final.get((y, x + 1), np.inf))
                if abs(a - b) >= cost[y, x]:
                    arrival = min(a, b) + cost[y, x]
                else:
                    arrival = (a + b + np.sqrt(2 * cost[y, x] ** 2 - (a - b) ** 2)) / 2
                heapq.heappush(trial, (arrival, y, x))
    return np.reshape([final[place] for place in np.ndindex(sources.shape)], sources.shape)
