"""One flow on three graphs, in colour: the library's idea at a glance."""

from collections.abc import Callable

from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._photograph import CREDIT, roof
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

FLOW = gm.Flow(4, steps=28)

# With these, the two graphs change the picture by about as much.
PIXEL_SIGMA, PATCH_SIGMA = 58, 76


def on_three_graphs(photo: Array, verb: Callable[..., Array]) -> list[Array]:
    grid = gm.grid_graph(photo.shape[:2])
    weighted = grid.weighted_by(photo, sigma=PIXEL_SIGMA)
    patches = gm.patch_graph(photo, sigma=PATCH_SIGMA, channel_axis=-1)
    return [verb(photo, FLOW, graph=graph) for graph in (grid, weighted, patches)]


def draw() -> Figure:
    photo = roof()
    rows = [[photo, *on_three_graphs(photo, verb)] for verb in (gm.dilate, gm.erode)]
    return picture_sheet(
        [[Panel(picture) for picture in row] for row in rows],
        title="One flow, three graphs",
        caption=f"Every result has p = {FLOW.p:g}, time {FLOW.time:g} and {FLOW.steps} iterations. "
        "Only the graph differs.",
        credit=CREDIT,
        columns=[
            "Photograph",
            "Plain grid: edges move",
            "Weighted grid: edges stay",
            "Patches: texture stays too",
        ],
        row_names=["Dilation", "Erosion"],
    )
