import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data, morphology

import graphmorph as gm
from tests import level_sets
from tests.samples import as_list, domains

IMAGE = data.coins()[:120, :160]
KINDS = ["line", "octagons", "volume", "listed"]


def signals(kind):
    dtypes = [np.uint8, np.int16, np.float32, np.float64, np.int64, bool]
    for index, (domain, dtype) in enumerate(zip(domains(kind, 6), dtypes, strict=True)):
        yield domain, domain.values(dtype, missing=index % 2 == 0)


def negated(f):
    return [None if value is None else -value for value in f]


@pytest.mark.parametrize("connectivity", [1, 2])
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_photograph_equals_the_peers(connectivity, dtype):
    f, on = IMAGE.astype(dtype), {"graph": gm.grid_graph(IMAGE.shape, connectivity)}
    near = ndimage.generate_binary_structure(2, connectivity)
    assert_array_equal(
        gm.area_opening(f, 64, **on), morphology.area_opening(IMAGE, 64, connectivity)
    )
    assert_array_equal(
        gm.area_closing(f, 64, **on), morphology.area_closing(IMAGE, 64, connectivity)
    )
    assert_array_equal(gm.regional_maxima(f, **on), morphology.local_maxima(IMAGE, near))
    assert_array_equal(gm.regional_minima(f, **on), morphology.local_minima(IMAGE, near))
    assert_array_equal(gm.h_maxima(f, 12, **on), morphology.h_maxima(IMAGE, 12, near))
    assert_array_equal(gm.h_minima(f, 12, **on), morphology.h_minima(IMAGE, 12, near))
    assert_array_equal(gm.label(f > 100, **on), ndimage.label(f > 100, near)[0])


@pytest.mark.parametrize("kind", KINDS)
def test_area_filters_equal_the_definition(rng, kind):
    for domain, f in signals(kind):
        areas = rng.integers(0, 4, f.shape)
        for least in (0, 2, 5.5, 1000):

            def large(chosen, _, least=least, joined=domain.joined, areas=areas):
                return level_sets.keep(
                    chosen, joined, lambda piece: areas.ravel()[piece].sum() >= least
                )

            on = {"graph": domain.graph, "areas": areas}
            assert as_list(gm.area_opening(f, least, **on)) == level_sets.stacked(as_list(f), large)
            closed = negated(level_sets.stacked(negated(as_list(f)), large))
            assert as_list(gm.area_closing(f, least, **on)) == closed


@pytest.mark.parametrize("kind", KINDS)
def test_volume_filters_equal_the_definition(kind):
    def opened(f, volume, joined):
        def large(chosen, h):
            return level_sets.keep(
                chosen, joined, lambda piece: h <= 0 or h * piece.sum() >= volume
            )

        return level_sets.stacked(
            f, large, sorted({0, *(value for value in f if value is not None)})
        )

    for domain, f in signals(kind):
        top = max(value for value in as_list(f) if value is not None)

        def from_top(values, top=top):
            return [None if value is None else top - value for value in values]

        for volume in (0, 3, 12, 1000):
            on = {"graph": domain.graph}
            assert as_list(gm.volume_opening(f, volume, **on)) == opened(
                as_list(f), volume, domain.joined
            )
            closed = from_top(opened(from_top(as_list(f)), volume, domain.joined))
            assert as_list(gm.volume_closing(f, volume, **on)) == closed


