"""DataArrays and Series are matched by their labels, and pandas' types lose nothing."""

import inspect

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

import graphmorph as gm

RNG = np.random.default_rng(0)
# Square, so that a transposition has the right shape.
F, G = RNG.integers(1, 60, (2, 6, 6)).astype(float)
MARKS = (G > 50) * np.arange(36).reshape(6, 6)
CLOUD = RNG.random((6, 3)) * 9


def drawn(labels, over, draw=gm.plot.labels):
    axes = Figure().add_subplot()
    draw(labels, over=over, ax=axes)
    return np.concatenate([np.ravel(image.get_array()) for image in axes.images])


def dots(f, positions):
    axes = Figure().add_subplot()
    gm.plot.values(f, positions=positions, colorbar=False, ax=axes)
    return axes.collections[0].get_offsets()


def sized(name):
    return lambda f, areas: getattr(gm, name)(f, 900 if "volume" in name else 70, areas=areas), F, G


# The first word is the public name. Then come the call and its two arrays.
PAIRS = {
    "reconstruct": (gm.reconstruct, np.minimum(F, F[::-1]) * (G > 40), F),
    "leveling": (gm.leveling, G, F),
    "watershed": (gm.watershed, F, MARKS),
    "watershed by keywords": (lambda f, m: gm.watershed(markers=m, relief=f), F, MARKS),
    "hierarchy": (lambda f, mask: gm.hierarchy(f, mask=mask).cut(3), F, G > 20),
    "component_tree": (lambda f, a: gm.component_tree(f, areas=a).attribute("area"), F, G),
    "objects.measure": (lambda labels, f: gm.objects.measure(labels, f)["mean"], MARKS, F),
    "objects.remove_small": (lambda x, a: gm.objects.remove_small(x, 30, areas=a), MARKS, F),
    "objects.fill_holes": (lambda x, b: gm.objects.fill_holes(x, border=b), F > 25, G > 40),
    "plot.saliency": (lambda f, over: drawn(f, over, gm.plot.saliency), G, F),
    "image.inpaint": (gm.image.inpaint, F, G > 50),
    "threshold": (lambda f, mask: gm.threshold(f, mask=mask), F, G > 50),
    "objects.expand": (lambda x, mask: gm.objects.expand(x, 2, mask=mask), MARKS, F > 20),
    "voronoi": (gm.voronoi, F, MARKS),
    "eikonal": (lambda sources, cost: gm.eikonal(sources, cost=cost), MARKS, G),
    "fill_holes": (lambda f, border: gm.fill_holes(f, border=border), F, G > 50),
    **{name: sized(name) for name in ("area_opening", "area_closing", "area_asf")},
    **{name: sized(name) for name in ("volume_opening", "volume_closing")},
    "Flow": (lambda f, s: gm.dilate(f, gm.Flow(0.1, vertex_speed=s).scaled(0.5)), F, G),
    "Tangent": (lambda f, guide: gm.dilate(f, gm.Tangent(1, guide=guide).scaled(2)), F, G),
    "VectorOrder": (lambda f, m: gm.VectorOrder(f, m, channel_axis=None).levels, F, G > 50),
    "RegionGraph.reduce": (lambda labels, f: gm.region_graph(labels).reduce(f), MARKS, F),
    "Graph.from_scipy": (
        lambda w, d: gm.Graph.from_scipy(w, lengths=d, symmetrize="min").to_scipy("lengths").data,
        F,
        G,
    ),
    "Graph.from_edges": (
        lambda edges, w: gm.Graph.from_edges(7, edges, weights=w).to_scipy().data,
        np.c_[:6, 1:7],
        F[0],
    ),
    "plot.labels": (drawn, MARKS, F),
    "plot.values": (dots, F[0], CLOUD[:, :2]),
    "terrain.height_above_ground": (gm.terrain.height_above_ground, CLOUD, np.arange(6) < 4),
    "terrain.elevation_model": (
        lambda points, ground: gm.terrain.elevation_model(points, ground).values,
        CLOUD,
        np.arange(6) < 4,
    ),
    "terrain.rasterize": (lambda p, v: gm.terrain.rasterize(p, v).values, CLOUD, F[0]),
    "points.normals": (
        lambda p, eye: gm.points.normals(p, viewpoint=eye),
        CLOUD,
        np.outer(np.arange(6) - 2.5, [99] * 3),
    ),
    "terrain.classify": (
        lambda p, c: gm.terrain.classify(p, c)[0],
        CLOUD,
        np.array([0, 1, 1, 7, 7, 18]),
    ),
}
# The names of the arguments that hold a second array on the same vertices.
SECONDS = {"mask", "markers", "seeds", "cost", "border", "areas", "over", "ground", "classes"}


