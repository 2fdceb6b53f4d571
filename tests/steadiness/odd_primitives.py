"""The cases of `median`, `threshold`, `spread`, `union`, and a tree's sums and choices."""

import math

import graphmorph as gm
from tests.samples import as_list
from tests.steadiness import odd_checks as c
from tests.steadiness.odd_checks import Case, Refusal
from tests.steadiness.odd_samples import PLANES, VOLUMES


def finite(x):
    return [value for value in x.present if math.isfinite(value)]


def picks(x, result):
    c.smooths(x, result)
    assert set(as_list(result)) <= set(as_list(x.f))


def by_footprint(x):
    mask = x.rng.random((x.pick(1, 2, 5),) * (x.f.ndim - 1) + (x.pick(1, 4, 150),)) < 0.9
    mask.flat[0] = True
    return gm.median(x.f, mask, q=x.pick(0, 0.5, 1))


def keeps_marks(x, labels):
    for mark, label in zip(as_list(x.f), as_list(labels), strict=True):
        assert not mark or (label if x.f.dtype == bool else label == mark)


def chosen(x):
    tree = gm.component_tree(x.f, **x.on)
    return tree.select(tree.sum(x.values()))


def united(x):
    grid = gm.grid_graph(x.shape)
    return x.on.get("graph", grid).union(grid)


CASES = {
    "median": Case(lambda x: gm.median(x.f, x.size, q=x.pick(0, 0.3, 0.5, 1), **x.on), picks),
    "median by a footprint": Case(by_footprint, picks, shapes=(*PLANES, *VOLUMES, (2, 131))),
    "threshold": Case(
        lambda x: gm.threshold(x.f, x.pick("otsu", "li", "triangle")),
        c.holds(lambda x, level: float(min(finite(x))) <= level <= float(max(finite(x)))),
        Refusal("no finite value", lambda x: not finite(x)),
        count=120,
    ),
    "spread": Case(
        lambda x: gm.spread(x.f, **x.on),
        keeps_marks,
        c.NO_LABELS,
        Refusal("has no label", lambda x: not any(x.present)),
    ),
    "component_tree select": Case(chosen, c.marks),
    "Graph union": Case(united, c.is_graph),
}
