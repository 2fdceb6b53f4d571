"""Mahalanobis distances. Unlike a BLAS product, this gives equal rows exactly equal results."""

import numpy as np

from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def whitened_norms(columns: Array, whitening: Array, scratch: Array, out: Array) -> None:
    """The norm of ``whitening @ columns`` for each column. `scratch` is as long as `out`."""
    out[:] = 0
    for row in whitening:
        scratch[:] = 0
        for channel in range(row.size):
            factor, values = row[channel], columns[channel]
            if factor:
                for index in range(out.size):
                    scratch[index] += factor * values[index]
        for index in range(out.size):
            out[index] += scratch[index] * scratch[index]
    for index in range(out.size):
        out[index] = np.sqrt(out[index])
