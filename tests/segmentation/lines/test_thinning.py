import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data, draw

import graphmorph as gm
from tests.segmentation.lines.pictures import EIGHT, blobs, has_block, neighbour_counts, topology

OPERATORS = {
    "thin": gm.thin,
    "crest_lines": gm.crest_lines,
    "prune": lambda f, **options: gm.prune(f, 2, **options),
    "perceptual_graph": lambda f, **options: gm.perceptual_graph(f, 2, **options),
}


def could_go(mask, present, pixel):
    """Whether it is no end, and has one piece of the set and one of background around it."""
    window = tuple(slice(index, index + 3) for index in pixel)
    members, there = np.pad(mask, 1)[window], np.pad(present, 1)[window]
    members[1, 1] = False

    def pieces_beside(background):
        background[1, 1] = False
        return len(set(ndimage.label(background)[0].flat[1::2]) - {0})

    pieces = ndimage.label(members, EIGHT)[1], *map(pieces_beside, (~members, ~members & there))
    return members.sum() > 1 and pieces == (1, 1, 1)


def reliefs(rng):
    for _ in range(12):
        f = rng.integers(0, rng.choice([2, 4, 30]), rng.integers(1, 11, 2)).astype(float)
        yield f
        yield np.where(rng.random(f.shape) < 0.1, np.nan, f)
    yield blobs(rng).astype(float)
    yield data.camera()[200:230, 240:270] // 16.0


def test_every_level_set_keeps_its_topology_and_nothing_more_can_go(rng):
    for f in reliefs(rng):
        thinned, present = gm.thin(f), ~np.isnan(f)
        assert_array_equal(np.isnan(thinned), ~present)
        assert not (thinned > f).any()
        assert np.isin(thinned[present], f).all()
        assert_array_equal(gm.thin(thinned), thinned)
        for level in np.unique(f[present]):
            assert topology(thinned >= level, present) == topology(f >= level, present)
        for pixel in map(tuple, np.argwhere(thinned > np.min(f, where=present, initial=99))):
            assert not could_go(thinned >= thinned[pixel], present, pixel)


def test_the_reference_sees_what_can_go():
    square = np.pad(np.ones((3, 3), bool), 1)
    assert [could_go(square, square | True, (row, 2)) for row in (1, 2)] == [True, False]


def test_a_photograph_keeps_its_topology():
    f = data.coins()[20:120, 20:140]
    thinned = gm.thin(f)
    assert (thinned < f).mean() > 0.3
    for level in range(30, 250, 7):
        assert topology(thinned >= level) == topology(f >= level)


@pytest.mark.parametrize("degrees", range(0, 180, 15))
@pytest.mark.parametrize("width", [2, 5, 12])
def test_a_bar_leaves_its_whole_middle_line(degrees, width):
    y, x = np.mgrid[-45:46, -45:46] + 0.25
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    along, across = x * cos + y * sin, y * cos - x * sin
    line = gm.thin(np.hypot(np.maximum(abs(along) - 30, 0), across) <= width / 2)
    assert abs(across[line & (abs(along) < 28)]).max() <= 1
    assert along[line].min() < -27
    assert along[line].max() > 27
    assert (neighbour_counts(line)[line] == 1).sum() == 2
    assert not has_block(line)


def test_a_grey_line_follows_the_crest_and_keeps_its_height():
    profile = [0, 1, 2, 3, 4, 5, 6, 9, 2, 2]
    assert gm.thin([profile] * 5).tolist() == [[0] * 7 + [9, 2, 2]] * 5


def test_thin_lines_stay_with_their_ends():
    f = np.zeros((30, 30), np.uint8)
    f[draw.line(2, 2, 12, 27)] = np.arange(1, 27)
    f[draw.line(27, 3, 18, 12)] = 7
    assert_array_equal(gm.thin(f), f)


def test_a_bar_across_the_image_still_reaches_both_borders():
    bar = np.zeros((11, 20), bool)
    bar[2:9] = True
    assert_array_equal(np.argwhere(gm.thin(bar)), [(5, column) for column in range(20)])


