"""Results do not rest on what Dask is free to change."""

import builtins
from types import SimpleNamespace

import dask
import numpy as np
import pytest

import graphmorph as gm
from graphmorph.chunked import _passes
from tests.chunked.arrays import assert_same, in_chunks, landscape

VALUES = landscape((30, 30), np.uint8)


@pytest.mark.parametrize(
    "module",
    [None, SimpleNamespace(), SimpleNamespace(convert_legacy_task=lambda other: None)],
    ids=["module", "function", "arguments"],
)
def test_without_its_conversion_of_tasks(monkeypatch, module):
    """Dask itself still needs the module, so only our imports of it fail."""
    refused, real = [], builtins.__import__

    def importing(name, names=None, *rest, **more):
        if name.startswith("dask._") and (names or {}).get("__name__", "").startswith("graphmorph"):
            refused.append(name)
            if module is None:
                raise ModuleNotFoundError(name)
            return module
        return real(name, names, *rest, **more)

    monkeypatch.setattr(builtins, "__import__", importing)
    monkeypatch.setattr(_passes, "_LARGE_SLABS", 0)
    lazy, plan = in_chunks(VALUES, 10) + np.uint8(0), gm.GraphPlan.weighted_grid()
    assert_same(gm.closing(lazy, gm.Oil(3)), gm.closing(VALUES, gm.Oil(3)))
    flowed = gm.dilate(lazy, gm.Flow(9), graph=plan).compute()
    np.testing.assert_allclose(flowed, gm.dilate(VALUES, gm.Flow(9), graph=plan), rtol=1e-5)
    assert refused


def test_a_task_that_asks_for_resources_is_not_copied_without_them():
    calls = []
    with dask.annotate(resources={"GPU": 1}):
        lazy = in_chunks(VALUES, 15).map_blocks(lambda b: calls.append(1) or b, meta=VALUES[:0, :0])
    assert_same(gm.closing(lazy, gm.Oil(3)), gm.closing(VALUES, gm.Oil(3)))
    calls.clear()
    gm.closing(lazy, gm.Oil(3)).compute()
    assert len(calls) == 4