def labelled(array):
    coordinates = {"y": 10.0 * np.arange(6), "x": 0.1 * np.arange(array.shape[-1])}
    return xr.DataArray(array, dict([*coordinates.items()][: array.ndim]), ("y", "x")[: array.ndim])


@pytest.mark.parametrize("name", PAIRS)
def test_a_reversed_a_transposed_and_a_disjoint_second_array(name):
    call, first, second = PAIRS[name]
    expected = call(first, second)
    assert not np.array_equal(call(first, second[::-1]), expected)
    first, second = labelled(first), labelled(second)
    rounded = second.assign_coords(y=second.y + 1e-5)
    shuffled = second.isel(y=[3, 0, 5, 1, 2, 4])
    for other in (second[::-1], second.T, shuffled.T, rounded, rounded[::-1]):
        assert_array_equal(call(first, other), expected)
    with pytest.raises(ValueError, match=r"different coordinates along 'y'.*\.values"):
        call(first, second.assign_coords(y=second.y + 1000))


def test_no_function_of_two_arrays_is_left_out():
    packages = {"": gm} | {f"{name}.": getattr(gm, name) for name in gm.__all__}
    for prefix, package in packages.items():
        for name in package.__all__ if inspect.ismodule(package) and prefix != "io." else ():
            if inspect.isfunction(function := getattr(package, name)):
                later = set([*inspect.signature(function).parameters][1:])
                assert prefix + name in PAIRS or not later & SECONDS


def test_markers_go_to_their_coordinates():
    relief = xr.DataArray([0, 5, 0], {"y": [10, 20, 30]})
    labels = gm.watershed(relief, xr.DataArray([2, 0, 1], {"y": [30, 20, 10]}))
    assert labels.sel(y=[10, 30]).values.tolist() == [1, 2]


def test_series_are_matched_by_their_index():
    relief = pd.Series([0, 5, 0], [10, 20, 30])
    assert gm.watershed(relief, pd.Series([2, 0, 1], [30, 20, 10]))[::2].tolist() == [1, 2]
    assert gm.watershed(pd.Series([0, 5, 0]), pd.Series([1, 0, 2])[::-1])[::2].tolist() == [1, 2]
    with pytest.raises(ValueError, match="different index labels"):
        gm.watershed(relief, pd.Series([2, 0, 1], [40, 50, 60]))
    with pytest.warns(UserWarning, match="matched by position"):
        assert gm.watershed(relief, pd.Series([2, 0, 1]))[::2].tolist() == [2, 1]


def test_a_volume_in_chunks_with_channels_and_gaps():
    values = RNG.random((2, 4, 4, 4))
    values[0, 1, 2, 3] = np.nan
    mask = xr.DataArray(values, {"c": ["r", "g"], **dict.fromkeys("zyx", range(5, 9))}, [*"czyx"])
    other = mask.transpose(*"xczy").isel(c=[1, 0], z=[2, 0, 1, 3]).chunk(2)
    found = gm.reconstruct((mask / 2).chunk(2), other, channel_axis="c").compute()
    assert_array_equal(found, gm.reconstruct(values / 2, values, channel_axis=0))


