"""Every figure of the demo: its file's name, the function that draws it, and what it shows."""

from collections.abc import Callable

from matplotlib.figure import Figure

from graphmorph.demo.figures import (
    _banner,
    _broken_line,
    _dotted_contour,
    _fingerprint,
    _five_graphs,
    _flower,
    _grains,
    _iris,
    _overview,
    _partition,
    _restored,
    _scan,
    _thinning_chain,
)

FIGURES: dict[str, tuple[Callable[[], Figure], str]] = {
    "banner": (_banner.draw, "images, a mesh and a point cloud, before and after"),
    "overview": (_overview.draw, "weights keep edges, and patches keep texture"),
    "partition": (_partition.draw, "a photograph as a far smaller graph of regions"),
    "objects": (_grains.draw, "touching grains are parted and measured"),
    "dilation": (_five_graphs.draw_dilation, "dilation on five graphs, for p = 1, 2 and inf"),
    "erosion": (_five_graphs.draw_erosion, "erosion on the same graphs"),
    "denoised": (_restored.draw_denoised, "a photograph freed of its noise"),
    "inpainted": (_restored.draw_inpainted, "scratches and lost pixels filled with texture"),
    "iris": (_iris.draw, "the rows of a table gather, and drift to its extremes"),
    "scan": (_scan.draw, "a scan loses its noise, and keeps its edges and thin walls"),
    "broken-line": (_broken_line.draw, "a line rejoined by flat, oil and mercury dilations"),
    "dotted-contour": (_dotted_contour.draw, "the plain watershed leaks, the viscous one holds"),
    "fingerprint": (_fingerprint.draw, "ridges rejoined along their own direction"),
    "thinning": (_thinning_chain.draw, "thinning, viscous dilation and thinning again"),
    "flower": (_flower.draw, "a viscous filter that spares the flower's colours"),
}
