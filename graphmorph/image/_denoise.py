"""Removing white noise, in three passes over groups of alike patches."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from graphmorph import chunked
from graphmorph.image._groups import Box, Pass
from graphmorph.image._layout import ImageAxes, array_of, mixed, within_dtype
from graphmorph.image._noise import Noise, sample_indices
from graphmorph.runtime import (
    Advance,
    Array,
    Shape,
    is_lazy,
    progress_bar,
    real_number,
    require_memory,
    silent,
)
from graphmorph.values import keeps_labels


class _Stage(NamedTuple):
    """A pass filters the estimate so far, plus `noise` times what that has removed."""

    side: int
    k: int
    noise: float
    ridge: float
    removed: float


# The first pass has only the noisy image to go by. It removes the noise's own variance, 1, and
# its ridge guards against chance. In the others the estimate so far is the model.
_MILD = _Stage(9, 16, 1, 0.6, 1.6), _Stage(7, 96, 1, 0.9, 0.9), _Stage(6, 64, 0.3, 0.33, 0.33)
_STRONG = _Stage(11, 32, 1, 0.45, 1.45), _Stage(9, 64, 1, 0.75, 0.75), _Stage(7, 96, 0.3, 0.3, 0.3)
# Noise is strong if the noisy image's standard deviation is below so many times its own.
_STRONG_BELOW = 1.8
_SHIFTS = (0, 2, 1)
# Gaps are bridged from so far away, beyond which no patch holds both them and a known pixel.
_BRIDGE = 10
# Beyond so many times the noise, a value would round it away in float32, and stays as it is.
_LARGEST = 1e6
_BYTES_PER_VALUE = 60


@keeps_labels
def denoise(
    image: ArrayLike,
    noise: float | ArrayLike | None = None,
    *,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Remove white noise from a picture or a volume.

    Small patches are grouped with those most like them nearby, and each becomes the combination
    of its group that should have the least error. Three passes each refine the one before.
    Channels are filtered together, along their principal axes. The time grows as the number of
    values, and the result depends neither on threads nor on chunks.

    Parameters
    ----------
    image : array_like or dask.array.Array
        In any unit, without infinite values. Missing values come back as they were.
    noise : float or sequence of float, optional
        The noise's standard deviation, or one for each channel. By default it is estimated, as by
        `noise_level` but for each channel. Give more for a smoother result, and 0 for no change.
    channel_axis : int, optional
        The axis of the channels, of which there may be any number.
    progress : bool
        Whether to draw a bar on standard error. A Dask array has none.

    Returns
    -------
    ndarray or dask.array.Array
        On the input's scale, within the limits of its dtype, and of the dtype that a flow gives.

    See Also
    --------
    noise_level, inpaint

    References
    ----------
    S. Herbreteau and C. Kervrann, "Towards a unified view of unsupervised non-local methods for
    image denoising: the NL-Ridge approach", ICIP 2022.

    Examples
    --------
    >>> stripes = 100.0 * (np.arange(64) // 8 % 2) + np.zeros((64, 1))
    >>> noisy = stripes + np.random.default_rng(0).normal(0, 20, stripes.shape)
    >>> bool(np.std(gm.image.denoise(noisy) - stripes) < 4)
    True
    """
    array = array_of(image, lazy=True)
    layout = ImageAxes.of(array.shape, channel_axis)
    noise_of = partial(Noise.of, layout, _levels(noise, layout.n_channels))
    dtype = np.promote_types(array.dtype, np.float32)
    if layout.is_empty:
        return array.astype(dtype)
    indices, compute = sample_indices(layout), partial(_denoised, layout, dtype)
    if is_lazy(array):
        reach = np.maximum(*(_reach(_passes(layout.grid, stages)) for stages in (_MILD, _STRONG)))
        halo = layout.on_image(tuple((reach + _BRIDGE).tolist()), layout.n_channels)
        return chunked.by_sample("denoise", array, indices, noise_of, compute, halo, dtype)
    whole = tuple(slice(0, size) for size in array.shape)
    with progress_bar(progress, "denoise", len(_SHIFTS)) as advance:
        return compute(noise_of(array[np.ix_(*indices)]), array, whole, whole, advance)


def _levels(noise: Any, n_channels: int) -> Array | None:
    if noise is None:
        return None
    given = [*noise] if np.ndim(noise) == 1 else [noise] * n_channels
    if len(given) != n_channels:
        raise ValueError(
            f"noise must be one number, or one for each of {n_channels} channels, got {len(given)}"
        )
    return np.array([real_number("noise", level) for level in given])


def _passes(grid: Shape, stages: tuple[_Stage, ...]) -> list[Pass]:
    return [Pass.fitted(grid, s.side, s.k, shift) for s, shift in zip(stages, _SHIFTS, strict=True)]


def _reach(passes: list[Pass]) -> Array:
    return np.sum([one.reach for one in passes], axis=0)


def _denoised(
    layout: ImageAxes,
    dtype: np.dtype[Any],
    noise: Noise,
    window: Array,
    place: Box,
    core: Box,
    advance: Advance = silent,
) -> Array:
    """A window that lies at `place` in the image. Only its `core` need be right."""
    way_out = "pass a Dask array, with chunks that fit"
    require_memory(_BYTES_PER_VALUE * window.size, f"denoising {window.size:,} values", way_out)
    values, planes = layout.admit(window)
    if noise.level:
        origin = tuple(side.start for side in layout.on_planes(place, slice(0, 1)))
        with np.errstate(over="ignore"):
            centred = _bridged(planes / noise.unit - noise.centre.reshape(-1, 1, 1, 1))
            noisy = mixed(noise.forward, centred).clip(-_LARGEST, _LARGEST).astype(np.float32)
            del centred
            stages = _STRONG if noise.contrast < _STRONG_BELOW else _MILD
            wanted = layout.on_planes(core, slice(0, 1))
            clean = _estimate(noisy, stages, _passes(layout.grid, stages), origin, wanted, advance)
            planes += noise.unit * mixed(noise.backward, (clean - noisy).astype(np.float64))
    return values.gather(lambda index: within_dtype(planes[index], values.dtype).reshape(-1), dtype)


def _estimate(
    noisy: Array,
    stages: tuple[_Stage, ...],
    passes: list[Pass],
    origin: Shape,
    core: Box,
    advance: Advance,
) -> Array:
    clean, margin = noisy, _reach(passes)
    for stage, one in zip(stages, passes, strict=True):
        margin = margin - one.reach
        # A group changes pixels as far from its own patch as the search goes.
        around = zip(core, margin + one.radius, strict=True)
        wanted = np.zeros(noisy.shape[1:], bool)
        wanted[*(slice(max(side.start - more, 0), side.stop + more) for side, more in around)] = (
            True
        )
        given = noisy if stage.noise == 1 else clean + np.float32(stage.noise) * (noisy - clean)
        clean = one.filtered(clean, given, stage.ridge, stage.removed, origin, wanted, advance)
    return clean


def _bridged(planes: Array) -> Array:
    """Missing values become means of those nearby, ring by ring, so that every patch is whole."""
    for plane in planes:
        gaps = np.isnan(plane)
        plane[gaps] = 0
        for _ in range(_BRIDGE):
            if not gaps.any():
                break
            sums, counts = plane, (~gaps).view(np.uint8)
            for axis in np.flatnonzero(np.array(plane.shape) > 1):
                sums, counts = (ndimage.correlate1d(a, [1, 1, 1], axis) for a in (sums, counts))
            ring = gaps & (counts > 0)
            plane[ring], gaps = sums[ring] / counts[ring], gaps & ~ring
    return planes
