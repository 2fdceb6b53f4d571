"""Every public function on empty, single, constant, disconnected, missing and extreme inputs.

`test_bounds.py` runs this file with Numba's bounds checking on.
"""

import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import graphmorph as gm
from tests.samples import as_list

LEVELS = {
    "?": [False, True],
    "i8": [-(2**63), -1, 0, 1, 2**63 - 1],
    "f8": [np.nan, -np.inf, -1.7e308, -0.0, 5e-324, 1, 2, 1.7e308, np.inf],
}
SIZES = st.sampled_from([0, 1e-300, 1, 2.5, 1e300])
SHORT = st.sampled_from([0, 1e-300, 1, 2.5])
ELEMENTS = {
    "Ball": st.builds(gm.Ball, SIZES),
    "Footprint": st.sampled_from([[1, 1], [[0, 1, 1]], np.ones((9, 9)), np.ones((2, 1, 2))]).map(
        gm.Footprint
    ),
    "Oil": st.builds(gm.Oil, SIZES, SIZES, bands=st.sampled_from([1, 7])),
    "Mercury": st.builds(
        gm.Mercury, SIZES, contrast=st.none() | SIZES, steps=st.sampled_from([None, 1, 3])
    ),
    "Flow": st.builds(
        gm.Flow, SHORT, st.sampled_from([0.5, 2]), scheme=st.sampled_from(["upwind", "implicit"])
    ),
    "Coherence": st.builds(gm.Coherence, SHORT, sigma=SHORT, rho=SHORT),
    "Tangent": st.builds(gm.Tangent, SIZES, sigma=SHORT, rho=SHORT),
}
# For each: whether it lowers, raises, subtracts or smooths.
VERBS = {
    **dict.fromkeys(["erode", "opening", "opening_by_reconstruction"], "lowers"),
    **dict.fromkeys(["dilate", "closing", "closing_by_reconstruction"], "raises"),
    **dict.fromkeys(["gradient", "white_tophat", "black_tophat"], "subtracts"),
    **dict.fromkeys(["toggle_contrast", "occo", "asf"], "smooths"),
}
FILTERS = {
    "area_opening": (lambda f, s, on: gm.area_opening(f, s, **on), "lowers"),
    "area_closing": (lambda f, s, on: gm.area_closing(f, s, **on), "raises"),
    "area_asf": (lambda f, s, on: gm.area_asf(f, s, **on), "smooths"),
    "volume_opening": (lambda f, s, on: gm.volume_opening(f, s, **on), "sinks"),
    "volume_closing": (lambda f, s, on: gm.volume_closing(f, s, **on), "raises"),
    "fill_holes": (lambda f, s, on: gm.fill_holes(f, **on), "raises"),
    "reconstruct": (lambda f, s, on: gm.reconstruct(gm.erode(f, s, **on), f, **on), "lowers"),
    "leveling": (lambda f, s, on: gm.leveling(gm.occo(f, s, **on), f, **on), "smooths"),
    "scale_space": (lambda f, s, on: next(gm.scale_space(f, s, stages=2, **on)), "raises"),
    "viscous": (lambda f, s, on: gm.viscous(f, lambda g, _: g, gm.Oil(s, bands=3), **on), "keeps"),
    "semiflat": (lambda f, s, on: gm.semiflat(f, lambda above, _: above, **on), "keeps"),
    "thin": (lambda f, s, on: gm.thin(f, **on), "lowers"),
    "VectorOrder": (lambda f, s, on: recoded(f), "keeps"),
}
# Each gives labels or a set, with 0 where a value is missing.
MARKS = {
    "regional_maxima": lambda f, s, on: gm.regional_maxima(f, **on),
    "regional_minima": lambda f, s, on: gm.regional_minima(f, **on),
    "h_maxima": lambda f, s, on: gm.h_maxima(f, s, **on),
    "h_minima": lambda f, s, on: gm.h_minima(f, s, **on),
    "label": lambda f, s, on: gm.label(f, **on),
    "boundaries": lambda f, s, on: gm.boundaries(f, **on),
    "voronoi": lambda f, s, on: gm.voronoi(f, **on),
    "watershed": lambda f, s, on: gm.watershed(f, viscosity=gm.Oil(s) if s else None, **on),
    "crest_lines": lambda f, s, on: gm.crest_lines(f, **on),
    "prune": lambda f, s, on: gm.prune(f, s or None, **on),
    "perceptual_graph": lambda f, s, on: gm.perceptual_graph(f, s, **on),
}
BUILDERS = {
    "knn_graph": lambda f, s: gm.knn_graph(f, 1, weight="inverse_square"),
    "radius_graph": lambda f, s: gm.radius_graph(f, s),
    "mesh_graph": lambda f, s: gm.mesh_graph(f, [range(len(f))] if len(f) > 2 else []),
    "patch_graph": lambda f, s: gm.patch_graph(f, 3, k=1 if s else None),
    "region_graph": lambda f, s: gm.region_graph(f),
    "grid_graph": lambda f, s: gm.grid_graph(f.shape, f.ndim, spacing=s).weighted_by(f),
}
OTHERS = {"distance", "eikonal", "granulometry", "structure_tensor", "set_threads"}
# Refusals that are right for some of these inputs.
CLEAR = (
    "needs a .*grid|as many axes|finite|overflow|needs .* steps|integer levels|quantise|"
    "whole numbers|needs more than|must be a positive|beyond float64|missing|a row a point"
)
few = settings(max_examples=40)


