import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import graphmorph as gm
from tests.samples import graphs, values_on

RADII = st.sampled_from([0, 0.5, 1, 1.5, 2, 3, 7])
RANGE = {"value_range": (-60, 70)}


@st.composite
def oils(draw):
    bands = draw(st.sampled_from([1, 3, 10, 255]))
    if draw(st.booleans()):
        return gm.Oil(draw(RADII), draw(RADII), bands=bands, **RANGE)
    table = draw(st.lists(RADII, min_size=7, max_size=7))
    return gm.Oil.of(lambda level: table[int(level) % 7], bands=bands, **RANGE)


@st.composite
def signals(draw):
    graph, dtype = draw(graphs()), draw(st.sampled_from([np.int64, np.float32, np.float64]))
    return graph, draw(values_on(graph)).astype(dtype), draw(values_on(graph)).astype(dtype)


@given(signals(), st.one_of(oils(), RADII))
def test_erosion_and_dilation_are_adjoint(signal, by):
    graph, f, other = signal
    dilated, eroded = gm.dilate(f, by, graph=graph), gm.erode(other, by, graph=graph)
    # The two compositions are the cases that come closest to failing.
    assert (gm.erode(dilated, by, graph=graph) >= f).all()
    assert (gm.dilate(eroded, by, graph=graph) <= other).all()
    assert (dilated <= other).all() == (f <= eroded).all()
    joined = gm.dilate(np.maximum(f, other), by, graph=graph)
    assert_array_equal(joined, np.maximum(dilated, gm.dilate(other, by, graph=graph)))


@given(signals(), st.one_of(oils(), RADII))
def test_openings_and_closings_are_idempotent(signal, by):
    graph, f, _ = signal
    opened, closed = gm.opening(f, by, graph=graph), gm.closing(f, by, graph=graph)
    assert ((opened <= f) & (f <= closed)).all()
    assert_array_equal(gm.opening(opened, by, graph=graph), opened)
    assert_array_equal(gm.closing(closed, by, graph=graph), closed)


@settings(max_examples=25)
@given(signals(), RADII)
def test_equations_6_and_7_of_maragos_and_vachier(signal, radius):
    graph, f, _ = signal
    first, second = gm.Oil(radius, **RANGE), gm.Oil(0, radius, **RANGE)

    def stacked(verb, by, envelope):
        return gm.viscous(
            f, lambda g, r: verb(g, r, graph=graph), by, envelope=envelope, graph=graph
        )

    def composed(outer, inner, by):
        return outer(inner(f, by, graph=graph), by, graph=graph)

    assert_array_equal(stacked(gm.opening, second, "sup"), composed(gm.dilate, gm.erode, second))
    assert_array_equal(stacked(gm.closing, first, "inf"), composed(gm.erode, gm.dilate, first))
    assert (gm.opening(f, first, graph=graph) >= composed(gm.dilate, gm.erode, first)).all()
    assert (gm.closing(f, second, graph=graph) <= composed(gm.erode, gm.dilate, second)).all()
