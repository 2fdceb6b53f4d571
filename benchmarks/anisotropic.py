"""`Coherence` and `Tangent`, beside the same work written with scipy.ndimage."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import photograph

LENGTH, ANGLES = 10, 32


def rows() -> Iterator[Row]:
    image = photograph(1024).astype(np.float32)
    inner = np.s_[15:-15, 15:-15]  # SciPy mirrors at borders
    yield race(
        "Coherence step, 1024² float32",
        partial(gm.dilate, image, gm.Coherence(0.5)),
        "scipy.ndimage",
        partial(_coherence_step, image),
        check=lambda ours, theirs: assert_allclose(ours[inner], theirs[inner], atol=0.05),
        target=5,
    )
    yield race(
        "Tangent(10) dilation, 1024² float32",
        partial(gm.dilate, image, gm.Tangent(LENGTH)),
        f"scipy.ndimage, {ANGLES} segments",
        partial(_by_turned_segments, image),
        check=_check_segments,
    )


def _direction(smooth: Any) -> Any:
    """The angle of the minor eigenvector, from the last axis towards the first."""
    slope, across = [-0.5, 0, 0.5], [3 / 16, 10 / 16, 3 / 16]
    dy, dx = (
        ndimage.correlate1d(ndimage.correlate1d(smooth, slope, axis), across, 1 - axis)
        for axis in (0, 1)
    )
    window = partial(ndimage.gaussian_filter, sigma=4, radius=12)
    return np.arctan2(-2 * window(dy * dx), window(dy * dy) - window(dx * dx)) / 2


def _neighbours(image: Any) -> dict[tuple[int, int], Any]:
    padded, (height, width) = np.pad(image, 1, mode="edge"), image.shape
    offsets = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1)]
    return {(y, x): padded[1 + y :, 1 + x :][:height, :width] for y, x in offsets}


def _upwind(near: dict[tuple[int, int], Any]) -> Any:
    down = np.maximum(np.maximum(near[1, 0], near[-1, 0]) - near[0, 0], 0)
    right = np.maximum(np.maximum(near[0, 1], near[0, -1]) - near[0, 0], 0)
    return np.sqrt(down * down + right * right)


def _coherence_step(image: Any) -> Any:
    smooth = ndimage.gaussian_filter(image, 0.5, radius=2)
    angle, near = _direction(smooth), _neighbours(smooth)
    down, right = np.abs(np.sin(angle)), np.cos(angle)
    major, minor = np.maximum(down, right), np.minimum(down, right)
    along = np.zeros_like(image)
    for side in (1, -1):
        vertical = np.where(angle > 0, near[side, 0], near[-side, 0])
        straight = np.where(down > right, vertical, near[0, side])
        turned = np.where(angle > 0, near[side, side], near[-side, side])
        other = np.where(
            down > right,
            np.where(angle > 0, near[side, -side], near[-side, -side]),
            np.where(angle > 0, near[-side, side], near[side, side]),
        )
        bend = turned - other + minor / major * (turned + other - 2 * straight)
        along = np.maximum(along, major * (straight - smooth) + minor / 2 * bend)
    cosine = along / np.maximum(np.maximum(along, _upwind(near)), 1e-30)
    return image + 0.5 * np.square(np.square(cosine)) * _upwind(_neighbours(image))


def _by_turned_segments(image: Any) -> Any:
    """The usual recipe: a dilation for each of a few angles, of which each pixel takes its own."""
    angle = _direction(ndimage.gaussian_filter(image, 0.5, radius=2))
    chosen = np.rint(angle / np.pi * ANGLES).astype(int) % ANGLES
    result = image.copy()
    for index in range(ANGLES):
        direction = np.sin(index * np.pi / ANGLES), np.cos(index * np.pi / ANGLES)
        major = np.abs(direction).max()
        steps = np.arange(-round(LENGTH * major), round(LENGTH * major) + 1)
        segment = np.zeros((2 * LENGTH + 1,) * 2, bool)
        segment[*(np.rint(np.outer(direction, steps / major)).astype(int) + LENGTH)] = True
        np.copyto(result, ndimage.grey_dilation(image, footprint=segment), where=chosen == index)
    return result


def _check_segments(*_: Any) -> None:
    """The recipe has coarser directions, so the two are compared where those are exact."""
    stripes = np.tile(np.float32([0, 90, 200, 90, 0, 0]), (60, 10))
    stripes[:, 2::6] += np.random.default_rng(0).random((60, 10), np.float32) / 100
    ours = gm.dilate(stripes, gm.Tangent(LENGTH))
    assert (ours != stripes).any()
    assert_array_equal(ours, _by_turned_segments(stripes))
