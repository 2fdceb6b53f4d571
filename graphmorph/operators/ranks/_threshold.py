"""A level that parts the values into two classes, from their histogram."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.runtime import Array, is_lazy, is_missing, one_of
from graphmorph.values import numeric_array, takes_labels

# Enough for each level of 16 bits to have its own.
_BINS = 1 << 16
# The triangle needs a histogram with a shape: as many bins as ImageJ takes, and enough between
# the quartiles to show a bell.
_COARSE_BINS, _BINS_IN_PEAK = 256, 4
_PART = 1 << 20


@takes_labels
def threshold(
    f: ArrayLike,
    method: Literal["otsu", "li", "triangle"] = "otsu",
    *,
    mask: ArrayLike | None = None,
) -> float:
    """Find a level that parts the low values from the high ones. O(values).

    It lies midway between the two classes, so ``f > level`` and ``f >= level`` are the same mask.
    That mask does not depend on the unit or the offset of `f`. Every method parts pure noise too.

    Parameters
    ----------
    f : array_like
        Of any shape: all its values count alike, but missing and infinite ones. They are told apart
        to 1/65,535 of their range. A Dask array is read twice, at once, a chunk at a time.
    method : {"otsu", "li", "triangle"}
        "otsu" leaves the least variance within the classes, and suits two of like size. "li" leaves
        the least cross entropy, counted from the lowest value, and suits objects of varied
        brightness on a dark ground. "triangle" finds the foot of the histogram's peak on the side
        of its longer tail, and suits few or faint objects, bright or dark.
    mask : array_like of bool, optional
        Where values count. In the shape of `f`, or without its last axis of channels.

    Returns
    -------
    float
        In the unit of `f`. If all values are equal, that value.

    See Also
    --------
    white_tophat, median : Take out an uneven background first.
    component_tree : A level for each object.

    References
    ----------
    Otsu, "A threshold selection method from gray-level histograms", 1979.

    Li and Tam, "An iterative algorithm for minimum cross entropy thresholding", 1998.

    Zack, Rogers and Latt, "Automatic measurement of sister chromatid exchange frequency", 1977.

    Examples
    --------
    >>> float(gm.threshold([1, 2, 1, 3, 8, 9, 8]))
    5.5
    """
    last_low = _METHODS[one_of("method", method, list(_METHODS))]
    f = _inside(f, mask)
    ends = _merged(f, _ends, np.concatenate)
    if not ends.size:
        where = "" if mask is None else " inside the mask"
        raise ValueError(f"f has no finite value{where}, so there is no threshold to find")
    low, high = ends.min().item(), ends.max().item()
    if low == high:
        return np.float64(low)
    step = max((high - low) / (_BINS - 1), 1 if isinstance(low, int) else 5e-324)
    if step == np.inf:  # the range is beyond float64
        return 2 * threshold(f * 0.5, method)
    counts = _merged(f, partial(_counted, low, step), sum)
    levels = np.flatnonzero(counts)
    last = last_low(levels, counts[levels].astype(np.float64))
    # Beside a Python float, NumPy would compare in the precision of f.
    return np.float64(low + levels[last : last + 2].mean() * step)


def _otsu(levels: Array, counts: Array) -> int:
    sizes, lower, upper = _classes(levels, counts)
    return int(np.argmax(sizes * (counts.sum() - sizes) * (upper - lower) ** 2))


def _li(levels: Array, counts: Array) -> int:
    """From the mean, move to the logarithmic mean of the classes' means until they stay."""
    _, lower, upper = _classes(levels, counts)
    with np.errstate(divide="ignore"):
        following = (upper - lower) / np.log(upper / lower)
    level, seen = np.average(levels, weights=counts), set()
    while (last := int(levels[:-1].searchsorted(level, "right")) - 1) not in seen:
        seen.add(last)
        level = following[last]
    return last


