"""Arrays in chunks, and their comparison with the result in memory."""

import dask.array as da
import numpy as np
from scipy import ndimage

import graphmorph as gm

UNEVEN = ((9, 1, 2, 17, 0, 12), (20, 3, 14))


def landscape(shape, dtype=np.float64, seed=0):
    """Smooth hills with noise, on a slope, so that no chunk has the range of the whole."""
    rng = np.random.default_rng(seed)
    hills = ndimage.gaussian_filter(rng.normal(size=shape), 1.5)
    slope = np.linspace(0, 1, hills.size).reshape(shape)
    values = hills / np.ptp(hills) + slope + 0.2 * rng.random(shape)
    values = (values - values.min()) / np.ptp(values)
    return values > 0.5 if np.dtype(dtype) == bool else (values * 120).astype(dtype)


def with_gaps(values, masked):
    """Scattered missing values, and a corner that holds whole chunks of them."""
    gaps = np.random.default_rng(1).random(values.shape) < 0.08
    gaps[:12, :23] = True
    if masked:
        return np.ma.MaskedArray(np.where(gaps, 127, values), gaps, fill_value=127)
    return np.where(gaps, np.nan, values)


def in_chunks(values, chunks):
    return da.from_array(values, chunks, asarray=False)


def unreadable(shape, chunks, dtype=np.float32):
    def explode(block):
        raise AssertionError("a chunk was computed")

    return da.zeros(shape, chunks=chunks).map_blocks(
        explode, meta=np.empty((0,) * len(shape), dtype)
    )


def assert_same(lazy, expected, exact=True):
    assert isinstance(lazy, da.Array)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    found = lazy.compute()
    assert (type(found), found.dtype) == (type(expected), expected.dtype)
    np.testing.assert_array_equal(np.ma.getmaskarray(found), np.ma.getmaskarray(expected))
    if exact:
        np.testing.assert_array_equal(np.ma.getdata(found), np.ma.getdata(expected))
    else:
        rounding = 120 * 50 * np.finfo(expected.dtype).eps
        np.testing.assert_allclose(np.ma.getdata(found), np.ma.getdata(expected), 0, rounding)


def check(verb, values, chunks, by, **options):
    source = in_chunks(values, chunks)
    lazy = verb(source, by, **options)
    assert lazy.chunks == source.chunks
    assert_same(lazy, verb(values, by, **options), not isinstance(by, gm.Flow | gm.Coherence))
