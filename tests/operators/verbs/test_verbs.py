import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import data, morphology

import graphmorph as gm
from tests.samples import domains

IMAGE = data.camera()[120:170, 220:280]
ELEMENTS = [gm.Ball(2), gm.Footprint(np.tri(3)), gm.Oil(3), gm.Oil(0, 2), gm.Mercury(2), gm.Flow(2)]
VERBS = [
    *(gm.dilate, gm.erode, gm.opening, gm.closing, gm.gradient, gm.white_tophat, gm.black_tophat),
    *(
        gm.toggle_contrast,
        gm.occo,
        gm.asf,
        gm.opening_by_reconstruction,
        gm.closing_by_reconstruction,
    ),
]


@pytest.mark.parametrize("by", ELEMENTS, ids=repr)
@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_takes_every_element_with_channels_and_missing_values(rng, verb, by, capsys):
    hidden = rng.random((2, 12, 14)) < 0.1
    f = np.ma.array(rng.integers(0, 99, hidden.shape, np.uint8), mask=hidden)
    before = f.copy()
    result = verb(f, by, channel_axis=0, progress=True)
    assert verb.__name__ in capsys.readouterr().err
    assert result.dtype == (np.float32 if isinstance(by, gm.Flow) else np.uint8)
    assert_array_equal(result.mask, hidden)
    assert_array_equal(f.data, before.data)
    other_filling = np.ma.array(np.where(hidden, 255, f.data), mask=hidden)
    for channel in range(2):
        assert_array_equal(result[channel], verb(other_filling[channel], by))
    *_, last = gm.scale_space(f, by, verb=verb, stages=2, channel_axis=0)
    assert_allclose(last.compressed(), result.compressed(), atol=1e-4)


def test_differences_equal_scipy():
    options = {"footprint": np.ones((3, 5)), "mode": "nearest"}
    box = options["footprint"]
    assert_array_equal(gm.gradient(IMAGE, box), ndimage.morphological_gradient(IMAGE, **options))
    assert_array_equal(gm.white_tophat(IMAGE, box), ndimage.white_tophat(IMAGE, **options))
    assert_array_equal(gm.black_tophat(IMAGE, box), ndimage.black_tophat(IMAGE, **options))
    inner, outer = (gm.gradient(IMAGE, box, kind=kind) for kind in ("inner", "outer"))
    assert_array_equal(inner, IMAGE - ndimage.grey_erosion(IMAGE, **options))
    assert_array_equal(outer, ndimage.grey_dilation(IMAGE, **options) - IMAGE)


def test_differences_neither_wrap_nor_lose_digits():
    assert gm.gradient(np.int8([-100, 100]), 1).tolist() == [200, 200]
    assert gm.white_tophat(np.int64([-(2**63), 2**63 - 1]), 1).tolist() == [0, 2**64 - 1]
    assert gm.gradient([np.inf, np.inf, 0], 1).tolist() == [0, np.inf, np.inf]
    assert gm.gradient([False, False, True], 1).tolist() == [False, True, True]


def test_toggle_and_occo_equal_their_definitions():
    f, cross = IMAGE.astype(float), {"footprint": morphology.disk(1), "mode": "nearest"}
    up, down = ndimage.grey_dilation(f, **cross), ndimage.grey_erosion(f, **cross)
    toggled = np.select([up - f < f - down, up - f > f - down], [up, down], f)
    assert_array_equal(gm.toggle_contrast(IMAGE, 1), toggled)
    one = ndimage.grey_closing(ndimage.grey_opening(f, **cross), **cross)
    mean = (one + ndimage.grey_opening(ndimage.grey_closing(f, **cross), **cross)) / 2
    assert_array_equal(gm.occo(f, 1), mean)
    assert np.abs(gm.occo(IMAGE, 1) - mean).max() == 0.5
    assert_array_equal(gm.occo(255 - IMAGE, 1), 255 - gm.occo(IMAGE, 1))


def test_a_default_range_holds_for_the_whole_call():
    span = (int(IMAGE.min()), int(IMAGE.max()))
    assert_array_equal(gm.occo(IMAGE, gm.Oil(4)), gm.occo(IMAGE, gm.Oil(4, value_range=span)))