def _triangle(levels: Array, counts: Array) -> int:
    """The bin that lies deepest under the line from the peak to the end of the longer tail."""
    # Each bin takes equally many of the steps in which the values were recorded.
    gaps = np.diff(levels)
    steps = np.append(0, np.rint(gaps / gaps.min()).cumsum()).astype(np.intp)
    # A few far values, such as hot pixels, must not squeeze the peak into one bin.
    first, third = steps[counts.cumsum().searchsorted(counts.sum() * np.array([0.25, 0.75]))]
    bins = steps // (min(steps[-1] // _COARSE_BINS, (third - first) // _BINS_IN_PEAK) + 1)
    heights = np.bincount(bins, counts)
    # A stretch of contrast leaves single bins empty, and those are no foot.
    between = np.minimum(heights[:-2], heights[2:])
    heights[1:-1] = np.where(heights[1:-1] > 0, heights[1:-1], between)
    peak = int(heights.argmax())
    upwards = 2 * peak < heights.size - 1
    tail = heights[peak:][::-1] if upwards else heights[: peak + 1]
    depths = tail[-1] * np.arange(tail.size - 1) / (tail.size - 1) - tail[:-1]
    foot = heights.size - 1 - depths.argmax() if upwards else depths.argmax()
    return min(int(bins.searchsorted(foot, "right")), bins.size - 1) - 1


_METHODS = {"otsu": _otsu, "li": _li, "triangle": _triangle}


def _classes(levels: Array, counts: Array) -> tuple[Array, Array, Array]:
    """For a cut after each level but the last: the lower class's size, and the means of both."""
    sizes, sums = counts.cumsum(), (levels * counts).cumsum()
    return sizes[:-1], sums[:-1] / sizes[:-1], (sums[-1] - sums[:-1]) / (sizes[-1] - sizes[:-1])


def _inside(f: Any, mask: Any) -> Any:
    """The values, masked outside the mask."""
    lazy = is_lazy(f) or is_lazy(mask)
    if lazy:
        f, mask = chunked.alike(f=f, mask=mask)
    else:
        f, mask = _masked("f", f), None if mask is None else _masked("mask", mask)
    if mask is None:
        return f
    if mask.shape not in (f.shape, f.shape[:-1]):
        raise ValueError(f"mask has shape {mask.shape}, but f has {f.shape}; give it that shape")
    if not lazy:
        return _hidden(f, mask)
    mask = mask.rechunk(f.chunks[: mask.ndim])[(..., *[None] * (f.ndim - mask.ndim))]
    return f.map_blocks(_hidden, mask, meta=np.ma.empty((0,) * f.ndim, f.dtype))


def _masked(name: str, given: Any) -> Any:
    return np.ma.array(numeric_array(name, given), mask=np.ma.getmask(given))


def _hidden(f: Array, mask: Array) -> Array:
    outside = is_missing(mask) | (np.ma.getdata(mask) == 0)
    outside = outside if outside.ndim == f.ndim else outside[..., None]
    return np.ma.array(f, mask=np.ma.getmaskarray(f) | outside)


def _merged(f: Any, measure: Callable[[Array], Array], merge: Callable[..., Array]) -> Array:
    """Measure the values a part at a time."""
    if is_lazy(f):
        return chunked.merged(f, measure, merge)
    return merge([measure(part) for part in np.array_split(f.ravel(), f.size // _PART + 1)])


def _finite(part: Array) -> Array:
    values = np.ma.compressed(part)
    if values.dtype.kind == "f":
        return values[np.isfinite(values)].astype(np.float64, copy=False)
    return values.astype(np.uint8) if values.dtype == bool else values


def _ends(part: Array) -> Array:
    values = _finite(part)
    return np.array([values.min(), values.max()]) if values.size else values


def _counted(low: float, step: float, part: Array) -> Array:
    values = _finite(part)
    if values.dtype.kind != "f":
        # The difference may wrap around, and is right again without its sign.
        values, low = (values - values.dtype.type(low)).view(f"u{values.itemsize}"), 0
        if step == 1:
            return np.bincount(values.astype(np.intp), minlength=_BINS)
    steps = (values - low) / step
    return np.bincount(np.minimum(steps + 0.5, _BINS - 1).astype(np.intp), minlength=_BINS)
