import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.datasets import load_sample_image

import graphmorph as gm


def as_set(vectors):
    return set(map(tuple, vectors.reshape(-1, vectors.shape[-1]).tolist()))


@pytest.fixture
def image(rng):
    return rng.integers(0, 6, (12, 14, 3), np.uint8) * np.uint8(50)


@pytest.mark.parametrize("channels", [1, 2, 3, 12])
def test_levels_are_mahalanobis_distances(rng, channels):
    table = rng.normal(size=(60, channels)) @ rng.normal(size=(channels, channels))
    for reference, samples in (table[:30], table[:30]), (None, table):
        inverse = np.linalg.inv(np.atleast_2d(np.cov(samples.T)))
        expected = cdist(table, [samples.mean(axis=0)], "mahalanobis", VI=inverse)[:, 0]
        assert_allclose(gm.VectorOrder(table, reference).levels, expected, rtol=1e-7)


def test_the_units_of_the_channels_do_not_count(rng):
    table = rng.normal(size=(40, 3))
    scaled = gm.VectorOrder(table * [1e-200, 1, 1e200])
    assert_allclose(scaled.levels, gm.VectorOrder(table).levels)


@pytest.mark.parametrize("samples", [[[0, 0, 0]], np.vstack([np.eye(3), -np.eye(3)]) * 0.7])
def test_ties_are_broken_by_the_channels_in_turn(rng, samples):
    table = rng.integers(-3, 4, (400, 3))
    ordered = table[np.argsort(gm.VectorOrder(table, samples).levels)].tolist()
    assert ordered == sorted(table.tolist(), key=lambda row: (sum(x * x for x in row), row))


@pytest.mark.parametrize(
    "entries",
    [
        np.array([False, True]),
        np.int8([-128, 0, 127]),
        np.array([0, 300, 301], ">u2"),
        np.int64([2**62, 2**62 + 1, -5]),
        np.uint64([2**64 - 1, 2**64 - 2]),
        np.float16([0.1, 60000, -3]),
        np.float32([np.inf, -np.inf, 1, 2, np.nan]),
        np.array([1e308, -1e308, 5e-324, 0]),
    ],
    ids=lambda entries: str(entries.dtype),
)
@pytest.mark.parametrize("channels", [1, 3, 9])
def test_decoding_the_levels_gives_the_input(rng, entries, channels):
    values = entries[rng.integers(0, entries.size, (9, 8, channels))]
    for reference in None, np.ones(channels), rng.random((20, channels)):
        order = gm.VectorOrder(values, reference)
        expected = values.astype(values.dtype.newbyteorder("="))
        assert_array_equal(order.decode(order.levels), expected, strict=True)
        assert_array_equal(np.isfinite(order.levels), ~np.isnan(values).any(axis=-1))


@pytest.mark.parametrize("by", [2, gm.Flow(1.5), gm.Mercury(3), gm.Oil(0, 3)], ids=repr)
@pytest.mark.parametrize("verb", [gm.dilate, gm.opening, gm.occo])
def test_no_filter_makes_a_new_colour(image, verb, by):
    order = gm.VectorOrder(image, image[:3, :3])
    result = order.decode(verb(order.levels, by))
    assert (result != image).any()
    assert as_set(result) <= as_set(image)


def test_any_level_decodes_to_the_nearest():
    order = gm.VectorOrder([[0, 0], [3, 4], [0, 20]], [0, 0])
    assert order.decode([-np.inf, 2, 3, 12, 13, np.inf])[:, 1].tolist() == [0, 0, 4, 4, 20, 20]
    assert order.decode(6).tolist() == [3, 4]
    assert order.decode([[6, np.nan]]).tolist() == [[[3, 4], [None, None]]]


def test_every_form_of_reference_and_layout_agrees(image):
    mask = np.zeros((12, 14), bool)
    mask[2:7, 3:9] = True
    expected = gm.VectorOrder(image, image[mask]).levels
    for reference in mask, mask * np.uint8(255), image[2:7, 3:9], image[mask].tolist():
        assert_array_equal(gm.VectorOrder(image, reference).levels, expected)
    planes = np.moveaxis(image, -1, 0)
    for reference in mask, image[mask], planes[:, 2:7, 3:9]:
        order = gm.VectorOrder(planes, reference, channel_axis=0)
        assert_array_equal(order.levels, expected)
        assert_array_equal(order.decode(expected), planes)


