"""A margin of missing values is the outside: it changes nothing within."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

CALLS = {
    **{name: getattr(gm, name) for name in ("fill_holes", "regional_maxima", "regional_minima")},
    **{name: getattr(gm, name) for name in ("watershed", "voronoi", "boundaries")},
    "opening": lambda f: gm.opening(f, gm.Oil(2)),
    "area_closing": lambda f: gm.area_closing(f, 5),
    "volume_closing": lambda f: gm.volume_closing(f, 5),
    "h_minima": lambda f: gm.h_minima(f, 2),
    "closing_by_reconstruction": lambda f: gm.closing_by_reconstruction(f, 1),
}
ON_PLANES = {name: getattr(gm, name) for name in ("thin", "crest_lines", "prune")}


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(
    ("name", "shape"),
    [(name, (9, 8)) for name in CALLS | ON_PLANES] + [(n, (5, 6, 7)) for n in CALLS],
)
def test_a_margin_changes_nothing(rng, name, shape, masked):
    call, inside = (CALLS | ON_PLANES)[name], (slice(2, -2),) * len(shape)
    for _ in range(10):
        f = rng.integers(0, 5, shape).astype(np.int16 if masked else float)
        padded = np.pad(f, 2, constant_values=-9 if masked else np.nan)
        found = call(np.ma.masked_equal(padded, -9) if masked else padded)
        assert_array_equal(np.asarray(found)[inside], call(f))


def test_a_valley_drains_to_a_sea_but_not_to_a_void_inland():
    land = np.array([[5] * 5, [5, 1, 5, 3, 2], [5] * 5], float)
    assert gm.fill_holes(np.pad(land, 1, constant_values=np.nan))[2, 1:-1].tolist() == [
        5,
        5,
        5,
        3,
        2,
    ]
    walled = np.pad(np.pad(land, ((0, 0), (0, 1)), constant_values=np.nan), 1, constant_values=7)
    assert gm.fill_holes(walled)[2, 1:-2].tolist() == [7] * 5
    assert gm.fill_holes(walled, border=np.isnan(walled))[2, 1:-2].tolist() == [5, 5, 5, 3, 2]


def test_so_does_one_on_a_graph_of_regions():
    regions = gm.region_graph([0, 1, 2, 3, 4, 5])
    assert_array_equal(
        gm.fill_holes([5, 1, 4, 3, 2, np.nan], graph=regions), [5, 4, 4, 3, 2, np.nan]
    )
