"""Unsigned integers in the order of a channel's values, on which connected filters work.

So their kernels meet four types, not eleven, and a dual is only another mapping.
"""

from typing import Any

import numpy as np

from graphmorph.runtime import Array, read_only


def keys_of(values: Array, sign: int, missing: Array | None = None) -> Array:
    """Read-only keys that rise with the values for +1 and fall for -1, and are 0 where missing."""
    unsigned, top_bit = _layout(values.dtype)
    keys = values
    if values.dtype.kind == "f":
        # Adding 0 makes the two zeros one.
        with np.errstate(invalid="ignore"):
            keys = (values + values.dtype.type(0)).view(unsigned)
        keys ^= _negative_bits(keys) | top_bit
    elif values.dtype.kind == "i":
        keys = values.view(unsigned) ^ top_bit
    keys = keys if sign > 0 else ~keys
    return read_only(keys if missing is None else keys * ~missing)


def values_of(keys: Array, sign: int, dtype: np.dtype[Any]) -> Array:
    """The inverse of `keys_of`, in place."""
    top_bit = _layout(dtype)[1]
    if sign < 0:
        np.invert(keys, out=keys)
    if dtype.kind == "f":
        keys ^= ~_negative_bits(keys) | top_bit
    elif dtype.kind == "i":
        keys ^= top_bit
    return keys.view(dtype)


def rising_order(keys: Array, missing: Array | None = None) -> Array:
    """The indices that sort the keys, as uint32, without the missing ones."""
    if missing is not None:
        present = np.flatnonzero(~missing).astype(np.uint32)
        return present[rising_order(keys[present])]
    if keys.itemsize != 4:
        kind: Any = "stable" if keys.itemsize <= 2 else None  # a radix sort, if stable
        return np.argsort(keys, kind=kind).astype(np.uint32)
    # Sorting numbers is several times faster than sorting indices.
    packed = keys.astype(np.uint64) << np.uint64(32)
    packed |= np.arange(keys.size, dtype=np.uint32)
    packed.sort()
    return packed.astype(np.uint32)


def _layout(dtype: np.dtype[Any]) -> tuple[np.dtype[Any], Any]:
    unsigned = np.dtype(f"u{dtype.itemsize}")
    return unsigned, unsigned.type(1 << (8 * dtype.itemsize - 1))


def _negative_bits(bits: Array) -> Array:
    """All ones where the top bit is set, else zeros."""
    return (bits.view(f"i{bits.itemsize}") >> (8 * bits.itemsize - 1)).view(bits.dtype)