def test_heights_are_measured_from_the_base():
    f = np.array([0, 2, 2, 0, 6, 0, 3, 3, 0, 5])
    assert gm.volume_opening(f, 6).tolist() == [0, 0, 0, 0, 6, 0, 3, 3, 0, 0]
    assert_array_equal(gm.volume_opening(f + 2**60, 6, base=2**60), gm.volume_opening(f, 6) + 2**60)
    assert gm.volume_opening(np.uint8([0, 2, 0, 1]), 5, base=-3).tolist() == [0, 2, 0, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_extrema_equal_the_definition(kind):
    def peaks(f, h, joined):
        lowest = min(value for value in f if value is not None)

        def is_peak(vertex):
            above = np.array([v is not None and v > f[vertex] - max(h, 1e-6) for v in f])
            piece = next(piece for piece in level_sets.pieces(above, joined) if piece[vertex])
            return f[vertex] - h >= lowest and all(f[v] <= f[vertex] for v in np.flatnonzero(piece))

        return [value is not None and is_peak(vertex) for vertex, value in enumerate(f)]

    for domain, f in signals(kind):
        on, upside_down = {"graph": domain.graph}, negated(as_list(f))
        assert as_list(gm.regional_maxima(f, **on)) == peaks(as_list(f), 0, domain.joined)
        assert as_list(gm.regional_minima(f, **on)) == peaks(upside_down, 0, domain.joined)
        for h in (1, 1.5, 3, 300):
            assert as_list(gm.h_maxima(f, h, **on)) == peaks(as_list(f), h, domain.joined)
            assert as_list(gm.h_minima(f, h, **on)) == peaks(upside_down, h, domain.joined)


def test_a_height_lost_in_rounding_still_marks_only_maxima():
    assert gm.h_maxima([0, 1e20, 2e20, np.inf, 0], 1).tolist() == [0, 0, 0, 1, 0]
    assert gm.h_maxima(np.int8([-128, 127, -128]), 255).tolist() == [0, 1, 0]


@pytest.mark.parametrize("shape", [(1, 9), (9, 1), (30, 31), (7, 1, 8), (6, 7, 8), (3, 4, 5, 6)])
def test_label_equals_scipy_for_every_connectivity(rng, shape):
    for connectivity in range(1, len(shape) + 1):
        near = ndimage.generate_binary_structure(len(shape), connectivity)
        for mask in [
            np.indices(shape).sum(axis=0) % 2 == 0,
            *(rng.random(shape) < s for s in (0.1, 0.3, 0.6)),
        ]:
            assert_array_equal(
                gm.label(mask, graph=gm.grid_graph(shape, connectivity)),
                ndimage.label(mask, near)[0],
            )


def test_a_missing_value_is_in_no_component():
    assert gm.label([1, np.nan, 1]).tolist() == [1, 0, 2]
    assert gm.label(np.ma.masked_equal([1, 9, 1], 9)).tolist() == [1, 0, 2]


def test_regions_weigh_as_much_as_their_pixels():
    regions = gm.region_graph(gm.voronoi(IMAGE))
    f = regions.reduce(IMAGE, "max")
    assert_array_equal(
        regions.expand(gm.area_opening(f, 200, graph=regions)),
        gm.area_opening(regions.expand(f), 200),
    )


@pytest.mark.parametrize(("stages", "sizes"), [(None, [2, 4, 8, 16, 30]), (3, [10, 20, 30])])
def test_area_asf_equals_scikit_image(stages, sizes):
    expected = IMAGE
    for size in sizes:
        expected = morphology.area_opening(morphology.area_closing(expected, size), size)
    assert_array_equal(gm.area_asf(IMAGE, 30, stages=stages, first="closing"), expected)


@pytest.mark.parametrize("by", [gm.Oil(0, 60, bands=6), gm.Mercury(40, steps=5)])
@pytest.mark.parametrize(
    ("verb", "envelope"), [(gm.area_opening, "sup"), (gm.area_closing, "inf"), (gm.area_asf, "sup")]
)
def test_a_viscous_area_lifts_the_flat_filter(by, verb, envelope):
    assert_array_equal(verb(IMAGE, by), gm.viscous(IMAGE, verb, by, envelope=envelope))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.area_opening([1], -1), "area must be"),
        (lambda: gm.area_opening([1], 1, areas=[1, 1]), r"areas has shape \(2,\)"),
        (lambda: gm.area_opening([1], 1, areas=[-1]), "areas must be finite and not negative"),
        (lambda: gm.volume_opening([1], np.nan), "volume must be"),
        (lambda: gm.volume_opening([1], 1, base=np.inf), "base must be"),
        (lambda: gm.h_maxima([1], -1), "h must be"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
