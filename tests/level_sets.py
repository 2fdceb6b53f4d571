"""Flat, viscous and connected filters, one threshold at a time. They use nothing of graphmorph.

Values are flat lists of Python numbers, with None where missing. `d` is a matrix of distances,
and `joined` a boolean one of edges.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.sparse.csgraph import connected_components

SUP_VERBS = ("dilate", "opening")


def on_set(verb, chosen, present, d, radius):
    near = (d <= radius * (1 + 1e-9)) & np.isfinite(d)

    def grow(vertices):
        return near[:, vertices & present].any(axis=1)

    def shrink(vertices):
        return ~grow(~vertices)

    steps = {
        "dilate": [grow],
        "erode": [shrink],
        "opening": [shrink, grow],
        "closing": [grow, shrink],
    }
    for step in steps[verb]:
        chosen = step(chosen)
    return chosen


def stacked(f, set_at, levels=None, sup=True):
    """Stack `set_at({f >= h}, h)` over the levels above the lowest."""
    present = np.array([value is not None for value in f])
    levels = sorted({value for value in f if value is not None}) if levels is None else list(levels)
    sets = [set_at(np.array([v is not None and v >= h for v in f]), h) for h in levels[1:]]
    result = []
    for vertex in range(len(f)):
        held = [index + 1 for index, chosen in enumerate(sets) if chosen[vertex]]
        lost = [index for index, chosen in enumerate(sets) if not chosen[vertex]]
        index = max(held, default=0) if sup else min(lost, default=len(sets))
        result.append(levels[index] if present[vertex] else None)
    return result


def is_present(f):
    return np.array([value is not None for value in f])


def flat(verb, f, d, radius):
    return stacked(f, lambda chosen, _: on_set(verb, chosen, is_present(f), d, radius))


def oil(verb, f, d, radius_at, cuts):
    """`cuts` are e₀ … eₙ. A level takes the radius at the top of its band."""

    def set_at(chosen, level):
        top = next((cut for cut in cuts[1:] if cut >= level), cuts[-1])
        return on_set(verb, chosen, is_present(f), d, radius_at(top))

    own = {value for value in f if value is not None}
    levels = sorted(own | {cut for cut in cuts if own and min(own) < cut < max(own)})
    return stacked(f, set_at, levels, verb in SUP_VERBS)


def mercury(verb, f, d, radius, contrast, steps, whole):
    sign, pick = (1, min) if verb in ("dilate", "closing") else (-1, max)
    terms = []
    for k in range(steps + 1):
        shift = math.floor(Fraction(contrast) * k / steps) if whole else contrast * k / steps
        filtered = flat(verb, f, d, radius * (1 - k / steps))
        terms.append([None if value is None else value + sign * shift for value in filtered])
    return [None if column[0] is None else pick(column) for column in zip(*terms, strict=True)]


def pieces(chosen, joined):
    """The components of a set, each as a mask."""
    labels = connected_components(joined & chosen & chosen[:, None], directed=False)[1]
    return [labels == label for label in np.unique(labels[chosen])]


def keep(chosen, joined, test):
    return sum((piece for piece in pieces(chosen, joined) if test(piece)), np.zeros_like(chosen))


def one_hop(f, joined, pick):
    return [
        None
        if value is None
        else pick(f[v] for v in [u, *np.flatnonzero(joined[u])] if f[v] is not None)
        for u, value in enumerate(f)
    ]


def leveling(g, f, joined):
    """Also the reconstruction, if the marker is on one side."""
    g = [None if bound is None else value for value, bound in zip(g, f, strict=True)]
    while True:
        rows = zip(f, one_hop(g, joined, max), one_hop(g, joined, min), strict=True)
        g, old = [None if b is None else max(min(b, up), down) for b, up, down in rows], g
        if g == old:
            return g