def test_dimensions_of_other_names_are_matched_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="'lat'.*matched by position"):
        found = gm.leveling(labelled(G), labelled(F).rename(y="lat", x="lon"))
    assert_array_equal(found, gm.leveling(G, F))
    assert_array_equal(gm.leveling(labelled(G), xr.DataArray(F)), found)


def test_a_footprint_is_turned_and_its_coordinates_are_not_the_image_s():
    mask = xr.DataArray(np.tri(6, dtype=bool), {"y": range(-3, 3), "x": range(-3, 3)})
    assert_array_equal(gm.dilate(labelled(F), mask.T), gm.dilate(F, mask.values))


def test_regions_reduce_a_transposed_array_and_expand_a_series_by_label():
    labels = xr.DataArray([[1, 1], [2, 2]])
    regions = gm.region_graph(labels)
    assert regions.reduce((10 * labels).T).tolist() == [10, 20]
    assert regions.expand(pd.Series({2: 7, 1: 4})).tolist() == [[4, 4], [7, 7]]
    assert regions.expand(pd.Series([4, 7])).tolist() == [[4, 4], [7, 7]]


def test_a_series_on_a_graph_from_networkx_goes_by_name_and_keeps_its_order(tmp_path):
    gm.Graph.from_networkx(nx.path_graph(["a", "b", ("c", 1), "d"])).save(tmp_path / "g.npz")
    graph = gm.Graph.load(tmp_path / "g.npz").with_lengths("hops")
    heights = pd.Series([9, 0, 1, 2], pd.Index(["d", "a", "b", ("c", 1)], tupleize_cols=False))
    assert gm.dilate(heights, 1, graph=graph).tolist() == [9, 1, 2, 9]
    with pytest.warns(UserWarning, match="relief has no labels.*not that of markers"):
        assert gm.watershed([0, 5, 6, 0], heights.clip(1) - 1, graph=graph)[2:].tolist() == [1, 8]
    assert gm.dilate(pd.Series([9, 0, 1, 2]), 1, graph=graph).tolist() == [9, 9, 2, 2]
    with pytest.warns(UserWarning, match="f and the graph have different index labels"):
        gm.dilate(heights.rename({"a": "z"}), 1, graph=graph)


ROAD = gm.Graph.from_networkx(nx.path_graph([*"abcd"]))
HEIGHTS = pd.Series([9.0, 0, 1, 2], [*"dabc"])


def test_a_result_in_another_order_than_the_graph_s_keeps_its_index_for_the_next_call():
    closed = gm.erode(gm.dilate(HEIGHTS, 1, graph=ROAD), 1, graph=ROAD)
    pd.testing.assert_series_equal(closed, pd.Series([9.0, 1, 1, 2], HEIGHTS.index))
    assert type(gm.dilate(HEIGHTS.sort_index(), 1, graph=ROAD)) is np.ndarray
    flags = pd.Series([True, None, False, False], HEIGHTS.index, "boolean")
    assert gm.dilate(flags, 1, graph=ROAD).tolist() == [True, pd.NA, False, True]


def test_vertices_in_the_columns_are_matched_too():
    by_day = pd.DataFrame([HEIGHTS, -HEIGHTS], ["mon", "tue"])
    found = gm.dilate(by_day, 1, graph=ROAD, channel_axis=0)
    assert found.loc["mon"].to_dict() == {"d": 9, "a": 1, "b": 2, "c": 9}
    array = xr.DataArray(by_day, dims=("day", "town"))
    assert_array_equal(gm.dilate(array, 1, graph=ROAD, channel_axis="day"), found)
    seeds = pd.Series([1, 0, 0, 2], [*"abcd"])
    labels = gm.voronoi(by_day, seeds, graph=ROAD, channel_axis=0)
    assert labels.to_dict() == {"d": 2, "a": 1, "b": 1, "c": 1}


