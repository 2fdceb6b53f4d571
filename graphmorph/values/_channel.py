"""One channel of values, inside the gate."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime import Array, extremes, limits_of
from graphmorph.structures import Structure

Range = tuple[Any, Any]


class Ranges(NamedTuple):
    """The lowest and highest of all values present, and of the finite ones, as Python numbers."""

    extent: Range
    finite_extent: Range


class Channel:
    """One channel as kernels want it: flat, contiguous, native, and in the graph's stored order.

    `data` is writable only if it is a private copy. What lies under the mask is arbitrary.
    """

    def __init__(self, structure: Structure, data: Array, masked: Array | None, dtype: Any) -> None:
        self.structure = structure
        self.data = data
        self.masked = masked
        self.dtype = dtype  # the user's, where `data` has its carrier
        self.remembered: dict[str, Any] = {}  # between the flat filters of one stack
        # Those of the whole, if this is a part of it. Elements take their defaults from them.
        self.ranges: Ranges | None = None
        self._missing = masked
        # Whether `_missing` may still lack NaNs, for which nobody has looked.
        self._unsearched = data.dtype.kind == "f"

    def freeze(self) -> None:
        """Keep operators from overwriting `data`, so that it can be used again."""
        self.data.flags.writeable = False

    @cached_property
    def _raw_extent(self) -> Range:
        return extremes(self.data)

    @property
    def missing(self) -> Array | None:
        """Where values are masked or NaN, or None if none is."""
        if self._unsearched:
            self.searched(found_nan=math.isnan(self._raw_extent[0]))
        return self._missing

    @property
    def unsearched(self) -> bool:
        """Whether NaNs could be all that is missing, and nobody has looked for them."""
        return self._unsearched and self.masked is None

    def searched(self, found_nan: bool) -> None:
        """Take the word of a kernel that has read the data anyway."""
        if found_nan:
            gaps = np.isnan(self.data)
            self._missing = gaps if self.masked is None else gaps | self.masked
        self._unsearched = False

    @property
    def present(self) -> Array:
        return np.ones(self.data.size, bool) if self.missing is None else ~self.missing

    @property
    def nonzero(self) -> Array:
        """The values as a set, which holds no missing one."""
        return self.data != 0 if self.missing is None else (self.data != 0) & ~self.missing

    @cached_property
    def _own_extent(self) -> Range:
        return self._raw_extent if self.missing is None else extremes(self.data, self.missing)

    @property
    def bounds(self) -> Range:
        """Numbers that no value present lies beyond, a receiver's included."""
        return self.ranges.extent if self.ranges else self._own_extent

    @property
    def extent(self) -> Range:
        """The lowest and highest value present, as Python numbers; zeros if there is none."""
        if not self.structure.n_receivers:
            return self.bounds
        givers = slice(self.structure.n_givers)
        return extremes(self.data[givers], ~self.present[givers])

    @property
    def finite_extent(self) -> Range:
        if self.ranges:
            return self.ranges.finite_extent
        return self.extent if all(map(math.isfinite, self.extent)) else self._finite_extent

    @cached_property
    def _finite_extent(self) -> Range:
        unusable = ~np.isfinite(self.data)
        unusable[self.structure.n_givers :] = True
        return extremes(self.data, unusable if self.masked is None else unusable | self.masked)

    @cached_property
    def limits(self) -> Range:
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