def by_scikit_image(f, radius, closes, reconstruct):
    disc, cross = morphology.disk(radius), morphology.disk(1)
    if not reconstruct:
        return (morphology.closing if closes else morphology.opening)(f, disc, mode="ignore")
    marker = (morphology.dilation if closes else morphology.erosion)(f, disc, mode="ignore")
    return morphology.reconstruction(marker, f, "erosion" if closes else "dilation", cross)


def test_filters_by_reconstruction_equal_scikit_image():
    assert_array_equal(
        gm.opening_by_reconstruction(IMAGE, 3), by_scikit_image(IMAGE, 3, False, True)
    )
    assert_array_equal(
        gm.closing_by_reconstruction(IMAGE, 3), by_scikit_image(IMAGE, 3, True, True)
    )


@pytest.mark.parametrize("reconstruct", [False, True])
@pytest.mark.parametrize("first", ["opening", "closing"])
@pytest.mark.parametrize(("stages", "radii"), [(None, [1, 2, 3, 4]), (2, [2, 4])])
def test_asf_equals_scikit_image(reconstruct, first, stages, radii):
    expected = IMAGE
    for radius in radii:
        for closes in (first == "closing", first != "closing"):
            expected = by_scikit_image(expected, radius, closes, reconstruct)
    assert_array_equal(
        gm.asf(IMAGE, 4, stages=stages, first=first, reconstruct=reconstruct), expected
    )


def test_equation_8_of_maragos_and_vachier():
    f = IMAGE // 52
    expected = np.zeros_like(f)
    for level in range(1, 5):
        filtered = above = (f >= level).astype(np.uint8)
        for radius in range(1, level + 1):
            filtered = by_scikit_image(
                by_scikit_image(filtered, radius, False, False), radius, True, False
            )
        expected[ndimage.binary_propagation(filtered & above, mask=above)] = level
    assert_array_equal(gm.asf(f, gm.Oil(0, 4, value_range=(0, 4)), reconstruct="once"), expected)


@pytest.mark.parametrize(
    "by", [gm.Oil(3.5), gm.Oil(0, 40), gm.Mercury(3), gm.Mercury(30, steps=7)], ids=repr
)
@pytest.mark.parametrize("kind", ["plane", "octagons", "spaced", "listed"])
@pytest.mark.parametrize(
    ("verb", "options", "envelope"),
    [
        (gm.asf, {}, "sup"),
        (gm.asf, {"stages": 2, "first": "closing"}, "sup"),
        (gm.asf, {"reconstruct": True}, "sup"),
        (gm.opening_by_reconstruction, {}, "sup"),
        (gm.closing_by_reconstruction, {}, "inf"),
        (gm.opening, {}, "sup"),
        (gm.closing, {}, "inf"),
    ],
)
def test_viscous_elements_lift_the_flat_filter(by, kind, verb, options, envelope):
    for domain in domains(kind, 2):
        f, graph = domain.values(missing=True), domain.graph
        lifted = gm.viscous(
            f,
            lambda g, r, on=graph: verb(g, r, graph=on, **options),
            by,
            envelope=envelope,
            graph=graph,
        )
        assert_array_equal(verb(f, by, graph=graph, **options), lifted)


def test_granulometry_sums_the_openings_of_each_channel():
    f = np.dstack([IMAGE, IMAGE.T.reshape(IMAGE.shape)])
    sums = [
        [by_scikit_image(c, r, False, False).sum() for c in np.moveaxis(f, 2, 0)] for r in range(4)
    ]
    assert_array_equal(gm.granulometry(f, 3, stages=3, channel_axis=-1), sums)
    assert gm.granulometry([4, np.nan, 0, 4], 1, stages=1, verb="closing").tolist() == [8, 12]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.gradient([1], 1, kind="middle"), "kind must be one of"),
        (lambda: gm.asf([1], 1, first="dilate"), "first must be one of"),
        (lambda: gm.asf([1], 1, stages=0), "stages must be at least 1"),
        (lambda: gm.asf([1], 1, reconstruct="twice"), "reconstruct must be"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