def test_a_subclass_of_dataframe_is_matched():
    class Places(pd.DataFrame):
        pass

    assert gm.dilate(Places({"h": HEIGHTS}), 1, graph=ROAD)["h"].tolist() == [9, 1, 2, 9]


def test_matrices_with_names():
    matrix = nx.to_pandas_adjacency(nx.path_graph([*"abcd"]))
    for graph in gm.Graph.from_scipy(matrix), gm.Graph.from_scipy(lengths=matrix):
        assert gm.dilate(HEIGHTS, 1, graph=graph).tolist() == [9, 1, 2, 9]
    matrix.loc["a", "b"] = matrix.loc["b", "a"] = 5
    graph = ROAD.with_lengths(matrix.loc[[*"dabc"], [*"cdab"]])
    assert gm.distance([1, 0, 0, 0], graph=graph).tolist() == [0, 5, 6, 7]


def test_masked_entries_make_no_edges():
    gaps = np.abs(np.subtract.outer([0, 1, 9], [0, 1, 9]))
    assert gm.Graph.from_scipy(lengths=np.ma.masked_greater(gaps, 2)).n_edges == 1
    with pytest.raises(ValueError, match="edges has masked entries"):
        gm.Graph.from_edges(3, np.ma.masked_equal([[0, 1], [1, 2]], 2))


def test_panels_are_matched_with_the_first_or_with_the_graph():
    bands = labelled(F).expand_dims(band=1)
    panels = [bands, bands[:, ::-1].T, bands.assign_coords(y=bands.y + 1000)]
    for axes in gm.plot.compare(panels, channel_axis="band", figure=Figure()).axes[:3]:
        assert_array_equal(axes.images[0].get_array(), F)
    places = pd.DataFrame({"x": [3, 0, 1, 2], "y": [1, 0, 1, 0]}, HEIGHTS.index)
    found, expected = (
        gm.plot.compare([f], graph=ROAD, positions=at, edges=False, figure=Figure())
        .axes[0]
        .collections[0]
        for f, at in [(HEIGHTS, places), ([0, 1, 2, 9], places.sort_index().values)]
    )
    assert_array_equal(found.get_offsets(), expected.get_offsets())
    assert_array_equal(found.get_facecolors(), expected.get_facecolors())


def test_regions_take_the_name_of_a_dimension_and_paint_text():
    bands = labelled(F).expand_dims(band=2)
    regions = gm.region_graph(labelled(MARKS))
    assert_array_equal(regions.reduce(bands, channel_axis="band")[:, 1], regions.reduce(F))
    names = pd.DataFrame({"name": ["sea", "land"]}, [2, 1])
    assert gm.region_graph([1, 1, 2]).expand(names).tolist() == [["land"], ["land"], ["sea"]]


def test_objects_that_have_nothing_to_match_are_taken():
    nothing = pd.Series([], dtype=float)
    assert gm.reconstruct(nothing.set_axis(pd.DatetimeIndex([])), nothing).size == 0
    assert gm.mesh_graph(CLOUD, pd.Series([[0, 1, 2], [1, 2, 3, 4]])).n_edges == 6
    colours = xr.DataArray(CLOUD / 9, {"point": range(6), "colour": [*"rgb"]})
    places = xr.DataArray(F[:, :2], {"point": range(6), "axis": [*"xy"]})
    assert_array_equal(dots(colours, places), F[:, :2])


@pytest.mark.skipif(not hasattr(xr.indexes, "NDPointIndex"), reason="needs a newer xarray")
def test_a_curvilinear_grid_with_an_index_of_its_own():
    image = labelled(F).assign_coords(lat=(("y", "x"), F), lon=(("y", "x"), G))
    image = image.set_xindex(("lat", "lon"), xr.indexes.NDPointIndex)
    assert_array_equal(gm.dilate(image, 1), gm.dilate(F, 1))


