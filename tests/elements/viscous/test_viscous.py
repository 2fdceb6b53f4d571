import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import data

import graphmorph as gm
from tests import level_sets
from tests.samples import Domain, as_list, domains

VERBS = ["dilate", "erode", "opening", "closing"]
LINE = [0, 0, 4, 0, 0, 0, 2, 0, 0, 1, 3, 3]


@pytest.mark.parametrize(
    ("element", "results"),
    [
        (gm.Oil(4), "234322222333 000000000000 004000000033 224222222233"),
        (gm.Oil(0, 2), "444442220333 001000100113 001000100133 004000200133"),
        (gm.Mercury(2, contrast=2), "124212222333 002000000012 002000000122 114111222233"),
    ],
)
def test_worked_values(element, results):
    for verb, digits in zip(VERBS, results.split(), strict=True):
        assert getattr(gm, verb)(LINE, element).tolist() == list(map(int, digits))


def oils(bottom, top, rng, **options):
    """Falling, rising, constant, huge and ragged radii, each with its function of the level."""
    table = rng.uniform(0, 4, 101)

    def ragged(level):
        return table[round(100 * (float(level) - bottom) / (top - bottom))]

    for low, high in [(4, 0), (0.5, 3.5), (2, 2), (40, 0), (0, 40)]:
        yield (
            gm.Oil(low, high, **options),
            lambda h, low=low, high=high: low + (high - low) * (h - bottom) / (top - bottom),
        )
    yield gm.Oil.of(ragged, **options), ragged


def check_oil(domain, f, cuts, rng, **options):
    for element, radius_at in oils(cuts[0], cuts[-1], rng, **options):
        for verb in VERBS:
            result = getattr(gm, verb)(f, element, graph=domain.graph)
            assert result.dtype == f.dtype
            assert as_list(result) == level_sets.oil(verb, as_list(f), domain.d, radius_at, cuts)


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", Domain.KINDS)
def test_oil_on_integers_equals_the_definition(rng, kind, missing):
    for domain, dtype in zip(domains(kind, 3), [np.uint8, np.int64, bool], strict=True):
        f = domain.values(dtype, 14, missing)
        check_oil(domain, f, list(range(int(f.min()), int(f.max()) + 1)), rng)


@pytest.mark.parametrize("kind", Domain.KINDS)
def test_oil_in_bands_equals_the_definition(rng, kind):
    first, second, third = domains(kind, 3)
    cuts = [-1 + band / 2 for band in range(9)]
    check_oil(
        first, first.values(np.float64, missing=True), cuts, rng, value_range=(-1, 3), bands=8
    )
    check_oil(
        second, second.values(levels=30), [2, 7, 13, 19, 25], rng, value_range=(2, 25), bands=4
    )
    wide = [-300, -100, 100, 300]
    check_oil(third, third.values(levels=250), wide, rng, value_range=(-300, 300), bands=3)


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", Domain.KINDS)
def test_mercury_equals_the_definition(kind, missing):
    for domain, dtype in zip(domains(kind, 3), [np.uint8, np.int64, np.float64], strict=True):
        f = domain.values(dtype, 256 if dtype is np.uint8 else 9, missing)
        span = np.nanmax(f).item() - np.nanmin(f).item()
        for radius, contrast, steps in [
            (3, None, 3),
            (2.5, 7, 4),
            (2, 400, 2),
            (60, None, 32),
            (2, 0, 2),
        ]:
            element = gm.Mercury(radius, contrast=contrast, steps=steps)
            shift = span if contrast is None else contrast
            for verb in VERBS:
                expected = level_sets.mercury(
                    verb, as_list(f), domain.d, radius, shift, steps, dtype is not np.float64
                )
                assert as_list(getattr(gm, verb)(f, element, graph=domain.graph)) == expected


def test_default_steps_of_mercury(rng):
    f, spaced = rng.random((20, 20)), gm.grid_graph((20, 20), spacing=0.5)
    assert_array_equal(gm.closing(f, gm.Mercury(2.5)), gm.closing(f, gm.Mercury(2.5, steps=3)))
    by_default, given = (
        gm.closing(f, gm.Mercury(2.5, steps=steps), graph=spaced) for steps in (None, 16)
    )
    assert_array_equal(by_default, given)


