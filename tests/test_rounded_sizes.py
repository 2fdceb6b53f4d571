"""Sizes that went through float32, as those in files often have, lose no vertex on a rim."""

import numpy as np
import pytest

import graphmorph as gm

DOT = np.arange(21) == 10


@pytest.mark.parametrize("step", [0.8, 0.1, 0.9, 1 / 3, 2.3, 1e-4, 0.65])
def test_three_steps_are_inside_however_they_were_rounded(step):
    single = np.float32(step)
    for spacing in (step, single, float(single)):
        path = gm.Graph.from_edges(21, np.c_[:20, 1:21], lengths=spacing)
        grids = [gm.grid_graph(21, spacing=spacing, metric=m) for m in ("euclidean", "path")]
        for radius in (3 * step, 3 * single, np.float32(3 * step), 3 * float(single)):
            # In float64 arithmetic a product no longer shows that it came from float32.
            if type(radius) is float and radius != 3 * step and spacing is step:
                continue
            for graph in (*grids, path):
                assert gm.dilate(DOT, radius, graph=graph).sum() == 7
                assert gm.dilate(DOT, radius * 0.9999, graph=graph).sum() == 5


def test_in_a_volume_and_for_other_elements():
    dot, graph = np.pad([[[1]]], 5), gm.grid_graph((11,) * 3, spacing=np.float32([0.8, 0.8, 2.4]))
    round_graph = gm.grid_graph((11,) * 3, spacing=(1, 1, 3))
    for make in (gm.Ball, lambda r: gm.Oil(r, r), lambda r: gm.Mercury(r, steps=3)):
        found = gm.dilate(9 * dot, make(2.4), graph=graph)
        assert (found == gm.dilate(9 * dot, make(3), graph=round_graph)).all()
    line = gm.grid_graph(21, spacing=np.float32(0.9))
    assert gm.dilate(DOT, gm.Tangent(2.7), graph=line).sum() == 7
    gap, plane = [[1, 0, 0, 0, 0, 0, 0, 1]], gm.grid_graph((1, 8), spacing=np.float32(0.8))
    assert gm.perceptual_graph(gap, 2.4, graph=plane).all()


def test_areas():
    bar = np.arange(14) // 2 % 6 > 0
    assert gm.area_opening(bar, 7, areas=np.float32(0.7)).sum() == 10
    assert gm.volume_opening(bar * 2, 14, areas=np.full(14, 0.7, "f4")).sum() == 20
    assert not gm.area_opening(bar, 7.0001, areas=np.float32(0.7)).any()


def test_exact_sizes_keep_their_narrow_rim():
    assert gm.dilate(DOT, 3 - 1e-7).sum() == 5
    assert gm.dilate(DOT, 0.75 - 1e-8, graph=gm.grid_graph(21, spacing=0.25)).sum() == 5
