import numpy as np
import pytest
from matplotlib.colors import to_rgb

import graphmorph as gm
from graphmorph import plot

BLACK, WHITE = (0, 0, 0), (1, 1, 1)
PINK, RED, BLUE = map(to_rgb, ["#f5a9d0", "#e03616", "#19c8ff"])


def close(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.01)


@pytest.mark.parametrize("dtype", [bool, "i1", ">u2", "u8", "f2", "f8"])
def test_any_dtype_runs_from_black_to_white(ax, seen, dtype):
    assert plot.values(np.array([[0, 1], [0, 0]], dtype), ax=ax) is ax
    close(seen(ax, (0, 0), (1, 0), (0, 1)), [BLACK, WHITE, BLACK])


def test_missing_and_infinite_values_have_their_own_colours(ax, seen):
    data = [[2, 4, np.nan, -9999, np.inf, -np.inf]]
    f = np.ma.masked_equal(data, -9999)
    plot.values(f, ax=ax)
    assert ax.images[0].get_clim() == (2, 4)
    close(seen(ax, *[(x, 0) for x in range(6)]), [BLACK, WHITE, PINK, PINK, RED, BLUE])
    np.testing.assert_array_equal(f.data, data)


def test_values_beyond_the_range_do_not_pass_for_infinite(ax, seen):
    plot.values([[-5, 9, np.inf, -np.inf]], value_range=(0, 1), ax=ax)
    close(seen(ax, *[(x, 0) for x in range(4)]), [BLACK, WHITE, RED, BLUE])


@pytest.mark.parametrize(
    ("value", "colour"), [(np.nan, PINK), (np.inf, RED), (0, BLACK), (7, (0.5, 0.5, 0.5))]
)
def test_a_constant_image(ax, seen, value, colour):
    plot.values(np.full((2, 2), value), ax=ax)
    close(seen(ax, (0, 0)), [colour])


def test_the_largest_floats_do_not_overflow(ax, seen):
    largest = np.finfo(float).max
    plot.values([[-largest, largest, np.inf]], ax=ax)
    close(seen(ax, (0, 0), (1, 0), (2, 0)), [BLACK, WHITE, RED])


def test_spacing_places_the_pixels(ax):
    plot.values(np.eye(2, 3), graph=gm.grid_graph((2, 3), spacing=(4, 1)), ax=ax)
    assert list(ax.images[0].get_extent()) == [-0.5, 2.5, 6, -2]
    assert ax.get_aspect() == 1


@pytest.mark.parametrize(("dtype", "top"), [("u1", 255), ("u2", 65535), ("f4", 1), ("f4", 255)])
def test_colour_and_alpha(ax, dtype, top):
    rgba = np.array([[[1, 0, 0.2, 1], [0, 0.4, 0, 0.2]]])
    plot.values((rgba * top).round(3).astype(dtype), ax=ax)
    close(ax.images[0].get_array(), rgba)
    assert len(ax.figure.axes) == 1


def test_grey_with_alpha_and_channels_first(ax):
    plot.values(np.uint8([[[51, 102]], [[255, 0]]]), channel_axis=0, ax=ax)
    close(ax.images[0].get_array(), [[[0.2, 0.2, 0.2, 1], [0.4, 0.4, 0.4, 0]]])


def test_a_colour_with_a_missing_channel_is_missing(ax, seen):
    plot.values([[[1, np.nan, 0], [0, 1, 0]]], ax=ax)
    close(seen(ax, (0, 0), (1, 0)), [PINK, (0, 1, 0)])


def test_one_of_many_channels(ax, rng):
    f = rng.random((3, 4, 6))
    with pytest.raises(ValueError, match="6 channels.*channel="):
        plot.values(f, channel_axis=-1, ax=ax)
    plot.values(f, channel_axis=-1, channel=4, ax=ax)
    np.testing.assert_array_equal(ax.images[0].get_array(), f[..., 4])


@pytest.mark.parametrize(
    ("shape", "section", "index"),
    [
        ((5, 6, 7), None, np.s_[2]),
        ((5, 6, 7), -1, np.s_[4]),
        ((5, 6, 7), {2: 1}, np.s_[:, :, 1]),
        ((5, 6, 1), None, np.s_[:, :, 0]),
        ((3, 5, 6, 7), {1: 4}, np.s_[1, 4]),
    ],
)
def test_sections_keep_the_scale_of_the_volume(ax, rng, shape, section, index):
    f = rng.random(shape)
    plot.values(f, section=section, ax=ax)
    np.testing.assert_array_equal(ax.images[0].get_array(), f[index])
    assert ax.images[0].get_clim() == (f.min(), f.max())


def test_only_the_edges_in_a_section_are_drawn(ax):
    graph = gm.grid_graph((3, 1, 2), spacing=(5, 1, 2))
    plot.values(np.zeros(graph.shape), graph=graph, section=1, edges=True, ax=ax)
    assert [line.tolist() for line in ax.collections[0].get_segments()] == [[[0, 0], [2, 0]]]


def test_regions_are_painted_on_their_partition_with_its_spacing(ax):
    regions = gm.region_graph([[7, 7, 3], [7, 7, 3]], graph=gm.grid_graph((2, 3), spacing=(4, 2)))
    plot.values([10, 20], graph=regions, edges=True, ax=ax)
    assert ax.images[0].get_array().tolist() == [[20, 20, 10]] * 2
    close(ax.images[0].get_extent(), [-1, 5, 6, -2])
    close(ax.collections[0].get_segments(), [[[4, 2], [1, 2]]])


@pytest.mark.parametrize("count", [3, 18, 19, 400])
def test_labels_have_distinct_colours(ax, count):
    labels = np.arange(count + 1) * 10**12
    plot.labels(np.stack([labels, labels]), ax=ax)
    picture = np.asarray(ax.images[0].get_array())
    np.testing.assert_array_equal(picture[0], picture[1])
    assert len(np.unique((picture[0] * 255).round(), axis=0)) == count + 1
    assert np.abs(np.diff(picture[0], axis=0)).max(axis=1).min() > 0.1
    assert (ax.get_legend() is None) == (count > 12)


def test_small_labels_keep_their_colour_and_match_the_legend(ax):
    plot.labels([[1, 2, 5]], ax=ax)
    plot.labels([[5, 5, 5]], ax=ax)
    first, second = (image.get_array() for image in ax.images)
    close(first[0, 2], second[0, 0])
    close(ax.get_legend().legend_handles[0].get_facecolor(), second[0, 0])


def test_values_show_through_labels(ax, seen):
    plot.labels([[0, 0, 1, 1]], over=[[0, 9, 0, 9]], ax=ax)
    dark, light, dark_label, light_label = seen(ax, *[(x, 0) for x in range(4)])
    close([dark, light], [BLACK, WHITE])
    close(light_label - dark_label, [0.55] * 3)
    assert np.ptp(dark_label) > 0.2