def test_one_channel(image):
    grey = image[..., 0]
    for values, options in [
        (grey, {"channel_axis": None}),
        (grey, {"graph": gm.grid_graph(grey.shape)}),
        (grey[0], {}),
    ]:
        order = gm.VectorOrder(values, 100, **options)
        assert_allclose(order.levels, abs(values - 100.0))
        assert_array_equal(order.decode(order.levels), values, strict=True)


def test_a_table_on_a_graph(rng):
    table = rng.random((80, 4))
    graph = gm.knn_graph(table, 5)
    order = gm.VectorOrder(table, table[:20], graph=graph)
    assert_array_equal(order.levels, gm.VectorOrder(table, table[:20]).levels)
    assert as_set(order.decode(gm.erode(order.levels, 0.4, graph=graph))) < as_set(table)


def test_what_a_singular_reference_does_not_span_is_far():
    greys = np.arange(60, 200)[:, None].repeat(3, axis=1)
    levels = gm.VectorOrder([[130] * 3, [190] * 3, [150, 130, 110], [255, 130, 5]], greys).levels
    assert levels.tolist() == sorted(levels)
    assert levels[1] == pytest.approx(60.5 / greys[:, 0].std(ddof=1))
    saturated = [[255, 10, 0], [255, 30, 0], [255, 20, 0]]
    assert_allclose(gm.VectorOrder([[255, 30, 0], [252, 20, 0]], saturated).levels, [1, 3])


def test_flat_and_empty_values():
    flat = np.full((4, 5, 3), 0.1)
    order = gm.VectorOrder(flat)
    assert not order.levels.any()
    assert_array_equal(order.decode(order.levels + 7), flat)
    for values in np.empty((0, 3), np.uint8), np.full((2, 3), np.nan):
        order = gm.VectorOrder(values)
        assert_array_equal(order.decode(order.levels), values, strict=True)
        with pytest.raises(ValueError, match="no complete vector"):
            order.decode([1.0])


def test_a_masked_channel_makes_its_vector_missing_and_comes_back(image, rng):
    hidden = rng.random(image.shape) < 0.05
    values, gone = np.ma.array(image, mask=hidden, fill_value=7), hidden.any(axis=-1)
    order = gm.VectorOrder(values)
    assert_array_equal(order.levels.mask, gone)
    assert_array_equal(order.levels[~gone], gm.VectorOrder(image[~gone]).levels)
    assert_array_equal(order.decode(order.levels).data, image)
    result = order.decode(gm.dilate(order.levels, 1))
    assert_array_equal(result.mask, hidden)
    assert result.fill_value == 7
    assert as_set(result.data[~gone]) <= as_set(image[~gone])


def test_it_keeps_nothing_that_the_caller_can_change(image):
    original, order = image.copy(), gm.VectorOrder(image)
    image[:] = 0
    order = pickle.loads(pickle.dumps(order))
    assert not order.levels.flags.writeable
    assert_array_equal(order.decode(order.levels), original)


def test_oil_simplifies_the_leaves_and_spares_the_flower():
    photograph = load_sample_image("flower.jpg")[::4, ::4]
    y, x = np.indices(photograph.shape[:2])
    flower = np.hypot(y - 55, x - 76) < 28
    order = gm.VectorOrder(photograph, flower)
    viscous, flat = (
        (order.decode(gm.asf(order.levels, by, reconstruct=True)) != photograph).any(axis=-1)
        for by in (gm.Oil(0, 4), 4)
    )
    assert viscous[flower].mean() < flat[flower].mean() / 4
    assert viscous[~flower].mean() > flat[~flower].mean() / 2


def test_bad_arguments(image):
    for reference in [1, 2], np.ones((5, 5), bool), image[..., 0]:
        with pytest.raises(ValueError, match=r"shape \(m, 3\), or a boolean mask of shape"):
            gm.VectorOrder(image, reference)
    for reference in np.zeros((12, 14), bool), [np.nan, 1, 2], np.empty((0, 3)):
        with pytest.raises(ValueError, match="reference holds no sample"):
            gm.VectorOrder(image, reference)
    with pytest.raises(ValueError, match="channel_axis=3 does not fit"):
        gm.VectorOrder(image, channel_axis=3)
    with pytest.raises(ValueError, match="no channel"):
        gm.VectorOrder(np.empty((4, 0)))
    with pytest.raises(TypeError, match="levels must be"):
        gm.VectorOrder(image).decode(["red"])
