"""Powers to about six digits, in arithmetic that vectorises, as the C library's `pow` does not.

Terms are float32 and their powers float64, whose range holds them for every exponent in `RANGE`.
An exponent of None stands for 1, and compiles to nothing.
"""

from typing import Any

import numpy as np

from graphmorph.runtime._jit import inline

RANGE = (0.25, 6.0)
_SINGLE = np.float32
# log₂((1 + s) / (1 − s)) / s in powers of s², and 2^x in powers of x: both Taylor series.
_LOG = tuple(_SINGLE(2 / np.log(2) / odd) for odd in (1, 3, 5, 7))
_EXP = tuple(_SINGLE(np.log(2) ** k / np.prod(np.arange(1.0, k + 1))) for k in range(7))
_ROUNDER = _SINGLE(1.5 * 2**23)
_ROUNDER_BITS = _ROUNDER.view(np.int32)
_HALF_ROOT_32, _HALF_ROOT_64 = _SINGLE(0.5**0.5).view(np.int32), np.float64(0.5**0.5).view(np.int64)


@inline
def raised(exponent: Any, term: Any) -> Any:
    if exponent is None:
        return term
    # The mantissa is taken between √½ and √2, where the series is short.
    bits = _SINGLE(term).view(np.int32)
    whole = np.int32(np.int32(bits - _HALF_ROOT_32) >> 23)
    mantissa = np.int32(bits - np.int32(whole << 23)).view(_SINGLE)
    # A product, since a branch here would be a coin toss.
    return _exp2(exponent * (_SINGLE(whole) + _log2(mantissa))) * np.float64(np.int32(term > 0))


@inline
def rooted(exponent: Any, total: Any) -> Any:
    if exponent is None:
        return total
    bits = np.float64(total).view(np.int64)
    whole = (bits - _HALF_ROOT_64) >> 52
    mantissa = _SINGLE(np.int64(bits - (whole << 52)).view(np.float64))
    root = _SINGLE(_exp2((_SINGLE(np.int32(whole)) + _log2(mantissa)) / exponent))
    return root if total > 0 else _SINGLE(0)


@inline
def _log2(mantissa: Any) -> Any:
    s = (mantissa - _SINGLE(1)) / (mantissa + _SINGLE(1))
    square = s * s
    return s * (_LOG[0] + square * (_LOG[1] + square * (_LOG[2] + square * _LOG[3])))


@inline
def _exp2(x: Any) -> Any:
    # Adding this rounds to an integer, which then lies in the low bits.
    shifted = x + _ROUNDER
    x -= shifted - _ROUNDER
    tail = _EXP[3] + x * (_EXP[4] + x * (_EXP[5] + x * _EXP[6]))
    fraction = _EXP[0] + x * (_EXP[1] + x * (_EXP[2] + x * tail))
    return np.float64(fraction) * two_to(_SINGLE(shifted).view(np.int32) - _ROUNDER_BITS)


@inline
def two_to(power: Any) -> Any:
    return np.int64((np.int64(power) + 1023) << 52).view(np.float64)
