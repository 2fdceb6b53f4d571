"""The table of objects, against a loop over the labels and against scikit-image."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage.measure import regionprops_table

import graphmorph as gm
from graphmorph.objects import measure
from tests.samples import Domain, domains

STATISTICS = ("mean", "std", "min", "max", "sum")


def one_by_one(labels, values, positions, voxel):
    rows = []
    for label in sorted(set(labels.tolist()) - {0}):
        own = labels == label
        row = {"label": label, "count": own.sum(), "size": own.sum() * voxel}
        for name, how in {"centroid": np.mean, "bbox_min": np.min, "bbox_max": np.max}.items():
            along = [] if positions is None else how(positions[own], axis=0)
            row |= {f"{name}_{axis}": x for axis, x in enumerate(along)}
        present = values[own & ~np.isnan(values)]
        rows.append(
            row | {n: getattr(present, n)() if present.size else np.nan for n in STATISTICS}
        )
    return pd.DataFrame(rows)


@pytest.mark.parametrize("kind", Domain.KINDS)
def test_each_column(kind, rng):
    for domain in domains(kind):
        graph, values = domain.graph, domain.values(float, missing=True)
        labels = rng.choice([0, 0, 3, 3, 3, -8, 2**62, 2**62 + 1], graph.shape)
        voxel = domain.d[0, 1] * domain.d[0, graph.shape[1]] if kind == "spaced" else 1.0
        expected = one_by_one(labels.ravel(), values.ravel(), graph.positions, voxel)
        table = measure(labels, values, graph=graph)
        pd.testing.assert_frame_equal(pd.DataFrame(table), expected)
        assert_array_equal(table["label"], expected["label"])


def test_a_large_cloud_at_map_coordinates(rng):
    points, values = rng.random((20_500, 3)) + 5e6, 1e9 + rng.random(20_500)
    labels = rng.integers(0, 30, len(points))
    found = pd.DataFrame(measure(labels, values, graph=gm.knn_graph(points, 5)))
    expected = one_by_one(labels, values, points, 1.0)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-13, atol=1e-8)


def test_as_scikit_image(rng):
    labels, spacing = rng.integers(0, 20, (6, 9, 11)) ** 2, (2, 0.5, 0.3)
    image = rng.random((*labels.shape, 2))
    ours = measure(labels, image, graph=gm.grid_graph(labels.shape, spacing=spacing))
    names = ["label", "num_pixels", "area", "centroid", "bbox"]
    names += [f"intensity_{name}" for name in STATISTICS[:4]]
    theirs = regionprops_table(labels, image, names, spacing=spacing)
    pairs = {"label": "label", "count": "num_pixels", "size": "area"}
    pairs |= {f"{n}_{c}": f"intensity_{n}-{c}" for n in STATISTICS[:4] for c in (0, 1)}
    for own, other in pairs.items():
        assert_allclose(ours[own], theirs[other])
    for axis, side in enumerate(spacing):
        assert_allclose(ours[f"centroid_{axis}"], theirs[f"centroid-{axis}"])
        assert_allclose(ours[f"bbox_min_{axis}"], theirs[f"bbox-{axis}"] * side)
        assert_allclose(ours[f"bbox_max_{axis}"], (theirs[f"bbox-{axis + 3}"] - 1) * side)


@pytest.mark.parametrize("step", [1, -7, 2**32, 2**46])
def test_many_labels_of_any_value(step, rng):
    ranks = rng.permutation(np.repeat(np.arange(70_000), 2))
    table, order = measure(ranks * step, ranks), slice(None, None, np.sign(step))
    assert_array_equal(table["label"], step * np.arange(1, 70_000)[order])
    assert_array_equal(table["sum"], 2 * np.arange(1, 70_000)[order])


def test_integers_stay_exact():
    table = measure(np.uint8([2, 2, 0]), [2**61 + 1, 2**61 + 4, 9])
    assert [table[n].item() for n in ("min", "max", "sum")] == [2**61 + 1, 2**61 + 4, 2**62 + 5]
    assert table["label"].dtype == np.uint8
    assert measure([1, 1], np.uint8([200, 200]))["sum"].tolist() == [400]


@pytest.mark.parametrize("value", [np.int64(2**62), np.int64(-(2**63)), np.uint64(2**63)])
def test_a_sum_beyond_64_bits_does_not_wrap(value):
    sums = measure([1, 1, 1, 2], np.full(4, value))["sum"]
    assert sums.tolist() == [3 * int(value), int(value)]


def test_a_mask_regions_and_areas():
    assert measure([True, False, True, True])["count"].tolist() == [1, 2]
    assert measure([4, 4, 5], graph=gm.region_graph([1, 1, 2, 3]))["size"].tolist() == [3, 1]
    assert measure([4, 4, 5], areas=[0.5, 2, 7])["size"].tolist() == [2.5, 7]


@pytest.mark.parametrize("shape", [(2, 3), (0, 3), (2, 0)])
def test_no_objects_give_an_empty_table_with_its_columns(shape):
    table = pd.DataFrame(measure(np.zeros(shape, int), np.zeros(shape)))
    assert table.dtypes.equals(pd.DataFrame(measure([[1]], [[1.0]])).dtypes)
    assert table.empty


def test_errors():
    with pytest.raises(ValueError, match=r"labels must hold whole numbers, got 1\.5"):
        measure([1.5])
    with pytest.raises(ValueError, match=r"values has shape \(3,\), but labels has \(2,\)"):
        measure([1, 2], [1, 2, 3])


@pytest.mark.parametrize(
    ("dtype", "base"), [("f8", 17 * 10**14), ("i8", 17 * 10**14), ("u8", 2**63)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_values_far_from_zero_keep_their_mean_and_spread(dtype, base, sign):
    steps = np.arange(10**6) % 250
    values = (steps.astype(dtype) + base) * (1 if dtype == "u8" else sign)
    inputs = [values, da.from_array(values, 300_001)] if base < 2**53 else [values]
    for table in (measure(np.ones(steps.size, np.uint8), each) for each in inputs):
        assert abs(table["mean"][0]) == pytest.approx(base + 124.5, rel=2e-16)
        assert abs(table["sum"][0]) == pytest.approx((base + 124.5) * 10**6, rel=1e-15)
        assert table["std"][0] == pytest.approx(steps.std(), rel=1e-4)


def test_a_constant_is_its_own_mean():
    table = measure(np.ones(1000, int), np.full(1000, 0.1))
    assert (table["mean"][0], table["std"][0], table["sum"][0]) == (0.1, 0, 100)