def test_other_bands_are_matched_by_position_with_a_warning():
    marker, f = labelled(G).expand_dims(band=[1]), labelled(F).expand_dims(band=[2])
    with pytest.warns(UserWarning, match="along 'band'.*matched by position"):
        assert_array_equal(gm.leveling(marker, f, channel_axis="band")[0], gm.leveling(G, F))


def test_a_single_band_is_a_volume_without_holes_with_a_warning():
    bands = labelled(F).expand_dims(band=1)
    with pytest.warns(UserWarning, match="nothing is filled.*channel_axis"):
        assert_array_equal(gm.fill_holes(bands), bands)
    assert_array_equal(gm.fill_holes(bands, channel_axis="band")[0], gm.fill_holes(F))


def test_row_numbers_that_may_be_names_of_nodes_give_a_warning():
    graph = gm.Graph.from_networkx(nx.path_graph([2, 0, 1]))
    with pytest.warns(UserWarning, match="matched by position"):
        assert gm.dilate(pd.Series([9, 0, 1]), 1, graph=graph).tolist() == [9, 9, 1]


@pytest.mark.parametrize(
    "build",
    [
        lambda image: gm.patch_graph(image, 3),
        lambda image: gm.grid_graph((6, 6)).weighted_by(image),
        gm.GraphPlan.weighted_grid().build,
    ],
)
def test_a_graph_remembers_the_coordinates_of_its_image(build):
    image, expected = labelled(F), labelled(gm.dilate(G, gm.Flow(1), graph=build(F)))
    found = gm.dilate(labelled(G)[::-1].T, gm.Flow(1), graph=build(image))
    xr.testing.assert_identical(found, expected[::-1].T)


@pytest.mark.parametrize("build", [lambda t: gm.knn_graph(t, 1), lambda t: gm.radius_graph(t, 2)])
def test_a_graph_remembers_the_index_of_its_table(build):
    table = pd.DataFrame({"x": [0, 1, 7, 8], "y": [5, 6, 2, 1]}, index=[*"abcd"])
    by_height = table["y"].sort_values()
    assert gm.dilate(by_height, 9, graph=build(table)).tolist() == [2, 2, 6, 6]


def test_nullable_integers_keep_every_digit():
    markers = pd.Series([2**53 + 3, pd.NA, pd.NA, 2**53 + 5], dtype="Int64")
    assert gm.watershed([0, 1, 1, 0], markers).tolist() == [2**53 + 3] * 2 + [2**53 + 5] * 2
    assert gm.dilate(markers.array, 3).tolist() == [2**53 + 5, None, None, 2**53 + 5]
    assert_array_equal(gm.dilate(pd.Series([1, None, 3], dtype="UInt8"), 2), [3, np.nan, 3])


def test_nullable_booleans_and_mixed_columns():
    assert gm.label(pd.Series([True, None, True], dtype="boolean")).tolist() == [1, 0, 2]
    table = pd.DataFrame({"a": [0.5, 0, 0], "b": [False, False, True]})
    table["c"] = pd.array([None, 4, 1], "Int32")
    expected = [[0.5, 0, np.nan], [0.5, 1, 4], [0, 1, 4]]
    assert_array_equal(gm.dilate(table, 1, channel_axis=1), expected)
    assert gm.grid_graph(3).weighted_by(table).n_edges == 2
    with pytest.raises(TypeError, match="its column 'name' is of type"):
        gm.dilate(table.assign(name=["x", "y", "z"]), 1, channel_axis=1)


@pytest.mark.parametrize(
    "call", [lambda f: gm.occo(f, gm.Flow(1)), lambda f: gm.granulometry(f, 1), gm.watershed]
)
def test_a_table_without_a_graph_is_an_image_with_a_warning(call):
    with pytest.warns(UserWarning, match="knn_graph") as caught:
        assert_array_equal(call(pd.DataFrame(F)), call(F))
    assert [warning.filename for warning in caught] == [__file__]
    call(pd.DataFrame(F[:, :1]))
