"""Every figure of the demo: its file's name, the function that draws it, and what it shows."""

from collections.abc import Callable

from matplotlib.figure import Figure

from graphmorph.cli.demo import _five_graphs, _iris, _overview, _partition

FIGURES: dict[str, tuple[Callable[[], Figure], str]] = {
    "overview": (_overview.draw, "weights keep edges, and patches keep texture"),
    "partition": (_partition.draw, "a photograph as a far smaller graph of regions"),
    "dilation": (_five_graphs.draw_dilation, "dilation on five graphs, for p = 1, 2 and inf"),
    "erosion": (_five_graphs.draw_erosion, "erosion on the same graphs"),
    "iris": (_iris.draw, "the rows of a table gather, and drift to its extremes"),
}
