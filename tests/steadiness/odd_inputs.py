"""Every public function and every kernel, on the odd inputs of `odd_samples.py`.

`test_bounds.py` runs this file with Numba's bounds checking on, and again with compiling off, and
compares the results. A new function or kernel needs a line in `CASES`: the call, what must hold of
its result, and each refusal that is right. To try it in both ways:

    ODD_CASES=NAME pytest tests/steadiness/test_bounds.py
"""

import inspect
import os
import pickle
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy import sparse

import graphmorph as gm
from tests.steadiness import odd_aligning, odd_noise, odd_primitives, odd_scans, odd_surfaces
from tests.steadiness import odd_checks as c
from tests.steadiness.kernel_list import kernels_in_source, kernels_that_ran
from tests.steadiness.odd_checks import Case
from tests.steadiness.odd_samples import LINES, PLANES, VOLUMES

VERBS = {
    **dict.fromkeys(["erode", "opening", "opening_by_reconstruction"], c.lowers),
    **dict.fromkeys(["dilate", "closing", "closing_by_reconstruction"], c.raises),
    **dict.fromkeys(["gradient", "white_tophat", "black_tophat"], c.subtracts),
    **dict.fromkeys(["toggle_contrast", "occo", "asf"], c.smooths),
}
# A flow's opening is no algebraic opening, and may rise above f.
FLOW_VERBS = {
    **VERBS,
    **dict.fromkeys(["opening", "closing"], c.smooths),
    **dict.fromkeys(["white_tophat", "black_tophat"], c.differs),
}
FOOTPRINTS = [1, 1], [[0, 1, 1]], np.ones((9, 9)), np.ones((2, 1, 2))
SIZES = 0, 1e-300, 1, 2.5, 1e300


def element(make, *refusals, verbs=VERBS, count=200, **kinds):
    """Any verb by the element that `make` gives for the sample."""

    def call(x):
        by = make(x)
        return getattr(gm, x.pick(*verbs))(x.f, by, **x.on)

    def check(x, result):
        verbs[x.picked[-1]](x, result)

    return Case(call, check, *refusals, count=count, **kinds)


def plain(name, check, *refusals, **options):
    """``gm.name(f)``."""
    return Case(lambda x: getattr(gm, name)(x.f, **x.on), check, *refusals, **options)


def sized(name, check, *refusals, **options):
    """``gm.name(f, size)``."""
    return Case(lambda x: getattr(gm, name)(x.f, x.size, **x.on), check, *refusals, **options)


