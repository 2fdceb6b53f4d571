"""The linear filter of every graph."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.graphs._graph import Graph
from graphmorph.kernels.arithmetic._smoothing import MOST_TAPS, PIECE, blur_across, blur_along
from graphmorph.operators.smoothing._diffusion import diffusion
from graphmorph.runtime import (
    Advance,
    Array,
    is_lazy,
    progress_bar,
    read_only,
    real_number,
    run_ranges,
    silent,
)
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Channel, Values, keeps_labels, structure_of

# A Gaussian ends at so many standard deviations, as SciPy's does.
_TRUNCATED = 4
# Takes flat floats, which it does not change, and reports 1 in all.
Blur = Callable[[Array, Advance], Array]


@keeps_labels
def smooth(
    f: ArrayLike,
    sigma: float,
    *,
    graph: Graph | None = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Let the values diffuse along the weights for the time σ²/2.

    The equation is df(u)/dt = Σ w_uv · (f(v) − f(u)). On a plain grid of any connectivity the
    result is a Gaussian blur, mirrored at the border, and on a `surface_graph` its like along the
    surface. On a weighted graph, little crosses a weak edge, so contours stay.
    It takes O(σ) time an edge, and O(log n) at most on a plain grid.

    Each result is a weighted mean of the values present. Missing ones give nothing, stay missing,
    and are no obstacle. Without them the sum is kept, on a surface that of f times the areas.

    Parameters
    ----------
    f, graph, channel_axis, progress
        As for `dilate`. Values must not be infinite, and a Dask array needs a plain grid.
    sigma : float
        The standard deviation. It is a length on a plain grid or a surface. Elsewhere an edge
        counts as 1/√w long, and more edges at a vertex spread its value farther.

    Returns
    -------
    ndarray
        In the input's scale: float32 if that holds its whole dtype, and otherwise float64.

    See Also
    --------
    occo, asf : Smoothing that keeps steps sharp on any graph.

    Examples
    --------
    >>> gm.smooth([0, 0, 0, 8, 8, 8], 1).round(1).tolist()
    [0.0, 0.5, 2.4, 5.6, 7.5, 8.0]
    >>> edges = gm.grid_graph(6).weighted_by([0, 0, 0, 8, 8, 8], sigma=1)
    >>> gm.smooth([0, 2, 1, 8, 9, 7], 5, graph=edges).round(1).tolist()
    [1.0, 1.0, 1.0, 8.0, 8.0, 8.0]
    """
    sigma = real_number("sigma", sigma)
    if is_lazy(f):
        return _in_chunks(chunked.dask_array("f", f), sigma, graph, channel_axis)
    values = Values(f, graph, channel_axis)
    blur = _blur_of(values.structure, sigma)
    with progress_bar(progress, "smooth", values.n_channels) as advance:
        return values.map(partial(_smoothed, blur, advance), _float_for(values.dtype))


def _float_for(dtype: Any) -> np.dtype[Any]:
    return np.promote_types(dtype, np.float32)


def _spacing(structure: Structure) -> tuple[float, ...] | None:
    """That of a plain grid, or None."""
    return structure.spacing if isinstance(structure, Lattice) and structure.uniform else None


def _blur_of(structure: Structure, sigma: float) -> Blur:
    if spacing := _spacing(structure):
        return partial(_gaussian, structure.shape, [sigma / step for step in spacing])
    return diffusion(structure, sigma * sigma / 2)


def _smoothed(blur: Blur, advance: Advance, channel: Channel) -> Array:
    real, (bottom, top) = _float_for(channel.dtype), channel.extent
    if max(-bottom, top) == np.inf:
        raise ValueError("f holds an infinite value; replace it, by NaN if it is missing")
    if max(-bottom, top) > np.finfo(real).max / 8:  # sums of a few values would overflow
        smaller = Channel(channel.structure, channel.data / 8, channel.masked, channel.dtype)
        return _smoothed(blur, advance, smaller) * 8
    if channel.missing is None:
        return blur(channel.data.astype(real, copy=False), advance)
    # From the middle of the range, so that an offset costs no digits.
    middle, present = real.type(bottom / 2 + top / 2), channel.present
    rises = np.subtract(channel.data, middle, out=np.zeros(present.size, real), where=present)
    sums, shares = (blur(x, lambda part: advance(part / 2)) for x in (rises, present.astype(real)))
    np.divide(sums, shares, out=rises, where=present & (shares > 0))
    return np.clip(rises + middle, real.type(bottom), real.type(top), out=rises)


def _gaussian(shape: tuple[int, ...], sigmas: list[float], flat: Array, advance: Advance) -> Array:
    result = flat = read_only(flat)
    for axis, (size, sigma) in enumerate(zip(shape, sigmas, strict=True)):
        if size > 1 and _TRUNCATED * sigma >= 0.5:
            lines = result.reshape(np.prod(shape[:axis], dtype=int), size, -1)
            along = _by_taps if _TRUNCATED * sigma <= MOST_TAPS else _by_cosines
            result = along(lines, sigma).reshape(-1)
        advance(1 / len(shape))
    return flat.copy() if result is flat else result


def _by_taps(lines: Array, sigma: float) -> Array:
    """Along the middle axis. Writable `lines` may be overwritten."""
    outer, size, inner = lines.shape
    bell = np.exp(-0.5 * (np.arange(1, int(_TRUNCATED * sigma + 0.5) + 1) / sigma) ** 2)
    taps = np.pad(bell / (1 + 2 * bell.sum()), (0, -bell.size % 4)).astype(lines.dtype)
    rows = np.pad(np.arange(size), taps.size, "symmetric") * inner
    cost = (0.5 + 0.1 * taps.size) * lines.size
    if inner == 1:
        out = (lines if lines.flags.writeable else lines.copy()).reshape(outer, size)
        along = partial(blur_along, out, taps, rows)
        run_ranges(lambda *ends: along(np.empty(rows.size, out.dtype), *ends), outer, cost / outer)
        return out
    out, count = np.empty_like(lines), outer * size * -(-inner // PIECE)
    across = partial(blur_across, read_only(lines.reshape(-1)), out, taps, rows)
    run_ranges(across, count, cost / count)
    return out


def _by_cosines(lines: Array, sigma: float) -> Array:
    from scipy import fft

    size, first = lines.shape[1], lines[:, :1].astype(np.float64)
    waves = fft.dct(lines - first, axis=1, overwrite_x=True)
    waves *= np.exp(-0.5 * (min(sigma / size, 10) * np.pi * np.arange(size)[:, None]) ** 2)
    return (fft.idct(waves, axis=1, overwrite_x=True) + first).astype(lines.dtype, "C")


def _in_chunks(f: Any, sigma: float, graph: Graph | None, channel_axis: int | None) -> Array:
    spacing = (1.0,) if graph is None else _spacing(structure_of(graph))
    if spacing is None:
        raise TypeError(
            "f is in chunks, and smooth takes those only on a plain grid; load it with .compute()"
        )
    reach, floats = _TRUNCATED * sigma + max(spacing) / 2, f.astype(_float_for(f.dtype))
    compute = partial(_in_window, sigma)
    return chunked.map_windows("smooth", compute, floats, reach, False, graph, channel_axis)


def _in_window(sigma: float, values: Values, channel: Channel) -> Array:
    return _smoothed(_blur_of(channel.structure, sigma), silent, channel)
