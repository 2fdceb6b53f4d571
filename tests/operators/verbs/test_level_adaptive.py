import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data

import graphmorph as gm
from tests import level_sets
from tests.samples import as_list, domains


@pytest.mark.parametrize("envelope", ["sup", "inf"])
@pytest.mark.parametrize("kind", ["plane", "listed"])
def test_the_closing_of_the_dilation_at_each_level(kind, envelope):
    for domain in domains(kind):
        f, on = domain.values(missing=True), {"graph": domain.graph}
        bottom, top, present = int(f.min()), int(f.max()), ~f.mask.ravel()

        def radius_at(level, top=top, bottom=bottom):
            return 3 * (top - level) / (top - bottom)

        def literally(chosen, level, d=domain.d, present=present):
            dilated = level_sets.on_set("dilate", chosen, present, d, radius_at(level))
            return level_sets.on_set("closing", dilated, present, d, radius_at(level))

        def family(g, size, on=on):
            return gm.closing(gm.dilate(g, size, **on), size, **on)

        expected = level_sets.stacked(
            as_list(f), literally, range(bottom, top + 1), envelope == "sup"
        )
        assert as_list(gm.viscous(f, family, gm.Oil(3), envelope=envelope, **on)) == expected
        by_sets = gm.semiflat(
            f, lambda above, h: family(above, radius_at(h)), envelope=envelope, **on
        )
        assert as_list(by_sets) == expected


def test_the_envelopes_differ_where_sets_are_not_nested():
    def only_even(above, level):
        return above & (level % 2 == 0)

    assert gm.semiflat([0, 1, 2, 3, 4], only_even).tolist() == [0, 0, 2, 2, 4]
    assert gm.semiflat([0, 1, 2, 3, 4], only_even, envelope="inf").tolist() == [0] * 5
    assert gm.semiflat([3, 4], only_even, value_range=(0, 4)).tolist() == [2, 4]


def test_the_stepped_squares_of_lagoutte():
    image = data.camera()[100:160, 200:260]

    def side(level):
        return max(11 - (2 * ((int(level) - 1) // 20) + 1), 1)

    def closing(f, size):
        return gm.closing(f, np.ones((int(size), int(size))))

    by_sets = gm.semiflat(image, lambda above, h: closing(above, side(h)), envelope="inf")
    assert_array_equal(gm.viscous(image, closing, gm.Oil.of(side), envelope="inf"), by_sets)
    assert_array_equal(by_sets[image > 100], image[image > 100])
    assert (by_sets[image < 60] > image[image < 60]).mean() > 0.5


def test_a_foreign_filter_runs_on_each_channel(rng):
    f = rng.random((9, 9, 2))

    def median(plane, size):
        return ndimage.median_filter(plane, 2 * round(size) + 1)

    result = gm.viscous(f, median, gm.Mercury(1, contrast=0.25), envelope="inf", channel_axis=-1)
    assert_array_equal(result, np.minimum(ndimage.median_filter(f, (3, 3, 1)), f + 0.25))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: gm.viscous([1], gm.dilate, 3), TypeError, "Oil or a Mercury"),
        (lambda: gm.viscous([1], 3, gm.Oil(1)), TypeError, "family must be a function"),
        (lambda: gm.viscous([1], gm.dilate, gm.Oil(1), envelope="max"), ValueError, "envelope"),
        (
            lambda: gm.viscous([1, 2], lambda f, r: f[:1], gm.Oil(1)),
            ValueError,
            "result of family has shape",
        ),
        (
            lambda: gm.viscous([1, 2], lambda f, r: f / 2, gm.Oil(1)),
            ValueError,
            "convert f to floats",
        ),
        (lambda: gm.semiflat([1.5], max), TypeError, "integer levels"),
        (lambda: gm.semiflat([0, 2**40], max), ValueError, "quantise"),
        (lambda: gm.semiflat(np.uint8([1]), max, value_range=(0, 300)), ValueError, "fit uint8"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
