"""Gaussian weights to the last digit or two. NumPy's float64 `exp` is scalar without AVX-512."""

import math

import numpy as np

from graphmorph.kernels.arithmetic._powers import two_to
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array

# ln 2 in two parts, the first so short that its multiples are exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_NOTHING_LEFT = 750.0


@kernel
def gaussian(distances: Array, sigma: float, out: Array) -> None:
    """exp(−d²/σ²), and 0 for NaN."""
    for index in range(out.size):
        square = (distances[index] / sigma) ** 2
        x = -square if square < _NOTHING_LEFT else 0.0
        whole = np.rint(x * (1 / math.log(2)))
        x = (x - whole * _LN2_HIGH) - whole * _LN2_LOW
        total = 0.0
        for term in range(len(_SERIES)):
            total = total * x + _SERIES[term]
        # In two factors, since the last results lie below the least normal number.
        weight = total * two_to(np.int32(whole) + 100) * 2.0**-100
        out[index] = weight if square < _NOTHING_LEFT else 0.0
