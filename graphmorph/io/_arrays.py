"""Checks on the arrays that rasters and tables hold."""

import numpy as np
from numpy.typing import ArrayLike


def real_array(values: ArrayLike) -> np.ndarray:
    """`values` as a non-empty array of real numbers in native byte order. A mask is kept."""
    array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"values must be booleans, integers or floats, not {array.dtype}")
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"values must have an axis and an entry, not the shape {array.shape}")
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def is_missing(values: np.ndarray) -> np.ndarray:
    """Where `values` is masked or NaN."""
    return np.ma.getmaskarray(values) | np.isnan(np.ma.getdata(values))
