"""The Voronoi partition of a photograph, and how many vertices it saves."""

import numpy as np
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._photograph import CREDIT, grey, temple
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array


def partition(photo: Array) -> tuple[gm.RegionGraph, Array]:
    """The graph of the regions, and the mean of each."""
    pixels = gm.grid_graph(photo.shape, connectivity=2)
    regions = gm.region_graph(gm.voronoi(photo, graph=pixels), graph=pixels)
    return regions, regions.reduce(photo)


def draw() -> Figure:
    photo = grey(temple())
    regions, means = partition(photo)
    colours = np.random.default_rng(0).integers(40, 256, (regions.n_vertices, 3))
    saved = 1 - regions.n_vertices / photo.size
    error = np.abs(regions.expand(means) - photo).mean()
    panels = [
        Panel(photo, f"{photo.size:,} pixels"),
        Panel(regions.expand(colours), f"{regions.n_vertices:,} regions, in random colours"),
        Panel(regions.expand(means), f"off by {error:.1f} of 255 grey levels on average"),
    ]
    return picture_sheet(
        [panels],
        title=f"Nearly the same picture on {saved:.0%} fewer vertices",
        caption="Each local maximum and minimum among 8 neighbours is a seed. "
        "A pixel joins the seed that it reaches with the least change of grey.",
        credit=CREDIT,
        columns=["Photograph", "Voronoi partition", "Mean of each region"],
        zoom=2,
    )
