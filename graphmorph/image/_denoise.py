"""Removing noise: the arguments, and the cutting of an image into slabs or chunks."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.image._groups import Box
from graphmorph.image._job import Findings, Job
from graphmorph.image._layout import ImageAxes, array_of
from graphmorph.image._model import KINDS, Kind, NoiseModel
from graphmorph.image._sample import sample_indices, sampled
from graphmorph.runtime import Advance, Array, is_lazy, one_of, progress_bar, real_number
from graphmorph.values import keeps_labels

# An image in memory is cut into slabs of about so many values, but of so many overlaps at least.
_SLAB_VALUES, _SLAB_OVERLAPS = 14_500_000, 2


@keeps_labels
def denoise(
    image: ArrayLike,
    noise: NoiseModel | float | ArrayLike | None = None,
    *,
    kind: Kind = "auto",
    strength: float = 1,
    impulses: bool = False,
    fast: bool = False,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Remove the noise of a camera, a microscope or any other source from a picture or a volume.

    Small patches are grouped with those most like them nearby, and each becomes the combination
    of its group that should have the least error, given the noise at its brightness. Three passes
    each refine the one before. Grain is also filtered at half and quarter size. The time grows as
    the number of values, and the result depends neither on threads nor on chunks.

    A clean photograph loses its own grain, and a little of its finest texture. Where grain is hard
    to tell from texture little goes: `strength` or ``kind="grain"`` then does more.

    Parameters
    ----------
    image : array_like or dask.array.Array
        A signal, picture or volume in any unit, without infinite values. Missing values come back
        as they were.
    noise : NoiseModel, float or array_like, optional
        By default the image's own `noise_model`; another's needs the same channels and units. A
        number is the standard deviation of white noise, and 0 changes nothing. There may also be
        one for each channel, or for each pixel in an array of the image's shape. A pixel whose
        level is 0 or missing stays as it is.
    kind : {"auto", "white", "photon", "grain"}
        The kind of noise to estimate, as in `noise_model`. It is not for a given `noise`.
    strength : float
        It multiplies the level. Give more for a smoother result, and less to keep more texture.
    impulses : bool
        Whether to take out hot and dead pixels first. Stars and dots of print go with them.
    fast : bool
        Whether to take about a fifth of the time, for a result that is 0.1 to 0.5 dB worse.
    channel_axis : int, optional
        The axis of the channels, of which there may be any number. They help each other.
    progress : bool
        Whether to draw a bar on standard error. A Dask array has none.

    Returns
    -------
    ndarray or dask.array.Array
        On the input's scale, within the limits of its dtype, and of the dtype that a flow gives.

    See Also
    --------
    noise_model, noise_level, inpaint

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
    one_of("kind", kind, KINDS)
    if noise is not None and kind not in ("auto", getattr(noise, "kind", "white")):
        raise ValueError(f"kind={kind!r} is for estimating the noise; leave it or noise out")
    strength, given = real_number("strength", strength), _checked(noise, layout)
    arrays = [array, given] if getattr(given, "shape", None) == array.shape else [array]
    job = Job(
        layout, array.dtype, 0 if arrays[1:] else given, kind, strength, bool(impulses), bool(fast)
    )
    if layout.is_empty:
        return array.astype(job.dtype)
    if is_lazy(array):
        # A further axis holds the image and any levels, so that each chunk gets both.
        both = np.stack(arrays).rechunk((len(arrays), *array.chunks))  # type: ignore[attr-defined]
        indices, halo = [np.arange(len(both)), *sample_indices(layout)], [0, *job.halo(job.noise)]
        work = job.findings, partial(_chunk, job)
        return chunked.by_sample("denoise", both, indices, *work, halo, job.dtype)[0]
    if is_lazy(given):
        raise TypeError("noise is a Dask array, but the image is not; compute noise first")
    with progress_bar(progress, "denoise", 3) as advance:
        return _in_slabs(job, job.findings([sampled(layout, a) for a in arrays]), arrays, advance)


def _checked(noise: Any, layout: ImageAxes) -> Any:
    """None, a model, or an array with a level for each channel or each value."""
    n = layout.n_channels
    if isinstance(noise, NoiseModel) and (own := len(noise._curves)) != n:
        raise ValueError(f"noise is a model of {own} channels, but the image has {n}")
    if noise is None or isinstance(noise, NoiseModel):
        return noise
    if isinstance(noise, str):
        raise TypeError(f"noise must be a level or a model; to name its kind, pass kind={noise!r}")
    if (shape := np.shape(noise)) in ((), (n,)):
        return np.array(
            [real_number("noise", level) for level in (noise if shape else [noise] * n)]
        )
    if shape not in (layout.shape, layout.without_channels(layout.shape)):
        raise ValueError(
            f"noise must be one number, or one for each of {n} channels, or have the image's "
            f"shape {layout.shape}, got the shape {shape}"
        )
    levels = array_of(noise, lazy=True, name="noise")
    if shape == layout.shape:
        return levels
    levels = levels if is_lazy(levels) else np.ma.filled(levels, 0)
    return np.broadcast_to(np.expand_dims(levels, layout.axis or 0), layout.shape)


def _in_slabs(job: Job, findings: Findings, arrays: list[Array], advance: Advance) -> Array:
    """Slabs across the longest axis keep the memory low, and change nothing, as chunks do not."""
    shape = job.layout.shape
    axis = max(job.layout.without_channels(tuple(range(len(shape)))), key=shape.__getitem__)
    size, halo = shape[axis], job.halo(findings[0])[axis]
    count = max(min(round(math.prod(shape) / _SLAB_VALUES), size // (_SLAB_OVERLAPS * halo)), 1)
    result = np.empty(shape, job.dtype)
    for start, stop in pairwise(size * slab // count for slab in range(count + 1)):
        first, place = max(start - halo, 0), [slice(0, n) for n in shape]
        core = (*place[:axis], slice(start - first, stop - first), *place[axis + 1 :])
        place[axis] = slice(first, stop + halo)
        parts = [array[*place] for array in arrays]
        part = job.denoised(findings, parts, (*place,), core, lambda done: advance(done / count))
        result[*place][core] = np.ma.getdata(part)[core]
    if isinstance(part, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(arrays[0]).copy()
        return np.ma.MaskedArray(result, mask, fill_value=part.fill_value)
    return result


def _chunk(job: Job, findings: Findings, both: Array, place: Box, core: Box) -> Array:
    return job.denoised(findings, both, place[1:], core[1:])[None].repeat(len(both), axis=0)
