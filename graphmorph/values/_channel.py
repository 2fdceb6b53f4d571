"""One channel of values, inside the gate."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from graphmorph.runtime._arrays import extremes, limits_of
from graphmorph.runtime._types import Array
from graphmorph.structures._structure import Structure


class Channel:
    """One channel as kernels want it: flat, contiguous, native, and in the graph's stored order.

    `data` is writable only if it is a private copy. What lies under the mask is arbitrary.
    """

    # If this is a chunk: see `Marching._rate`.
    whole_rate: float | None = None

    def __init__(self, structure: Structure, data: Array, masked: Array | None, dtype: Any) -> None:
        self.structure = structure
        self.data = data
        self.masked = masked
        self.dtype = dtype  # the user's, where `data` has its carrier
        self.remembered: dict[str, Any] = {}  # between the flat filters of one stack

    def assume(self, extent: tuple[Any, Any], finite_extent: tuple[Any, Any]) -> None:
        """Make this a part of values with these ranges, from which elements take their defaults."""
        vars(self).update(extent=extent, finite_extent=finite_extent)

    def freeze(self) -> None:
        """Keep operators from overwriting `data`, so that it can be used again."""
        self.data.flags.writeable = False

    @cached_property
    def _raw_extent(self) -> tuple[Any, Any]:
        return extremes(self.data)

    @cached_property
    def missing(self) -> Array | None:
        """Where values are masked or NaN, or None if none is."""
        if self.data.dtype.kind != "f" or not np.isnan(self._raw_extent[0]):
            return self.masked
        return np.isnan(self.data) if self.masked is None else np.isnan(self.data) | self.masked

    @property
    def unsearched(self) -> bool:
        """Whether NaNs could be all that is missing, and nobody has looked for them."""
        return self.data.dtype.kind == "f" and self.masked is None and "missing" not in vars(self)

    def searched(self, found_nan: bool) -> None:
        """Take the word of a kernel that has read the data anyway."""
        vars(self)["missing"] = np.isnan(self.data) if found_nan else None

    @property
    def present(self) -> Array:
        return np.ones(self.data.size, bool) if self.missing is None else ~self.missing

    @property
    def nonzero(self) -> Array:
        """The values as a set, which holds no missing one."""
        return self.data != 0 if self.missing is None else (self.data != 0) & ~self.missing

    @cached_property
    def extent(self) -> tuple[Any, Any]:
        """The lowest and highest value present, as Python numbers; zeros if there is none."""
        if self.missing is None:
            return self._raw_extent
        return extremes(self.data, skip=self.missing)

    @cached_property
    def finite_extent(self) -> tuple[Any, Any]:
        if all(map(math.isfinite, self.extent)):
            return self.extent
        unusable = ~np.isfinite(self.data)
        return extremes(self.data, unusable if self.masked is None else unusable | self.masked)

    @cached_property
    def limits(self) -> tuple[Any, Any]:
        """The lowest and highest value of the user's dtype."""
        return limits_of(self.dtype)

    def blank(self, sign: int) -> Array:
        """What a maximum (+1) or a minimum (-1) over nothing gives, at each vertex."""
        return np.full(self.data.size, self.limits[sign < 0], self.data.dtype)

    def flip(self, sign: int) -> Any:
        """The factor (floats) or bit mask (integers) that reverses the order, if `sign` is -1."""
        if self.data.dtype.kind == "f":
            return self.data.dtype.type(sign)
        return self.data.dtype.type(sum(self.limits) if sign < 0 else 0)

    def reversed(self, values: Array) -> Array:
        """The values in reversed order, exactly: this turns each operator into its dual."""
        return -values if values.dtype.kind == "f" else values ^ self.flip(-1)

    def finished(self, result: Array) -> Array:
        """Make a result NaN again where the input was missing."""
        if result.dtype.kind == "f" and self.missing is not None:
            result[self.missing] = np.nan
        return result
