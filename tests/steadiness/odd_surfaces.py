"""The cases of `surface_graph` and `smooth`, on faces that are drawn at random."""

import numpy as np

import graphmorph as gm
from tests.steadiness import odd_checks as c
from tests.steadiness.odd_checks import Case
from tests.steadiness.odd_samples import LINES


def surface(x, sizes=((3,), (3, 3, 4), (2, 3, 5), ())):
    """With a vertex for each value. Vertices often coincide, or lie in a row."""
    n, corners = x.f.size, x.pick(*sizes)
    points = x.rng.integers(0, x.pick(1, 3, 3, 50), (n, 3))
    if not corners:
        return gm.surface_graph(points)
    faces = [
        x.rng.integers(0, n, x.rng.choice(corners)).tolist() for _ in range(x.pick(0, n, 2 * n))
    ]
    return gm.surface_graph(points, faces, weld=x.pick(False, True))


def mesh(x):
    return surface(x, ((3,), (3, 3, 4), (2, 3, 5)))


def sizes(x):
    graph = gm.surface_graph(x.cloud[:60])
    return np.r_[graph.areas, gm.distance(np.arange(graph.n_vertices) == 0, graph=graph)]


def not_negative(x, result):
    assert not (np.ma.compressed(result) < 0).any()


def within(x, result):
    assert not (result & ~np.ma.filled(x.f != 0, False)).any()


def on(function, check, *refusals, graph=surface):
    return Case(lambda x: function(x, graph=graph(x)), check, *refusals, shapes=LINES[1:], count=30)


CASES = {
    "surface_graph of a cloud": Case(sizes, not_negative, count=12),
    "surface_graph distance": on(lambda x, **on: gm.distance(x.f, **on), not_negative),
    "surface_graph ball": on(lambda x, **on: gm.opening(x.f, x.size, **on), c.lowers),
    "surface_graph flow": on(
        lambda x, **on: gm.dilate(x.f, gm.Flow(min(x.size, 1), scheme="implicit", steps=3), **on),
        c.raises,
        c.ENDLESS_SPAN,
    ),
    "surface_graph smooth": on(lambda x, **on: gm.smooth(x.f, x.size, **on), c.smooths, c.INFINITE),
    "thin on a mesh": on(lambda x, **on: gm.thin(x.f, **on), c.lowers, graph=mesh),
    "prune on a mesh": on(lambda x, **on: gm.prune(x.f, x.size, **on), within, graph=mesh),
    "crest_lines on a mesh": on(
        lambda x, **on: gm.crest_lines(x.f, **on),
        lambda x, result: np.testing.assert_array_equal(
            result & np.isnan(np.ma.filled(x.f * 1.0, np.nan)), False
        ),
        graph=mesh,
    ),
    "smooth": Case(lambda x: gm.smooth(x.f, x.size, **x.on), c.smooths, c.INFINITE),
}
