"""The public function, which hands each channel's holes to the solver for its energy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs._graph import Graph
from graphmorph.operators.connected._drainage import drainage
from graphmorph.operators.connected._zones import reached
from graphmorph.operators.interpolation._holes import Holes, with_lost_weights
from graphmorph.operators.interpolation._nonlinear import least_slopes, newton
from graphmorph.operators.interpolation._quadratic import biharmonic, harmonic
from graphmorph.runtime import Advance, Array, progress_bar, real_number, warn, whole_number
from graphmorph.structures import Structure
from graphmorph.values import Channel, Values, admit_mask, keeps_labels


@keeps_labels
def interpolate(
    f: ArrayLike,
    *,
    p: float = 2,
    order: int = 1,
    inner: bool = False,
    only: ArrayLike | None = None,
    graph: Graph | None = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Fill in the missing values as smoothly as the known ones allow.

    Known values stay. Those that are NaN or masked minimise the sum over edges of
    ``(√w · |f(u) − f(v)|)^p``, and lie within the range of the known ones. A vertex that no path
    of positive weights joins to a known one stays missing, unless it lies so far from its
    neighbours that its Gaussian weights have underflowed to 0.

    It stops when the error is estimated below 10⁻⁹ of the range of the values around the holes,
    or 10⁻⁶ for a finite p other than 2, and warns if it cannot get there. The time grows about
    as the number of missing values does.

    Parameters
    ----------
    f, graph, channel_axis, progress
        As for `dilate`. The values must not be infinite.
    p : float
        Above 1. With 2, each filled value is the weighted mean of its neighbours. Lower values
        let steps run on into a hole, and higher ones spread a lone known value further. With ∞,
        a dilation and an erosion by ``Flow(p=inf)`` pull equally at each filled vertex.
    order : {1, 2}
        With 2, the sum of (Lf)² is least instead, for the weighted Laplacian L. That carries
        slopes into a hole, and may leave the known range. It needs ``p=2``.
    inner : bool
        Fill only the holes that `fill_holes` would, and not the nodata around a map.
    only : array_like of bool, optional
        Fill only here. The values are those that filling the whole of each hole would give.

    Returns
    -------
    ndarray
        Of the dtype that a flow gives. A masked array stays masked only where nothing was filled.

    See Also
    --------
    graphmorph.image.inpaint : Fills a picture with texture.
    fill_holes : Raises basins, and leaves missing values alone.

    References
    ----------
    Y. Notay, "An aggregation-based algebraic multigrid method", ETNA 37, 2010.

    R. Kyng, A. Rao, S. Sachdeva and D. Spielman, "Algorithms for Lipschitz learning on graphs",
    COLT 2015.

    Examples
    --------
    >>> squares = [0, 1, np.nan, np.nan, 16, 25]
    >>> gm.interpolate(squares).round(6).tolist()
    [0.0, 1.0, 6.0, 11.0, 16.0, 25.0]
    >>> gm.interpolate(squares, order=2).round(6).tolist()
    [0.0, 1.0, 4.0, 9.0, 16.0, 25.0]
    >>> gm.interpolate([np.nan, 1, np.nan, 3], inner=True).tolist()
    [nan, 1.0, 2.0, 3.0]
    """
    p, order = real_number("p", p, infinite=True), whole_number("order", order)
    if p <= 1:
        raise ValueError(f"p must be above 1, got {p:g}; at 1 and below, no one answer is best")
    if order not in (1, 2):
        raise ValueError(f"order must be 1 or 2, got {order}")
    if order == 2 and p != 2:
        raise ValueError(f"order=2 needs p=2, got p={p:g}")
    values = Values(f, graph, channel_axis)
    dtype = np.promote_types(values.dtype, np.float32)
    structure = values.structure
    wanted = None if only is None else admit_mask("only", only, structure)
    drains = drainage("f", None, graph, structure) if inner else None
    filling: _Filling | None = None

    def chosen(missing: Array) -> Array:
        if drains is not None:
            known = Channel(structure, (~missing).view(np.uint8), None, np.dtype(np.uint8))
            missing = missing & ~reached(structure, missing, drains(known))
        return missing if wanted is None else reached(structure, missing, wanted & missing)

    def filled(index: int) -> Array:
        nonlocal filling
        channel = values.channel(index)
        if not all(map(math.isfinite, channel.extent)):
            raise ValueError("f holds an infinite value; replace it, by NaN if it is missing")
        result = channel.finished(channel.data.astype(dtype))
        if channel.missing is not None:
            if filling is None or not np.array_equal(filling.missing, channel.missing):
                free = chosen(channel.missing)
                filling = _Filling(structure, channel.missing, free, p, order, advance)
            filling.fill(result)
            if wanted is not None:
                result[channel.missing & ~wanted] = np.nan
        return result

    with progress_bar(progress, "interpolate", values.n_channels) as advance:
        return values.gather_filled(filled, dtype)


class _Filling:
    """What channels with the same missing vertices share. The `free` ones are to be filled."""

    def __init__(
        self,
        structure: Structure,
        missing: Array,
        free: Array,
        p: float,
        order: int,
        advance: Advance,
    ) -> None:
        self.missing, self._p, self._order, self._advance = missing, p, order, advance
        holes = Holes.of(structure, missing, free, with_rim=order == 2)
        self._free, self._known = np.split(holes.vertices, [holes.n])
        self._numbers, self._far = np.arange(holes.n), None
        if holes.n < np.count_nonzero(free) and (bridged := with_lost_weights(structure)):
            left = missing.copy()
            left[self._free] = False
            self._far = _Filling(bridged, left, left & free, 2, 1, lambda _: None)
        if not holes.n:
            return
        if order == 2:
            self._solver = biharmonic(holes, structure)
        elif p == math.inf:
            self._solver = least_slopes(holes, advance)
        else:
            holes, self._numbers = holes.merged()
            self._solver = harmonic(holes) if p == 2 else newton(holes, p)

    def fill(self, flat: Array) -> None:
        if self._free.size:
            self._solve(flat)
        if self._far is not None:
            self._far.fill(flat)

    def _solve(self, flat: Array) -> None:
        known = flat[self._known].astype(np.float64)
        low, high = known.min(), known.max()
        # In halves, since the range itself may be beyond float64.
        middle, half = low / 2 + high / 2, high / 2 - low / 2
        scaled = np.append(np.zeros(self._numbers.max() + 1), (known - middle) / (half or 1))
        if half and not self._solver(scaled):
            remedy = "p=inf is exact" if self._p > 2 else "a wider sigma evens them out"
            warn(
                "interpolate did not reach its tolerance, so some filled values are rough. The "
                f"cause is an extreme p, or weights that span too many powers of ten; {remedy}"
            )
        top = np.finfo(flat.dtype).max
        with np.errstate(over="ignore"):
            found = middle + half * scaled[self._numbers]
        flat[self._free] = np.clip(found, *((low, high) if self._order == 1 else (-top, top)))
        self._advance(self._p < math.inf)