def test_oil_on_a_photograph_equals_a_distance_transform_a_level():
    image = data.camera()[::3, ::3]
    low, high = int(image.min()), int(image.max())
    expected = np.full_like(image, low)
    for level in range(low + 1, high + 1):
        radius = 10 * (high - level) / (high - low)
        expected[ndimage.distance_transform_edt(image < level) <= radius + 1e-9] = level
    assert_array_equal(gm.dilate(image, gm.Oil(10)), expected)


def test_extreme_values():
    top = np.iinfo(np.int64).max
    f = np.array([top - 4, top - 4, top - 4, top])
    assert (top - gm.dilate(f, gm.Oil(4))).tolist() == [3, 2, 1, 0]
    assert (top - gm.dilate(f, gm.Mercury(3, contrast=3))).tolist() == [3, 2, 1, 0]
    assert gm.dilate(np.int8([-128, -128, -128, 127]), gm.Mercury(2)).tolist() == [
        -128,
        -1,
        127,
        127,
    ]
    assert gm.dilate([0, 0, np.inf, 2], gm.Oil(2, bands=2)).tolist() == [0, 1, np.inf, 2]


@pytest.mark.parametrize("element", [gm.Oil(1e9), gm.Oil(0, 1e9), gm.Mercury(1e9)])
def test_a_radius_far_beyond_the_grid_is_answered(rng, element):
    f = rng.integers(0, 256, (600, 600), np.uint8)
    assert gm.dilate(f, element).min() >= 254


@pytest.mark.parametrize("verb", [gm.dilate, gm.opening, gm.closing])
@pytest.mark.parametrize("on_grid", [True, False])
def test_memory_does_not_follow_the_levels_or_the_ball(rng, verb, on_grid):
    f = rng.random((300, 300) if on_grid else 6000)
    graph = (
        gm.grid_graph(f.shape, spacing=0.004) if on_grid else gm.knn_graph(rng.random((6000, 2)))
    )
    peaks = []
    for element in [gm.Oil(0.02, bands=8)] * 2 + [gm.Oil(0.06, bands=1000)]:
        tracemalloc.start()
        verb(f, element, graph=graph)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]


def test_the_viscous_dilation_of_a_set_is_its_distance_function(rng):
    seeds = rng.random((40, 50)) < 0.005
    cone = np.maximum(12 - np.ceil(ndimage.distance_transform_edt(~seeds)), 0)
    assert_array_equal(gm.dilate(12 * seeds, gm.Oil(12)), cone)


@pytest.mark.parametrize("verb", [gm.dilate, gm.closing])
def test_oil_and_mercury_agree_on_cylinders(rng, verb):
    cylinders, graph = 7 * (rng.random((30, 30)) < 0.02), gm.grid_graph((30, 30), metric="path")
    by_oil = verb(cylinders, gm.Oil(7), graph=graph)
    assert len(np.unique(by_oil)) > 3
    assert_array_equal(by_oil, verb(cylinders, gm.Mercury(6, contrast=6), graph=graph))


def test_the_equation_of_type_1_converges_to_oil():
    errors = []
    for n in (40, 80, 160, 320):
        y, x = np.mgrid[-1 : 1 : n * 1j, -1 : 1 : n * 1j]
        f, graph = np.exp(-12 * (x**2 + 2 * y**2)), gm.grid_graph((n, n), spacing=2 / (n - 1))
        flowed = gm.dilate(f, gm.Flow(0.3, level_speed=(1, 0)), graph=graph)
        errors.append(np.abs(flowed - gm.dilate(f, gm.Oil(0.3, bands=2000), graph=graph)).mean())
    assert (np.divide(errors[1:], errors[:-1]) < 0.7).all()
    assert_allclose(errors[-1], 0, atol=2e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gm.Oil(1, bands=0), "bands must be at least 1"),
        (lambda: gm.Oil(1, value_range=(3, 3)), "bottom below its top"),
        (lambda: gm.Mercury(1, contrast=-1), "contrast must be"),
        (lambda: gm.Mercury(1, steps=0), "steps must be at least 1"),
        (lambda: gm.dilate([0, 2], gm.Oil.of(lambda level: 1 - level)), "radius at level 2"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(ValueError, match=message):
        build()
