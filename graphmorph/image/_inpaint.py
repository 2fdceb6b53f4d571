"""Filling holes with the texture around them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from graphmorph.image._groups import Pass
from graphmorph.image._layout import ImageAxes, array_of, mixed, principal_axes
from graphmorph.image._texture import grown, wide_holes
from graphmorph.operators.interpolation._interpolate import interpolate
from graphmorph.runtime import Advance, Array, is_missing, progress_bar
from graphmorph.values import keeps_labels, numeric_array

_ROUNDS = 14
# From the first round to the last: the patches' side, the size of a group, and the error that is
# assumed, as a share of the detail in the known pixels.
_SIDES, _GROUPS, _ERRORS = (13, 7), (16, 32), (1.5, 0.12)
# Each round begins so much further along the way that the one before has gone.
_MOMENTUM = 0.75
# Detail is what a mean over so many pixels across takes away.
_DETAIL = 9
# What the rounds take from copied texture is grain if it is below this share of the detail.
_GRAIN = 0.7
# Between these distances from a hole's rim to its middle, copied texture takes over from the
# rounds, after one pass that assumes this error.
_DEEP, _SEAMS = (10, 21), 0.4
# Nothing farther from a hole plays a part.
_SURROUNDINGS = 64
# Values are unusual if they lie so many times the spread of the middle 98% beyond it.
_UNUSUAL = 3
# Beyond so many times the usual range, a value would round all others away.
_LARGEST = 1e4


@keeps_labels
def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Fill scratches, lost pixels and holes in a picture or a volume, with texture.

    Holes are first filled smoothly, and wide ones with copies of the patches that fit their rim.
    Then each patch that has filled pixels is made more like its most alike ones, in several rounds.
    That carries lines and patterns across a gap. It invents what it cannot know, so for terrain
    and other measurements use `interpolate`.

    Parameters
    ----------
    image : array_like
        In any unit. NaN and masked values are filled, and the others must not be infinite.
    mask : array_like of bool, optional
        True at further pixels to fill, whose values play no part. It has the shape of the image,
        with or without its channels.
    channel_axis : int, optional
        The axis of the channels.
    progress : bool
        Whether to draw a bar on standard error.

    Returns
    -------
    ndarray
        Of the dtype that a flow gives. Known values stay exactly, and bound the filled ones.
        Only integers beyond 2⁵³, which no float holds, are rounded.

    See Also
    --------
    graphmorph.interpolate, denoise

    References
    ----------
    A. Efros and T. Leung, "Texture synthesis by non-parametric sampling", ICCV 1999.

    Examples
    --------
    >>> stripes = 100 * (np.arange(48) // 3 % 2) + np.zeros((48, 1))
    >>> scratched = stripes.copy()
    >>> scratched[20:24, 10:40] = np.nan
    >>> bool(abs(gm.image.inpaint(scratched) - stripes).max() < 5)
    True
    """
    array = array_of(image, lazy=False)
    layout = ImageAxes.of(array.shape, channel_axis)
    missing = is_missing(array) | _fitted_mask(mask, layout)
    values, planes = layout.admit(np.ma.array(np.ma.getdata(array), mask=missing))
    gaps = np.isnan(planes)
    if not layout.is_empty and gaps.all(axis=(1, 2, 3)).any():
        cause = (
            "every pixel is missing" if mask is None else "mask covers every pixel that is known"
        )
        where = "" if gaps.all() else " in a channel"
        raise ValueError(f"{cause}{where}, so there is nothing to fill from")
    if gaps.any():
        (box,) = ndimage.find_objects(gaps.any(axis=0).view(np.uint8))
        near = (slice(max(s.start - _SURROUNDINGS, 0), s.stop + _SURROUNDINGS) for s in box)
        with progress_bar(progress, "inpaint", _ROUNDS) as advance:
            _fill(planes[:, *near], advance)
    dtype = np.promote_types(values.dtype, np.float32)
    result = np.ma.getdata(values.gather_filled(lambda index: planes[index].reshape(-1), dtype))
    return np.ma.array(result, mask=False) if np.ma.isMaskedArray(array) else result