def in_chunks(function, check):
    def call(x):
        da = pytest.importorskip("dask.array")
        halves = [-(-size // 2) or 1 for size in x.shape]
        with pytest.importorskip("dask").config.set(scheduler="synchronous"):
            return function(da.from_array(x.f, halves, asarray=False)).compute()

    return Case(call, check, count=10, shapes=(*LINES, *PLANES))


def labels_all_present(x, labels):
    return np.count_nonzero(labels) == len(x.present)


def on_labels(call, check):
    return Case(call, check, c.NO_LABELS, count=80)


def merged(x):
    return gm.hierarchy(x.f, x.pick("volume", "area", "depth"), **x.on)


def pruned(x):
    tree = gm.component_tree(x.f, **x.on)
    name = x.pick("area", "height", "volume", "diameter", "elongation")
    return tree.filter(tree.attribute(name) > x.size)


@mock.patch.multiple(
    "graphmorph.operators.connected._tiles", LARGE=2, _SMALLEST_TILE=2, _LEAVING_SHARE=1
)
@mock.patch("graphmorph.values._keys._FEW", 1)
@mock.patch("graphmorph.operators.connected._area.two_levels", mock.Mock(return_value=None))
def opened_in_tiles(x):
    """The way of millions of vertices with many levels."""
    return gm.area_opening(x.f, x.size, **x.on)


def scales(x):
    return {"sigma": x.pick(*SIZES[:-1]), "rho": x.pick(*SIZES[:-1])}


def weighted_grid(x):
    return gm.grid_graph(x.shape, x.f.ndim).weighted_by(x.rng.random(x.shape))


def interpolated(x):
    return gm.interpolate(x.f, **x.pick({}, {"order": 2}, {"p": 3}, {"p": np.inf}), **x.on)


def recoded(x):
    order = gm.VectorOrder(np.ma.stack([x.f] * x.pick(1, 2), axis=-1))
    return order.decode(order.levels)[..., 0]


@mock.patch.multiple("graphmorph.graphs.neighbours._sketch", SAMPLE=20, _FEW=7)
@mock.patch.multiple(
    "graphmorph.graphs.neighbours._cells", _ROWS_A_CELL=8, _SAMPLES_A_CELL=4, _FEWEST_CELLS=2
)
def searched_in_cells(x):
    """The way of thousands of rows, on so few that it also ends without compiling."""
    rows = x.rng.random((41, 2)) @ x.rng.random((2, 64))
    return gm.knn_graph(rows, 3, approximate=x.pick(False, True))


def some_points(x):
    return np.arange(len(x.cloud)) % x.pick(1, 3, 999) == 0


def transformed(estimator, x):
    return estimator.fit(x.table).transform(np.vstack([x.table, x.table[:2] + 0.5]))


def imputed(x):
    gaps = np.where(np.arange(x.table.size).reshape(x.table.shape) % 7 == 3, np.nan, x.table)
    return (
        gm.learn.ManifoldImputer(k=x.pick(1, 240))
        .fit(np.vstack([x.table[:1], gaps]))
        .transform(gaps + 1)
    )


def denoised_rows(x):
    table = np.vstack([x.table, x.rng.normal(size=(x.pick(0, 9, 12), x.table.shape[1]))])[:, :7]
    model = gm.learn.ManifoldDenoiser(x.pick(None, 1, 1), k=x.pick(1, 200))
    return model.fit(table).transform(np.vstack([table, table[:2] + 0.5]))


def classified(x):
    labels = np.resize([0, -1, 2, -1, -1], len(x.table))
    return gm.learn.FrontClassifier(x.pick(1, 12)).fit(x.table, labels).predict_proba(x.table + 1)


finite = c.holds(lambda x, result: result.size and np.isfinite(result).all())
a_point = c.holds(lambda x, result: result.shape == (len(x.cloud),) and np.isfinite(result).all())

# The first word of a name is the public name that the case drives.
CASES = {
    "Ball": element(lambda x: gm.Ball(x.size)),
    "Footprint": element(lambda x: gm.Footprint(x.pick(*FOOTPRINTS)), c.NO_GRID, c.OTHER_AXES),
    "Oil": element(lambda x: gm.Oil(x.size, x.pick(*SIZES), bands=x.pick(1, 7))),
    "Oil of many radii": element(
        lambda x: gm.Oil(x.short, bands=12), shapes=LINES, dtypes=["f8"], count=100
    ),
    "Oil in a volume": Case(
        lambda x: gm.dilate(np.resize(x.f, (6, 7, x.pick(2, 9))), gm.Oil(5, value_range=(0, 99))),
        c.holds(lambda x, result: (result >= np.resize(x.f, result.shape)).all()),
        shapes=LINES[1:],
        dtypes=["i8"],
        count=4,
    ),
    "Mercury": element(
        lambda x: gm.Mercury(x.size, contrast=x.pick(None, *SIZES), steps=x.pick(None, 1, 3))
    ),
    "Flow": element(
        lambda x: gm.Flow(x.short, x.pick(0.5, 2), scheme=x.pick("upwind", "implicit")),
        c.ENDLESS_SPAN,
        verbs=FLOW_VERBS,
    ),
    "Flow in float32": Case(
        lambda x: gm.dilate(x.f, gm.Flow(x.short, x.pick(0.5, 2)), **x.on),
        c.raises,
        c.ENDLESS_SPAN,
        dtypes=["f4"],
        count=150,
    ),
    "Flow on a weighted grid": Case(
        lambda x: gm.dilate(x.f, gm.Flow(x.short, 3), graph=weighted_grid(x)),
        c.raises,
        c.ENDLESS_SPAN,
        dtypes=["f4"],
    ),
    "Coherence": element(
        lambda x: gm.Coherence(x.short, **scales(x)), c.NO_GRID, c.INFINITE, verbs=FLOW_VERBS
    ),
    "Tangent": element(lambda x: gm.Tangent(x.size, **scales(x)), c.NO_GRID),
    "area_opening": sized("area_opening", c.lowers),
    "area_opening in tiles": Case(opened_in_tiles, c.lowers, count=150),
    "area_closing": sized("area_closing", c.raises),
    "area_asf": sized("area_asf", c.smooths),
    "volume_opening": sized("volume_opening", c.sinks),
    "volume_closing": sized("volume_closing", c.raises),
    "fill_holes": plain("fill_holes", c.raises),
    "reconstruct": Case(
        lambda x: gm.reconstruct(gm.erode(x.f, x.size, **x.on), x.f, **x.on), c.lowers
    ),
    "fill_holes in chunks": in_chunks(gm.fill_holes, c.raises),
    "watershed in chunks": in_chunks(gm.watershed, c.holds(labels_all_present)),
    "leveling": Case(lambda x: gm.leveling(gm.occo(x.f, x.size, **x.on), x.f, **x.on), c.smooths),
    "scale_space": Case(lambda x: next(gm.scale_space(x.f, x.size, stages=2, **x.on)), c.raises),
    "granulometry": sized("granulometry", c.holds(lambda x, result: result.shape == (6,))),
    "viscous": Case(
        lambda x: gm.viscous(x.f, lambda g, _: g, gm.Oil(x.size, bands=3), **x.on), c.keeps
    ),
    "semiflat": Case(
        lambda x: gm.semiflat(x.f, lambda above, _: above, **x.on), c.keeps, c.FLOATS, c.MANY_LEVELS
    ),
    "VectorOrder": Case(recoded, c.keeps),
    "structure_tensor": plain(
        "structure_tensor",
        c.holds(lambda x, result: result.shape == (*x.shape, x.f.ndim, x.f.ndim)),
        c.NO_GRID,
        c.HUGE_SPAN,
    ),
    "regional_maxima": plain("regional_maxima", c.marks),
    "regional_minima": plain("regional_minima", c.marks),
    "h_maxima": sized("h_maxima", c.marks),
    "h_minima": sized("h_minima", c.marks),
    "label": plain("label", c.marks),
    "boundaries": plain("boundaries", c.marks, c.NO_LABELS),
    "voronoi": plain("voronoi", c.partitions, c.INFINITE),
    "watershed": plain("watershed", c.partitions),
    "watershed with viscosity": Case(
        lambda x: gm.watershed(x.f, viscosity=gm.Oil(x.size), **x.on), c.partitions
    ),
    "watershed from markers": Case(lambda x: gm.watershed(x.f, x.values("i8"), **x.on), c.marks),
    "watershed by depth": Case(lambda x: gm.watershed(x.f, depth=x.size, **x.on), c.partitions),
    "hierarchy": Case(lambda x: merged(x).cut(x.pick(1, 2, 99)), c.partitions),
    "hierarchy as a saliency": Case(lambda x: merged(x).saliency(), c.subtracts),
    "component_tree": Case(pruned, c.lowers, c.NO_POSITIONS, count=100),
    "objects.expand": on_labels(lambda x: gm.objects.expand(x.f, x.size, **x.on), c.adds_labels),
    "objects.fill_holes": on_labels(lambda x: gm.objects.fill_holes(x.f, **x.on), c.adds_labels),
    "objects.shrink": on_labels(lambda x: gm.objects.shrink(x.f, x.size, **x.on), c.drops_labels),
    "objects.remove_small": on_labels(
        lambda x: gm.objects.remove_small(x.f, x.size, **x.on), c.drops_labels
    ),
    "objects.components": on_labels(lambda x: gm.objects.components(x.f, **x.on), c.renames),
    "objects.split": on_labels(
        lambda x: gm.objects.split(x.f, x.pick(None, x.size), **x.on), c.renames
    ),
    "objects.measure": on_labels(
        lambda x: gm.objects.measure(x.f, x.values("f8"), **x.on)["count"],
        c.holds(lambda x, counts: counts.sum() == np.count_nonzero(x.present)),
    ),
    "distance": plain("distance", c.arrives),
    "eikonal": Case(lambda x: gm.eikonal(x.f, p=x.pick(2, 3), **x.on), c.arrives, count=80),
    "thin": plain("thin", c.lowers, c.NO_IMAGE, c.NO_GRID),
    "crest_lines": plain("crest_lines", c.marks, c.NO_IMAGE, c.NO_GRID),
    "prune": Case(lambda x: gm.prune(x.f, x.size or None, **x.on), c.marks, c.NO_IMAGE, c.NO_GRID),
    "perceptual_graph": sized("perceptual_graph", c.marks, c.NO_IMAGE, c.NO_GRID),
    "knn_graph": Case(
        lambda x: gm.knn_graph(x.f, 1, weight="inverse_square"),
        c.is_graph,
        c.LONE_POINT,
        *c.NO_POINTS,
        count=80,
    ),
    "knn_graph of a table": Case(
        lambda x: gm.knn_graph(np.vstack([x.table, x.table]), len(x.table)), c.is_graph
    ),
    "knn_graph of a sparse table": Case(
        lambda x: gm.knn_graph(sparse.csr_array(np.vstack([x.table, 0 * x.table])), len(x.table)),
        c.is_graph,
    ),
    "knn_graph of many wide rows": Case(searched_in_cells, c.is_graph, count=4),
    "radius_graph": Case(lambda x: gm.radius_graph(x.f, x.size), c.is_graph, *c.NO_POINTS),
    "mesh_graph": Case(
        lambda x: gm.mesh_graph(x.f, [range(len(x.f))] if len(x.f) > 2 else []),
        c.is_graph,
        *c.NO_POINTS,
    ),
    "patch_graph": Case(
        lambda x: gm.patch_graph(x.f, 3, k=x.pick(1, None)), c.is_graph, c.INFINITE, c.HUGE_SPAN
    ),
    "region_graph": Case(lambda x: gm.region_graph(x.f), c.is_graph, c.NO_LABELS),
    "grid_graph": Case(
        lambda x: gm.grid_graph(x.shape, x.f.ndim, spacing=x.size).weighted_by(x.f),
        c.is_graph,
        c.ODD_SPACING,
        c.INFINITE,
        c.HUGE_SPAN,
    ),
    "points.denoise": Case(
        lambda x: gm.points.denoise(x.cloud, x.pick(None, 1e-300, 0.02, 1e300)), finite, count=20
    ),
    "points.normals": Case(
        # Among the ties of a lattice, rounding decides which way they point.
        lambda x: np.linalg.norm(gm.points.normals(x.cloud), axis=1),
        c.holds(lambda x, lengths: np.allclose(lengths, 1)),
        count=12,
    ),
    "points.strays": Case(lambda x: gm.points.strays(x.cloud), a_point, count=20),
    "points.noise_level": Case(
        lambda x: np.array(gm.points.noise_level(x.cloud)), finite, count=10
    ),
    "points.spacing": Case(lambda x: np.array(gm.points.spacing(x.cloud)), finite, count=10),
    "interpolate": Case(interpolated, c.fills, c.INFINITE, count=80),
    "interpolate in levels": Case(
        lambda x: gm.interpolate(
            np.pad([[1.0, 2]], 16, constant_values=np.nan), order=x.pick(1, 2)
        ),
        finite,
        count=2,
    ),
    "image.noise_level": Case(
        lambda x: gm.image.noise_level(x.f[None], channel_axis=0),
        c.holds(lambda x, level: level >= 0),
        c.INFINITE,
        shapes=[*PLANES, *VOLUMES],
    ),
    "image.denoise": Case(
        lambda x: gm.image.denoise(x.f[None], x.pick(None, x.size), channel_axis=0)[0],
        c.stays_finite,
        c.INFINITE,
        shapes=[(0, 3), (1, 1), (1, 2), (2, 2)],
        count=8,
    ),
    "image.inpaint": Case(
        lambda x: gm.image.inpaint(x.f),
        c.fills,
        c.INFINITE,
        c.NOTHING_KNOWN,
        shapes=[(0, 3), (1, 1), (1, 5)],
        count=8,
    ),
    "image.inpaint of a wide hole": Case(
        lambda x: gm.image.inpaint([[0, 1] * 4 + [np.nan] * 7]), finite, count=1
    ),
    "terrain.ground": Case(lambda x: gm.terrain.ground(x.cloud, radius=x.pick(0, 4)), a_point),
    "terrain.classify": Case(lambda x: gm.terrain.classify(x.cloud)[0], a_point, count=10),
    "terrain.height_above_ground": Case(
        lambda x: gm.terrain.height_above_ground(x.cloud, some_points(x)), a_point
    ),
    "terrain.rasterize": Case(
        lambda x: gm.terrain.rasterize(x.cloud, cell=3, how=x.pick("max", "median")).values,
        c.holds(lambda x, heights: np.nanmax(heights) <= x.cloud[:, 2].max()),
        count=10,
    ),
    "terrain.elevation_model": Case(
        lambda x: gm.terrain.elevation_model(x.cloud, some_points(x), cell=x.pick(3, 1e3)).values,
        c.holds(lambda x, heights: np.isfinite(heights).any()),
    ),
    "learn.ManifoldFilter": Case(
        lambda x: transformed(gm.learn.ManifoldFilter(by=x.pick(None, 1, gm.Oil(1, bands=3))), x),
        finite,
        count=20,
    ),
    "learn.ManifoldImputer": Case(imputed, finite, count=12),
    "learn.ManifoldDenoiser": Case(denoised_rows, finite, count=12),
    "learn.MorphologicalProfile": Case(
        lambda x: transformed(gm.learn.MorphologicalProfile(x.pick(1, gm.Flow(1)), stages=2), x),
        finite,
        count=20,
    ),
    "learn.MorphologicalProfile on a graph": Case(
        lambda x: gm.learn.MorphologicalProfile(x.size, **x.on).fit_transform(
            x.rng.random((40, x.f.size))
        ),
        finite,
        shapes=LINES[1:],
        count=20,
    ),
    "learn.FrontClassifier": Case(classified, c.holds(lambda x, p: np.allclose(p.sum(axis=1), 1))),
}
CASES |= odd_aligning.CASES | odd_noise.CASES | odd_scans.CASES | odd_surfaces.CASES
CASES |= odd_primitives.CASES


@pytest.mark.filterwarnings("ignore:.*which is all border")
@pytest.mark.parametrize("name", CASES)
def test_case(name):
    results = CASES[name].results(name)
    if folder := os.environ.get("ODD_RESULTS"):
        Path(folder, name).write_bytes(pickle.dumps(results))


def test_every_public_function_element_and_estimator_has_a_case():
    def needing_cases(package, prefix=""):
        for name in set(package.__all__) - {"io", "plot", "set_threads", "Element"}:
            value = getattr(package, name)
            is_element = inspect.isclass(value) and issubclass(value, gm.Element)
            if inspect.ismodule(value):
                yield from needing_cases(value, f"{prefix}{name}.")
            elif inspect.isfunction(value) or is_element or hasattr(value, "fit"):
                yield prefix + name

    forgotten = set(needing_cases(gm)) - {*VERBS, *(name.split()[0] for name in CASES)}
    assert not forgotten, f"no case drives {sorted(forgotten)}"


def test_every_kernel_has_run():
    """This comes last, and needs all the cases to have run in this process."""
    forgotten = kernels_in_source() - kernels_that_ran()
    assert not forgotten, f"no case reaches {sorted(forgotten)}"