@st.composite
def inputs(draw, listed=True):
    shape = draw(
        st.sampled_from(
            [(0,), (1,), (2,), (6,), (0, 3), (1, 1), (1, 5), (4, 1), (3, 4), (5, 5), (2, 3, 2)]
        )
    )
    dtype = draw(st.sampled_from(list(LEVELS)))
    levels = draw(st.lists(st.sampled_from(LEVELS[dtype]), min_size=1, max_size=3))
    f = draw(arrays(dtype, shape, elements=st.sampled_from(levels), fill=st.nothing()))
    if draw(st.integers(0, 3)) == 3:
        f = np.ma.array(f, mask=draw(arrays(bool, shape)))
    if len(shape) > 1 or not listed or draw(st.booleans()):
        return f, {}
    ends = st.integers(0, max(f.size - 1, 0))
    pairs = np.array(draw(st.lists(st.tuples(ends, ends), max_size=f.size)), int).reshape(-1, 2)
    numbers = [[draw(st.sampled_from([0, 1e-300, 1, top])) for _ in pairs] for top in (4, 1.7e308)]
    return f, {
        "graph": gm.Graph.from_edges(
            f.size, pairs, weights=numbers[0], lengths=numbers[1], symmetrize="max"
        )
    }


def attempt(call, f, *arguments):
    """The result, or None after a clear refusal. The input stays as it was."""
    before = f.tobytes()
    try:
        result = call(f, *arguments)
    except (ValueError, TypeError) as error:
        with pytest.raises(type(error), match=CLEAR):
            raise error
        result = None
    assert f.tobytes() == before
    return result


def recoded(f):
    order = gm.VectorOrder(f[..., None])
    return order.decode(order.levels)[..., 0]


def check_filter(f, result, effect):
    if result is None:
        return
    assert result.shape == f.shape
    rounded = f if effect in ("subtracts", "differs") else f.astype(result.dtype)
    assert [value is None for value in as_list(result)] == [value is None for value in as_list(f)]
    pairs = [
        pair for pair in zip(as_list(rounded), as_list(result), strict=True) if pair[0] is not None
    ]
    present = [old for old, _ in pairs]
    for old, new in pairs:
        if effect in ("subtracts", "differs"):
            assert new == 0 if len(set(present)) == 1 else new >= 0 or effect == "differs"
        else:
            assert effect == "sinks" or min(present) <= new <= max(present)
            assert {
                "lowers": new <= old,
                "sinks": new <= old,
                "raises": new >= old,
                "keeps": new == old,
            }.get(effect, True)


def test_every_public_function_is_driven():
    public = {name for name in gm.__all__ if inspect.isfunction(getattr(gm, name))}
    elements = {
        kind.__name__
        for name in gm.__all__
        if inspect.isclass(kind := getattr(gm, name)) and issubclass(kind, gm.Element)
    }
    assert public <= {*VERBS, *FILTERS, *MARKS, *BUILDERS, *OTHERS}
    assert elements == {"Element", *ELEMENTS}


@pytest.mark.parametrize("element", ELEMENTS)
@settings(max_examples=200)
@given(given_input=inputs(), name=st.sampled_from(list(VERBS)), data=st.data())
def test_verb(element, given_input, name, data):
    (f, on), by, effect = given_input, data.draw(ELEMENTS[element]), VERBS[name]
    # A flow's opening is no algebraic opening, and may rise above f.
    if element in ("Flow", "Coherence"):
        if name in ("opening", "closing"):
            effect = "smooths"
        elif "tophat" in name:
            effect = "differs"
    check_filter(f, attempt(lambda g: getattr(gm, name)(g, by, **on), f), effect)


@pytest.mark.parametrize("name", FILTERS)
@few
@given(inputs(), SIZES)
def test_filter(name, given_input, size):
    (f, on), (call, effect) = given_input, FILTERS[name]
    check_filter(f, attempt(call, f, size, on), effect)


@pytest.mark.parametrize("name", MARKS)
@few
@given(inputs(), SIZES)
def test_marks(name, given_input, size):
    f, on = given_input
    if (result := attempt(MARKS[name], f, size, on)) is not None:
        assert result.shape == f.shape
        for value, mark in zip(as_list(f), as_list(result), strict=True):
            assert not mark if value is None else mark or name not in ("voronoi", "watershed")


@pytest.mark.parametrize(
    "front", [gm.distance, gm.eikonal, lambda f, **on: gm.eikonal(f, p=3, **on)]
)
@few
@given(inputs())
def test_fronts(front, given_input):
    f, on = given_input
    for source, time in zip(as_list(f), as_list(front(f, **on)), strict=True):
        assert time is None if source is None else time == 0 if source else time >= 0


@few
@given(inputs(), SIZES)
def test_measures(given_input, size):
    f, on = given_input
    assert gm.granulometry(f, size, stages=2, **on).shape == (3,)
    if (tensor := attempt(lambda g: gm.structure_tensor(g, **on), f)) is not None:
        assert tensor.shape == (*f.shape, f.ndim, f.ndim)


@pytest.mark.parametrize("name", BUILDERS)
@few
@given(inputs(listed=False), SIZES)
def test_builder(name, given_input, size):
    if (graph := attempt(BUILDERS[name], given_input[0], size)) is not None:
        for matrix in (graph.to_scipy(), graph.to_scipy("lengths")):
            assert matrix.nnz == 2 * graph.n_edges
            assert (matrix.data >= 0).all()
            assert (matrix.toarray() == matrix.toarray().T).all()
            assert not matrix.diagonal().any()
