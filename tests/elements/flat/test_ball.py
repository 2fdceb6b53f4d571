import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from skimage import data, morphology

import graphmorph as gm
from tests import level_sets
from tests.samples import Domain, as_list, domains

VERBS = ["dilate", "erode", "opening", "closing"]
DTYPES = [bool, "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", Domain.KINDS)
def test_equals_the_definition(kind, missing):
    for domain, dtype in zip(domains(kind), [np.uint8, np.float64, bool, np.int64], strict=True):
        f = domain.values(dtype, missing=missing)
        for radius in (0, 1, 1.5, 2**0.5, 2.9, 5, 13, np.inf):
            for verb in VERBS:
                result = getattr(gm, verb)(f, radius, graph=domain.graph)
                assert result.dtype == dtype
                assert as_list(result) == level_sets.flat(verb, as_list(f), domain.d, radius)


@pytest.mark.parametrize("radius", [1, 3, 10, 30])
def test_equals_scikit_image_on_a_photograph(radius):
    image, disc = data.camera()[100:300, 150:450], morphology.disk(radius)
    assert_array_equal(gm.dilate(image, radius), morphology.dilation(image, disc, mode="ignore"))
    assert_array_equal(gm.opening(image, radius), morphology.opening(image, disc, mode="ignore"))


@pytest.mark.parametrize(
    "shape", [(70_000,), (3, 20_000), (20_000, 3), (30, 1, 41, 37), (400, 700)]
)
def test_large_grids_equal_scipy(rng, shape):
    f = rng.random(shape, np.float32)
    offsets = np.indices([7 if size > 1 else 1 for size in shape]) - 3
    ball = np.square(offsets[np.array(shape) > 1]).sum(axis=0) <= 9
    expected = ndimage.minimum_filter(f, footprint=ball, mode="constant", cval=np.inf)
    assert_array_equal(gm.erode(f, 3), expected)


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_dtype_keeps_its_extremes(dtype):
    dtype = np.dtype(dtype)
    limits = {"b": (False, True), "f": (-np.inf, np.inf)}.get(dtype.kind)
    low, high = limits or (np.iinfo(dtype).min, np.iinfo(dtype).max)
    f = np.array([low, low, low, high, high, high], dtype)
    assert gm.dilate(f, 1).dtype == dtype
    assert gm.dilate(f, 1).tolist() == [low] * 2 + [high] * 4
    assert gm.erode(f, 1).tolist() == [low] * 4 + [high] * 2


@pytest.mark.parametrize("radius", [1, 1.5, 3])
@pytest.mark.parametrize("where", [None, (0, 0), (399, 700), (200, 350), (399, 5)])
def test_a_lone_nan_is_noticed_anywhere(rng, radius, where):
    f = rng.random((400, 701), np.float32)
    if where:
        f[where] = np.nan
    disc = np.hypot(*np.mgrid[-3:4, -3:4]) <= radius
    lowest = ndimage.minimum_filter(
        np.nan_to_num(f, nan=9), footprint=disc, mode="constant", cval=9
    )
    assert_array_equal(gm.erode(f, radius), np.where(np.isnan(f), f, lowest))
    assert_array_equal(gm.erode(np.asfortranarray(f), radius), gm.erode(f, radius))


def test_a_large_point_graph_equals_dijkstra(rng):
    points, f = rng.random((21_000, 2)), rng.random(21_000)
    graph, sample = gm.knn_graph(points, 6), np.arange(0, 21_000, 400)
    near = dijkstra(graph.to_scipy("lengths"), indices=sample, limit=0.03) < np.inf
    assert_array_equal(gm.dilate(f, 0.03, graph=graph)[sample], np.where(near, f, 0).max(axis=1))


def test_inputs_that_trip_other_libraries():
    assert gm.erode(np.array([2**53 + 1, 2**53 + 3]), 1).tolist() == [2**53 + 1] * 2
    assert as_list(gm.dilate([np.nan, 1, 3], 1)) == [None, 3, 3]
    assert as_list(gm.dilate([1, np.nan, 3], 2)) == [3, None, 3]
    assert gm.erode(np.ma.masked_equal([5, -9999, 7], -9999), 1).tolist() == [5, None, 7]
    assert gm.closing([1, 1, 0, 1, 1], 1).tolist() == [1] * 5


def test_a_radius_beyond_the_graph_gives_each_piece_its_extreme(rng):
    image = rng.random((1500, 1500))
    assert (gm.dilate(image, 1e12) == image.max()).all()
    points = np.concatenate([rng.random(20_000), 5 + rng.random(20_000)])
    f = rng.random(40_000)
    expected = np.repeat([f[:20_000].min(), f[20_000:].min()], 20_000)
    assert_array_equal(gm.erode(f, 1e12, graph=gm.knn_graph(points, 30)), expected)


def test_a_big_disc_needs_the_memory_of_a_few_images(rng):
    image = rng.integers(0, 256, (1000, 1000), np.uint8)
    gm.dilate(image[:9], 2)
    tracemalloc.start()
    gm.dilate(image, 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * image.nbytes


@pytest.mark.parametrize(("radius", "message"), [(-1, "not negative, got -1"), (np.nan, "got NaN")])
@pytest.mark.parametrize("element", [gm.Ball, gm.Oil, gm.Mercury, lambda r: gm.dilate([1], r)])
def test_a_bad_radius_is_named(element, radius, message):
    with pytest.raises(ValueError, match=f"radius.*{message}"):
        element(radius)


@pytest.mark.parametrize(
    ("element", "shown", "doubled_reach"),
    [
        (gm.Ball(2), "Ball(2)", 4),
        (gm.Oil(1, 3, bands=4), "Oil(1, high=3, bands=4)", 6),
        (
            gm.Oil.of(abs, value_range=(0, 5)),
            "Oil.of(<built-in function abs>, value_range=(0, 5), bands=255)",
            10,
        ),
        (gm.Mercury(2.5, steps=3), "Mercury(2.5, steps=3)", 5),
        (gm.Footprint([1, 1, 1]), "Footprint(<an array of shape (3,)>)", 2),
    ],
)
def test_elements_are_small_frozen_values(element, shown, doubled_reach):
    assert repr(element) == shown
    assert {pickle.loads(pickle.dumps(element))} == {element}
    assert element.scaled(2) != element
    assert element.scaled(2).reach(gm.grid_graph(9)) == doubled_reach
    with pytest.raises(AttributeError):
        element.radius = 1