def _fitted_mask(mask: Any, layout: ImageAxes) -> Any:
    if mask is None:
        return False
    flags, grid = numeric_array("mask", mask), layout.without_channels(layout.shape)
    if flags.shape not in (layout.shape, grid):
        also = "" if layout.axis is None else f", or {layout.shape} with its channels"
        raise ValueError(f"mask has shape {flags.shape}, but must have the image's, {grid}{also}")
    flags = (flags != 0) & ~is_missing(mask if np.ma.isMaskedArray(mask) else flags)
    return flags if flags.shape == layout.shape else np.expand_dims(flags, layout.axis or 0)


def _fill(planes: Array, advance: Advance) -> None:
    """In place. The rounds work on the channels' principal components."""
    gaps = np.isnan(planes)
    low, high = (end(planes, axis=(1, 2, 3), keepdims=True) for end in (np.nanmin, np.nanmax))
    middle, half = np.transpose([*map(_usual_range, planes)]).reshape(2, *low.shape)
    with np.errstate(over="ignore"):
        scaled, *ends = (
            ((v - middle) / half).clip(-_LARGEST, _LARGEST) for v in (planes, low, high)
        )
    smooth = interpolate(scaled, order=2, channel_axis=0).clip(*ends)
    axes = principal_axes(smooth.clip(-1, 1).reshape(len(smooth), -1))[0]
    found = mixed(axes.T, _textured(smooth.astype(np.float32), gaps, axes, advance))
    with np.errstate(over="ignore"):
        np.copyto(planes, np.clip(middle + half * found, low, high), where=gaps)


def _usual_range(plane: Array) -> tuple[float, float]:
    """Its middle and half its width, without hot pixels or nodata codes away from the holes."""
    gaps = np.isnan(plane)
    halves = plane[~gaps] / 2  # the range itself may be beyond float64
    low, high = float(halves.min()), float(halves.max())
    first, last = np.quantile(halves, [0.01, 0.99], method="nearest").tolist()
    if margin := _UNUSUAL * (last - first):
        low, high = max(low, first - margin), min(high, last + margin)
    rim = halves[ndimage.maximum_filter(gaps, 3)[~gaps]]
    low, high = float(rim.min(initial=low)), float(rim.max(initial=high))
    return low + high, high - low or 1


def _textured(smooth: Array, gaps: Array, axes: Array, advance: Advance) -> Array:
    holes, in_all = gaps.max(axis=0), gaps.min(axis=0)
    now, usual = mixed(axes, smooth), mixed(axes[:1], smooth.clip(-1, 1))[0]
    details = np.square(usual - ndimage.uniform_filter(usual, _DETAIL))
    detail = max(details.mean(where=~in_all, dtype=float), 1e-12)
    wide = wide_holes(now[0], in_all)
    copied = before = now = grown(now, wide) if wide.any() else now
    sides = np.linspace(*_SIDES, _ROUNDS).round().astype(int).tolist()
    for turn, (side, error) in enumerate(zip(sides, np.geomspace(*_ERRORS, _ROUNDS), strict=True)):
        one = Pass.fitted(holes.shape, side, _GROUPS[2 * turn // _ROUNDS], turn)
        ahead, ridge = now + np.float32(_MOMENTUM) * (now - before), float(detail * error**2)
        change = one.filtered(ahead, ahead, ridge, ridge, wanted=holes)[:, holes] - now[:, holes]
        before, now = now, now.copy()
        now[:, holes] += mixed(axes, mixed(axes.T, change) * gaps[:, holes])
        advance(1)
    return now + _lost_texture(copied, now, wide, detail) if wide.any() else now


def _lost_texture(copied: Array, now: Array, wide: Array, detail: float) -> Array:
    """Rounds hide seams, but also take the grain, and in a deep hole all but the shading."""
    lost, window = copied - now, (1, 5, 5, 5)
    faint = np.exp(-ndimage.uniform_filter(lost[:1] ** 2, window) / (_GRAIN**2 * detail))
    grain = faint * (lost - ndimage.uniform_filter(lost, window))
    depths = ndimage.maximum_filter(ndimage.distance_transform_edt(wide), 2 * _DEEP[1] + 1)
    deep = wide * np.interp(depths, _DEEP, (0, 1))
    ridge = float(detail * _SEAMS**2)
    one = Pass.fitted(wide.shape, _SIDES[1], _GROUPS[1], 0)
    lost = one.filtered(copied, copied, ridge, ridge, wanted=deep > 0) - now
    texture = lost - ndimage.uniform_filter(lost, (1, *[_DEEP[1]] * 3))
    return wide * (grain + deep * (texture - grain))
