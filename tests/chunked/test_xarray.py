from functools import partial

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import graphmorph as gm
from tests.chunked.arrays import landscape

LOCAL = "dilate erode opening closing gradient white_tophat black_tophat toggle_contrast occo asf"
GLOBAL = """opening_by_reconstruction closing_by_reconstruction area_opening area_closing area_asf
    volume_opening volume_closing"""
SAME_UNITS = [
    *(lambda f, name=name: getattr(gm, name)(f, 2) for name in (LOCAL + " " + GLOBAL).split()),
    gm.fill_holes,
    gm.thin,
    lambda f: gm.reconstruct(gm.erode(f, 2), f),
    lambda f: gm.leveling(gm.erode(f, 2), f),
    lambda f: next(gm.scale_space(f=f, by=gm.Flow(2))),
    partial(gm.viscous, family=gm.opening, by=gm.Oil(2)),
    partial(gm.semiflat, operator=lambda above, level: above),
]
OTHER_UNITS = [
    *(getattr(gm, name) for name in ("regional_maxima", "regional_minima", "voronoi", "watershed")),
    *(partial(verb, h=2) for verb in (gm.h_maxima, gm.h_minima)),
    *(lambda f, verb=verb: verb(f > 60) for verb in (gm.label, gm.distance, gm.eikonal, gm.prune)),
    lambda f: gm.perceptual_graph(f > 60, 2),
    gm.boundaries,
    gm.crest_lines,
]


@pytest.fixture
def heights():
    coordinates = {"y": np.arange(12) * -30.0, "x": np.arange(14) * 30.0, "crs": 32633}
    notes = {"units": "m", "grid_mapping": "crs"}
    return xr.DataArray(landscape((12, 14), np.int16), coordinates, ("y", "x"), "height", notes)


@pytest.mark.parametrize("call", SAME_UNITS)
def test_filters_keep_all_labels(heights, call):
    xr.testing.assert_identical(call(heights), heights.copy(data=call(heights.values)))


@pytest.mark.parametrize("call", OTHER_UNITS)
def test_sets_labels_and_distances_keep_the_coordinates_only(heights, call):
    result = call(heights)
    xr.testing.assert_equal(result, heights.copy(data=call(heights.values)))
    assert result.name is None
    assert "units" not in result.attrs


def test_chunks_stay_lazy(heights):
    for call in (partial(gm.closing, by=gm.Oil(2)), lambda f: gm.reconstruct(f.clip(0, 50), f)):
        result = call(heights.chunk(5))
        assert isinstance(result.data, da.Array)
        xr.testing.assert_identical(result.compute(), call(heights))
    sums = gm.granulometry(heights.chunk(5), 2).compute()
    np.testing.assert_array_equal(sums, gm.granulometry(heights, 2))


def test_a_dimension_may_name_the_channels(heights):
    bands = xr.concat([heights, heights // 3], "band").assign_coords(band=["red", "nir"])
    result = gm.dilate(bands, 1, channel_axis="band")
    np.testing.assert_array_equal(result.sel(band="nir"), gm.dilate(heights.values // 3, 1))
    xr.testing.assert_equal(gm.voronoi(bands, channel_axis="band").coords["y"], heights.coords["y"])
    with pytest.raises(ValueError, match="'time' is none of the dimensions"):
        gm.dilate(bands, 1, channel_axis="time")


def test_other_arguments_are_matched_by_their_dimensions(heights):
    marker = gm.erode(heights, 2)
    xr.testing.assert_identical(gm.reconstruct(marker, heights.T), gm.reconstruct(marker, heights))


def test_packing_is_dropped_and_the_input_is_left_alone(heights):
    heights.encoding = {"dtype": "int8", "grid_mapping": "crs"}
    before = heights.copy(deep=True)
    assert gm.label(heights).encoding == {"grid_mapping": "crs"}
    xr.testing.assert_identical(heights, before)
    assert heights.encoding == before.encoding
