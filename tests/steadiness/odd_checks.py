"""What a case in `odd_inputs.py` may say: which samples may be refused, and what must hold."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.samples import as_list
from tests.steadiness.odd_samples import Sample


class Refusal(NamedTuple):
    """A ValueError or TypeError with this message is right for the samples that `fits`."""

    message: str
    fits: Callable[[Sample], bool]


class Case:
    """`call` takes a `Sample`, and `check` takes that and the result. `kinds` go to `Sample`."""

    def __init__(self, call, check, *refusals, count=40, **kinds):
        self.call, self.check, self.refusals = call, check, refusals
        self.count, self.kinds = count, kinds

    def results(self, name):
        """The checked result for each sample, or None where it was rightly refused."""
        found = []
        for number in range(self.count):
            x = Sample(name, number, **self.kinds)
            try:
                found.append(self._result(x))
                assert x.is_unchanged()
            except Exception as error:
                error.add_note(f"sample {number} of {name}:\n{x}")
                raise
        assert sum(result is not None for result in found) >= self.count / 5, "too many refusals"
        return found

    def _result(self, x):
        try:
            result = self.call(x)
        except (ValueError, TypeError) as error:
            if any(re.search(text, str(error)) and fits(x) for text, fits in self.refusals):
                return None
            raise
        self.check(x, result)
        return result


def _largest(x):
    return max(map(abs, x.present), default=0)


def _points_are_unusable(x):
    return len(x.present) < x.f.size or _largest(x) >= 1e150


NO_GRID = Refusal("needs a grid", lambda x: x.on)
NO_POSITIONS = Refusal("needs positions", lambda x: x.on)
NO_IMAGE = Refusal("needs a 2-D grid", lambda x: x.f.ndim != 2)
OTHER_AXES = Refusal("as many axes", lambda x: np.ndim(x.picked[0]) != x.f.ndim)
INFINITE = Refusal("needs finite values|holds an infinite value", lambda x: _largest(x) == math.inf)
ENDLESS_SPAN = Refusal("finite values and differences", lambda x: not math.isfinite(x.span))
HUGE_SPAN = Refusal("squares are finite|overflows float64", lambda x: not x.span < 1e150)
FLOATS = Refusal("needs integer levels", lambda x: x.f.dtype.kind == "f")
MANY_LEVELS = Refusal("quantise", lambda x: x.span > 2**16)
NO_LABELS = Refusal(
    "must hold whole numbers",
    lambda x: x.f.dtype.kind == "f" and any(abs(v) >= 2**63 or v % 1 for v in x.present),
)
NO_POINTS = (
    Refusal("a row a point", lambda x: x.f.ndim > 2),
    Refusal("must be finite and below 1e150", _points_are_unusable),
)
NOTHING_KNOWN = Refusal("nothing to fill from", lambda x: not x.present)
LONE_POINT = Refusal("needs more than 1 points", lambda x: len(x.f) < 2)
ODD_SPACING = Refusal("spacing.* (positive|beyond float64)", lambda x: not 1e-150 < x.size < 1e150)


def _pairs(x, result, rounded=True):
    """The old and the new value wherever one is present. The same ones must be missing."""
    assert result.shape == x.f.shape
    old, new = as_list(x.f.astype(result.dtype) if rounded else x.f), as_list(result)
    assert [value is None for value in new] == [value is None for value in old]
    return [pair for pair in zip(old, new, strict=True) if pair[0] is not None]


def smooths(x, result):
    if pairs := _pairs(x, result):
        old, new = zip(*pairs, strict=True)
        assert min(old) <= min(new) <= max(new) <= max(old)


def sinks(x, result):
    assert all(new <= old for old, new in _pairs(x, result))


def lowers(x, result):
    smooths(x, result)
    sinks(x, result)


def raises(x, result):
    smooths(x, result)
    assert all(new >= old for old, new in _pairs(x, result))


def keeps(x, result):
    assert all(new == old for old, new in _pairs(x, result))


def stays_finite(x, result):
    assert all(math.isfinite(new) for _, new in _pairs(x, result))


def fills(x, result):
    for old, new in zip(as_list(x.f.astype(result.dtype)), as_list(result), strict=True):
        assert new == old if old is not None else new is None or math.isfinite(new)


def differs(x, result):
    differences = [new for _, new in _pairs(x, result, rounded=False)]
    assert len(set(x.present)) > 1 or not any(differences)


def subtracts(x, result):
    differs(x, result)
    assert all(new >= 0 for _, new in _pairs(x, result, rounded=False))


def marks(x, result):
    """Labels or a set, with 0 where a value is missing."""
    assert result.shape == x.f.shape
    pairs = zip(as_list(x.f), as_list(result), strict=True)
    assert not any(mark for value, mark in pairs if value is None)


def partitions(x, result):
    marks(x, result)
    assert sum(map(bool, as_list(result))) == len(x.present)


def adds_labels(x, result):
    pairs = _pairs(x, result)
    assert all(new if x.f.dtype == bool else new == old for old, new in pairs if old)


def drops_labels(x, result):
    assert all(new in (old, 0) for old, new in _pairs(x, result))


def renames(x, result):
    assert list(map(bool, as_list(result))) == list(map(bool, as_list(x.f)))


def arrives(x, times):
    for source, time in zip(as_list(x.f), as_list(times), strict=True):
        assert time is None if source is None else time == 0 if source else time >= 0


def is_graph(x, graph):
    for matrix in (graph.to_scipy(), graph.to_scipy("lengths")):
        assert matrix.nnz == 2 * graph.n_edges
        assert (matrix.data >= 0).all()
        assert (matrix.toarray() == matrix.toarray().T).all()
        assert not matrix.diagonal().any()


def holds(condition):
    """A check from a function of the sample and the result that must be true."""

    def check(x, result):
        assert condition(x, result), result

    return check
