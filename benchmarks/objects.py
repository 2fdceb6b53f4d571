"""Labels, their measures, and trees."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import higra as hg
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from skimage import measure, morphology, segmentation

import graphmorph as gm
from benchmarks.harness import Row, race
from benchmarks.inputs import noise, photograph, volume


@cache
def cells(side: int = 256, count: int = 10_000) -> Any:
    """Balls around random places, which fill a third of the volume."""
    seeds = np.zeros(side**3, np.int32)
    seeds[np.random.default_rng(0).choice(seeds.size, count, replace=False)] = 1 + np.arange(count)
    return gm.objects.expand(seeds.reshape((side,) * 3), 0.46 * side / count ** (1 / 3))


def object_rows() -> Iterator[Row]:
    labels, image, size = cells(), volume(256), "256³ with 10,000 labels"

    def same_but_for_ties(ours: Any, theirs: Any) -> None:
        assert_array_equal(ours > 0, theirs > 0)
        assert (ours == theirs).mean() > 0.95

    def same_table(ours: Any, theirs: Any) -> None:
        pairs = {"size": "area", "centroid_2": "centroid-2", "std": "intensity_std"}
        for name in pairs.keys() & ours.keys():
            assert_allclose(ours[name], theirs[pairs[name]], atol=1e-4)

    yield race(
        f"expand by 5, {size}",
        partial(gm.objects.expand, labels, 5),
        "scikit-image",
        partial(segmentation.expand_labels, labels, 5),
        check=same_but_for_ties,
        target=5,
    )
    places = ["label", "area", "centroid", "bbox"]
    statistics = [f"intensity_{name}" for name in ("mean", "std", "min", "max")]
    for values, names in (None, places), (image, places + statistics):
        yield race(
            f"measure{'' if values is None else ' with values'}, {size}",
            partial(gm.objects.measure, labels, values),
            "scikit-image",
            partial(measure.regionprops_table, labels, values, names),
            check=same_table,
            target=5,
        )


def label_count_rows() -> Iterator[Row]:
    """Neither the number of labels nor their values should matter."""
    few = cells(128, 10).astype(np.int64)
    many = cells(128, 10_000).astype(np.int64) << 40
    calls: dict[str, Any] = {
        "expand": partial(gm.objects.expand, distance=20),
        "shrink": partial(gm.objects.shrink, radius=2),
        "remove_small": partial(gm.objects.remove_small, area=50),
        **{name: getattr(gm.objects, name) for name in ("components", "fill_holes", "split")},
        "measure": gm.objects.measure,
    }
    for name, call in calls.items():
        work = f"{name}, 128³ with 10,000 labels above 10¹²"
        yield race(work, partial(call, many), "labels 1 to 10", partial(call, few), check=None)


def tree_rows() -> Iterator[Row]:
    grey, grid = photograph(1024), hg.get_4_adjacency_graph((1024, 1024))
    for image in (grey, grey + noise(grey.size).reshape(grey.shape)):
        relief = gm.gradient(image, 1)
        weights = hg.weight_graph(grid, relief, hg.WeightFunction.max)

        def same_top(ours: gm.Hierarchy, theirs: Any) -> None:
            """Higra floods edges, so it lacks the least minima. The large lakes are the same."""
            assert_array_equal(np.unique(ours.to_linkage()[:, 2])[-50:], np.unique(theirs[1])[-50:])

        yield race(
            f"hierarchy by area, 1024² {image.dtype}",
            partial(gm.hierarchy, relief, "area"),
            "Higra",
            partial(hg.watershed_hierarchy_by_area, grid, weights),
            check=same_top,
            target=5,
        )
    yield race(
        "component tree, 1024² uint8",
        partial(gm.component_tree, grey),
        "Higra",
        partial(hg.component_tree_max_tree, grid, grey),
        check=lambda ours, theirs: assert_array_equal(
            ours.parents.size, theirs[0].num_vertices() - grey.size
        ),
    )

    def by_diameter(image: Any) -> Any:
        tree = gm.component_tree(image)
        return tree.filter(tree.attribute("diameter") >= 10)

    yield race(
        "diameter opening, 512² uint8",
        partial(by_diameter, photograph(512)),
        "scikit-image",
        partial(morphology.diameter_opening, photograph(512), 10),
        check=assert_array_equal,
    )