@pytest.mark.parametrize(
    "levels",
    [
        np.int8([-128, -1, 0, 127]),
        np.array([0, 1, 300, 65535], ">u2"),
        np.int64([2**53, 2**53 + 1, 2**53 + 2, 2**63 - 1]),
        np.uint64([0, 2**63, 2**64 - 2, 2**64 - 1]),
        np.float16([-2, -0.5, 0, 3]),
        np.float32([-np.inf, -1, 1e-40, np.inf]),
    ],
    ids=lambda levels: str(levels.dtype),
)
def test_only_the_order_of_the_levels_counts(rng, levels):
    ranks = rng.integers(0, 4, (6, 6)).repeat(3, 0).repeat(3, 1)
    thinned = gm.thin(np.asfortranarray(levels[ranks]))
    assert thinned.dtype == levels.dtype.newbyteorder("=")
    assert_array_equal(thinned, levels[gm.thin(ranks)])


def test_masked_is_as_nan(rng):
    f, hidden = rng.integers(-3, 3, (15, 15)), rng.random((15, 15)) < 0.1
    thinned = gm.thin(np.ma.array(np.where(hidden, 9999, f), mask=hidden))
    assert_array_equal(thinned.astype(float).filled(np.nan), gm.thin(np.where(hidden, np.nan, f)))


@pytest.mark.parametrize("shape", [(0, 0), (0, 4), (1, 1), (1, 5), (5, 1), (6, 7)])
@pytest.mark.parametrize("value", [False, True, -3, np.nan])
def test_flat_and_empty_images(shape, value):
    f = np.full(shape, value)
    assert_array_equal(gm.thin(f), f, strict=True)
    assert_array_equal(gm.crest_lines(f), np.zeros(shape, bool), strict=True)
    for result in gm.prune(f), gm.prune(f, 2), gm.perceptual_graph(f, 3):
        assert_array_equal(result, np.nan_to_num(f) != 0, strict=True)


def test_one_row_keeps_its_peaks():
    assert gm.thin([[0, 1, 5, 2, 2, 3, 1]]).tolist() == [[0, 1, 5, 2, 2, 3, 1]]


def test_crests_follow_a_ring_of_varying_height():
    y, x = np.mgrid[-30:31, -30:31]
    off = np.hypot(x, y) - 20
    crests = gm.crest_lines(np.maximum(36 - off**2, 0) * (2 + x / 30))
    assert topology(crests) == (1, 0, 2)
    assert abs(off[gm.prune(crests)]).max() < 1


def test_crests_are_thin_and_avoid_missing_values(rng):
    f = ndimage.gaussian_gradient_magnitude(data.coins()[:120, :160].astype(float), 2)
    f[rng.random(f.shape) < 0.002] = np.nan
    crests = gm.crest_lines(f)
    assert 0.1 < crests.mean() < 0.5
    assert not has_block(crests, 3)
    assert not crests[np.isnan(f)].any()


def test_the_crests_of_a_mask_are_its_thinning(rng):
    mask = blobs(rng)
    assert_array_equal(gm.crest_lines(mask), gm.thin(mask))


@pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
def test_channels_and_grids(rng, operator):
    f = rng.random((2, 12, 14)) < 0.4
    before, expected = f.copy(), np.array([operator(plane) for plane in f])
    assert_array_equal(operator(f, channel_axis=0), expected)
    for connectivity in 1, 2:
        assert_array_equal(operator(f[0], graph=gm.grid_graph((12, 14), connectivity)), expected[0])
    assert_array_equal(f, before)


@pytest.mark.parametrize("name", OPERATORS)
def test_only_2d_grids_will_do(name):
    operator, image = OPERATORS[name], np.eye(4)
    for f in np.ones(4), np.ones((4, 4, 3)):
        with pytest.raises(ValueError, match=f"{name} needs a 2-D grid.*channel_axis"):
            operator(f)
    with pytest.raises(ValueError, match=f"{name} needs a 2-D grid, but the graph has shape"):
        operator(image, graph=gm.grid_graph(4))
    for graph in gm.patch_graph(image, 3), gm.knn_graph(image, 1):
        with pytest.raises(ValueError, match=f"{name} needs a grid"):
            operator(image, graph=graph)


def test_a_low_pixel_that_cannot_go_does_not_cost_a_high_crest():
    f = np.array(
        [
            [53, 54, 45, 45, 45, 201, 43],
            [53, 53, 54, 45, 201, 43, 43],
            [53, 53, 53, 54, 54, 201, 43],
            [53, 53, 53, 224, 224, 224, 43],
            [53, 53, 53, 134, 43, 43, 43],
            [53, 53, 134, 44, 43, 43, 43],
        ],
        np.uint8,
    )
    assert gm.crest_lines(f)[2, 5]
