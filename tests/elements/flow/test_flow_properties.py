import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import graphmorph as gm
from tests.samples import graphs, stored, values_on, weight_matrices

TIMES = st.floats(0, 3)
MONOTONE_NORMS = st.sampled_from([1, 1.5, 2, np.inf])
NORMS = st.sampled_from([0.7, 1, 1.5, 2, np.inf])
SCHEMES = st.sampled_from(["upwind", "implicit"])


@given(st.data(), graphs(), TIMES, NORMS, SCHEMES)
def test_duality(data, graph, time, p, scheme):
    f = data.draw(values_on(graph))
    eroded = gm.erode(f, gm.Flow(time, p, scheme=scheme), graph=graph)
    assert_allclose(
        eroded, -gm.dilate(-f, gm.Flow(time, p, scheme=scheme), graph=graph), atol=1e-10
    )


@given(st.data(), graphs(), TIMES)
def test_the_dual_of_one_viscous_type_is_the_other(data, graph, time):
    f = data.draw(values_on(graph))
    eroded = gm.erode(f, gm.Flow(time, level_speed=(1, 0.1)), graph=graph)
    assert_allclose(
        eroded, -gm.dilate(-f, gm.Flow(time, level_speed=(0.1, 1)), graph=graph), atol=1e-8
    )


@given(
    st.data(), graphs(), TIMES, MONOTONE_NORMS, st.sampled_from([None, (1, 0), (0, 2), "implicit"])
)
def test_order_is_preserved(data, graph, time, p, kind):
    lower = data.draw(values_on(graph))
    upper = lower + data.draw(values_on(graph, 0, 50))
    options = {"scheme": kind} if kind == "implicit" else {"level_speed": kind}
    flow = gm.Flow(time, p, value_range=(-100, 150), **options)
    for verb in (gm.dilate, gm.erode):
        assert (verb(lower, flow, graph=graph) <= verb(upper, flow, graph=graph) + 1e-9).all()


@given(st.data(), graphs(), TIMES, NORMS, SCHEMES, st.sampled_from([np.float32, np.float64]))
def test_no_value_leaves_the_range_even_by_rounding(data, graph, time, p, scheme, dtype):
    f = (data.draw(values_on(graph)) / 7).astype(dtype)
    flow = gm.Flow(time, p, scheme=scheme)
    dilated, eroded = gm.dilate(f, flow, graph=graph), gm.erode(f, flow, graph=graph)
    assert ((f.min() <= eroded) & (eroded <= f) & (f <= dilated) & (dilated <= f.max())).all()


@given(st.data(), graphs(), NORMS)
def test_the_longest_stable_step_does_not_pass_the_neighbours(data, graph, p):
    f = data.draw(values_on(graph))
    weights = graph.to_scipy()
    rate = np.linalg.norm(np.sqrt(weights.toarray()), p, axis=1).max() or 1
    dilated = gm.dilate(f, gm.Flow(1 / rate, p, steps=1), graph=graph)
    near = stored(weights) | np.eye(f.size, dtype=bool)
    assert (dilated.ravel() <= np.where(near, f.ravel(), -np.inf).max(axis=1) + 1e-9).all()


@given(st.data(), weight_matrices(), TIMES, NORMS, SCHEMES)
def test_relabelling_vertices_relabels_the_result(data, weights, time, p, scheme):
    graph = gm.Graph.from_scipy(weights)
    f, speeds = data.draw(values_on(graph)), data.draw(values_on(graph, 0, 2))
    order = np.array(data.draw(st.permutations(range(f.size))))
    relabelled = gm.Graph.from_scipy(weights[np.ix_(order, order)])
    expected = gm.closing(f, gm.Flow(time, p, vertex_speed=speeds, scheme=scheme), graph=graph)
    flow = gm.Flow(time, p, vertex_speed=speeds[order], scheme=scheme)
    assert_allclose(gm.closing(f[order], flow, graph=relabelled), expected[order], atol=1e-8)


@pytest.mark.parametrize("p", [1, 2, 3, np.inf])
@pytest.mark.parametrize("n", [512, 700])
def test_float32_equals_float64_on_a_graph_with_hubs(rng, p, n):
    """The two run on different layouts of the rows."""
    pairs = (rng.random((3000, 2)) ** [1, 5] * n).astype(int)
    graph = gm.Graph.from_edges(n, pairs, weights=rng.random(3000), symmetrize="max")
    f = np.where(rng.random(n) < 0.05, np.nan, rng.random(n))
    flow = gm.Flow(0.05, p, vertex_speed=rng.random(n))
    for verb in (gm.dilate, gm.erode):
        single = verb(f.astype(np.float32), flow, graph=graph)
        np.testing.assert_allclose(single, verb(f, flow, graph=graph), atol=1e-6)


def test_a_level_speed_for_single_numbers_is_explained():
    with pytest.raises(ValueError, match="level_speed .* must be vectorised"):
        gm.dilate([0, 1], gm.Flow(1, level_speed=lambda level: 2 if level > 0.5 else 1))
