"""Dilation and erosion of one photograph on five graphs, after Ta, Elmoataz and Lézoray (2008)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._measures import edge_kept, texture_kept
from graphmorph.demo._photograph import CREDIT, grey, roof
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.demo.figures._partition import partition
from graphmorph.runtime import Array

STEPS = 150
# A lower p adds up more neighbours and moves faster, so it gets less time.
TIMES = {1: 3, 2: 4, math.inf: 5}
# A hop between regions covers several pixels; the full time would leave only a blur.
_REGION_SLOWDOWN = 4

_PIXEL_SIGMA, _REGION_SIGMA = 36, 45
# A tiny σ would keep everything. With these, patches change as much as the weighted grid does.
_PATCH_SIGMAS = {1: 32, 2: 45, math.inf: 56}


def on_five_graphs(photo: Array, verb: Callable[..., Array], p: float) -> dict[str, Array]:
    apply = partial(verb, by=gm.Flow(TIMES[p], p, steps=STEPS))
    slowly = partial(verb, by=gm.Flow(TIMES[p] / _REGION_SLOWDOWN, p, steps=STEPS))
    grid = gm.grid_graph(photo.shape)
    regions, means = partition(photo)
    weighted_regions = regions.weighted_by(means, sigma=_REGION_SIGMA)
    return {
        "Grid": apply(photo, graph=grid),
        "Weighted grid": apply(photo, graph=grid.weighted_by(photo, sigma=_PIXEL_SIGMA)),
        "Patches": apply(photo, graph=gm.patch_graph(photo, 7, 3, sigma=_PATCH_SIGMAS[p])),
        "Regions": regions.expand(slowly(means, graph=regions)),
        "Weighted regions": regions.expand(slowly(means, graph=weighted_regions)),
    }


def draw_dilation() -> Figure:
    return _draw(gm.dilate, "Dilation")


def draw_erosion() -> Figure:
    return _draw(gm.erode, "Erosion")


def _draw(verb: Callable[..., Array], name: str) -> Figure:
    photo = grey(roof())
    rows = [on_five_graphs(photo, verb, p) for p in TIMES]
    patch_sigmas = ", ".join(map(str, _PATCH_SIGMAS.values()))
    return picture_sheet(
        [[Panel(photo), *(_measured(result, photo) for result in row.values())] for row in rows],
        title=f"{name} on five graphs: weights keep edges, and patches keep texture",
        caption=f"Held equal: {STEPS} iterations in every panel, and the time along a row, except "
        f"that both graphs of Voronoi regions get 1/{_REGION_SLOWDOWN} of it, since a hop there "
        "covers several pixels.\n"
        "Grids join 4 neighbours. Patches are 3 × 3, within a 7 × 7 window. "
        f"Weights are exp(−d²/σ²), with σ = {_PIXEL_SIGMA} on the grid and {_REGION_SIGMA} on "
        "regions.\n"
        f"For patches σ is {patch_sigmas} by row, so that they change the picture about as much "
        "as the weighted grid does.\n"
        "Under each panel: the mean change in grey levels, and how much contrast is left across "
        "the original skyline (edge) and in the roof's tiles (texture).",
        credit=CREDIT,
        columns=["Photograph", *rows[0]],
        row_names=[f"p = {p}, time {time}".replace("inf", "∞") for p, time in TIMES.items()],
    )


def _measured(result: Array, photo: Array) -> Panel:
    change = np.mean(result - photo)
    edge, texture = edge_kept(result, photo), texture_kept(result, photo)
    return Panel(result, f"change {change:+.0f}, edge {edge:z.0%}, texture {texture:z.0%}")
