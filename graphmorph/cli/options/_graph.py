"""The options that choose a graph. A new one is a function in `_domains` and a row in `_KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import graphmorph as gm
from graphmorph.cli._messages import flag
from graphmorph.cli.options._groups import given, panel, refuse_others
from graphmorph.cli.options._parsers import column, numbers_or_file
from graphmorph.cli.sources import _domains
from graphmorph.cli.sources._domains import Domain
from graphmorph.cli.sources._source import Source
from graphmorph.runtime import warn


class _Kind(NamedTuple):
    build: Callable[..., Domain]  # takes the source first
    accepts: tuple[str, ...]


_WEIGHTS = ("weight", "sigma")
_OF_POINTS = ("metric", "standardize", "weight_from", *_WEIGHTS)
_KINDS = {
    "grid": _Kind(_domains.grid, ("connectivity", "spacing", "metric", *_WEIGHTS)),
    "patch": _Kind(_domains.patch, ("window", "patch", "k", "sigma")),
    "regions": _Kind(_domains.regions, ("connectivity", *_WEIGHTS)),
    "knn": _Kind(_domains.knn, ("k", "mutual", "approximate", *_OF_POINTS)),
    "radius": _Kind(_domains.radius, ("graph_radius", *_OF_POINTS)),
    "mesh": _Kind(_domains.mesh, ("weld", "weight_from", *_WEIGHTS)),
    "surface": _Kind(_domains.surface, ("weld", *_WEIGHTS)),
}
_UNWEIGHTED = ("grid", "regions", "surface")
_OF_A_FILE = ("name_column", "weight_column", "length_column", "symmetrize", *_WEIGHTS)

option = panel("Graph")
file_option = panel("Graph from a file")


@dataclass(frozen=True)
class GraphOptions:
    _measures = False  # no option: see `note_sizes`
    graph: Annotated[
        str | None,
        option(
            "KIND|FILE",
            f"{', '.join(_KINDS)}, or a file of edges. By default grid for rasters, mesh for "
            "meshes, and knn for clouds and tables. surface gives meshes and clouds true sizes.",
        ),
    ] = None
    weight: Annotated[
        Literal["gaussian", "inverse_square", "constant"] | None,
        option(
            "NAME",
            "Weigh edges by how alike their ends are: gaussian, inverse_square or constant. "
            "By default gaussian, but none for grid, regions and surface.",
        ),
    ] = None
    sigma: Annotated[
        float | None,
        option("S", "The gaussian's width. By default the median distance."),
    ] = None
    weight_from: Annotated[
        Literal["coordinates", "values"] | None,
        option("NAME", "knn, radius, mesh: compare coordinates (the default) or values."),
    ] = None
    k: Annotated[
        int | None,
        option("N", "knn: the neighbours, by default 10. patch: keep only the N most alike."),
    ] = None
    mutual: Annotated[
        bool, option("", "knn: keep an edge only if both ends choose it.", "--mutual")
    ] = False
    approximate: Annotated[
        bool,
        option("", "knn: quicker on wide tables, and misses about 1 in 100.", "--approximate"),
    ] = False
    graph_radius: Annotated[
        float | None, option("R", "radius: join the points that are at most this far apart.")
    ] = None
    standardize: Annotated[
        bool,
        option("", "knn, radius: measure each column in standard deviations.", "--standardize"),
    ] = False
    weld: Annotated[
        bool, option("", "mesh, surface: join faces at vertices that coincide.", "--weld")
    ] = False
    window: Annotated[
        int | None, option("N", "patch: the odd side of the search window. By default 7.")
    ] = None
    patch: Annotated[int | None, option("N", "patch: the odd side of a patch. By default 3.")] = (
        None
    )
    connectivity: Annotated[
        int | None,
        option("N", "grid, regions: in 2-D, 1 (the default) for 4 neighbours and 2 for 8."),
    ] = None
    spacing: Annotated[
        Any,
        option(
            "D,...",
            "grid: a pixel's size, one for each axis, or file for what the input states.",
            parser=numbers_or_file,
        ),
    ] = None
    metric: Annotated[
        Literal["euclidean", "path", "cosine"] | None,
        option("NAME", "euclidean (the default); for grid also path; for knn and radius, cosine."),
    ] = None
    lengths: Annotated[
        Literal["hops", "weights"] | None,
        option("NAME", "Measure radii in hops, or by weights (1/sqrt(w)), which gives amoebas."),
    ] = None
    name_column: Annotated[
        Any, file_option("NAME", "The input's column with the vertices' names.", parser=column)
    ] = None
    weight_column: Annotated[
        Any, file_option("NAME", "The edges' weights. By default weight.", parser=column)
    ] = None
    length_column: Annotated[
        Any, file_option("NAME", "The edges' lengths. By default length.", parser=column)
    ] = None
    symmetrize: Annotated[
        Literal["max", "min", "mean", "union"] | None,
        file_option("NAME", "max, min or mean of opposite edges that differ."),
    ] = None

    @property
    def path(self) -> Path | None:
        return Path(self.graph) if self.graph and Path(self.graph).suffix else None

    def checked(self, source: Source) -> tuple[str, Any, dict[str, Any]]:
        """The kind of graph, its lengths, and the other settings, once they suit each other."""
        settings = given(self)
        name = settings.pop("graph", source.default_graph)
        lengths = settings.pop("lengths", None)
        if self.path is not None:
            refuse_others(settings, _OF_A_FILE, "a graph from a file")
        elif name in _KINDS:
            refuse_others(settings, _KINDS[name].accepts, f"--graph {name}")
        else:
            raise ValueError(f"--graph must be one of {', '.join(_KINDS)} or a file, got {name!r}")
        if lengths == "weights" and name in _UNWEIGHTED and not self.weight:
            warn("--lengths weights gives amoebas only on a weighted graph; add --weight gaussian")
        if self.sigma is not None and not self.weight and (name in _UNWEIGHTED or self.path):
            raise ValueError("--sigma has no effect without --weight; add --weight gaussian")
        if self.spacing == "file":
            settings["spacing"] = getattr(source.data, "spacing", None)
        if self.spacing == "file" and settings["spacing"] is None:
            raise ValueError("the input states no size for each axis; give --spacing as numbers")
        if self.spacing == "file" and "T" in gm.io.metadata(source.data)["axes"]:
            step = settings["spacing"][gm.io.metadata(source.data)["axes"].index("T")]
            warn(f"one axis is time, and its step of {step:g} counts as a length")
        return name, lengths, settings

    def build(self, source: Source, **limit: Any) -> Domain:
        name, lengths, settings = self.checked(source)
        if self._measures and name == "mesh" and not given(self):
            warn("sizes on a mesh go by its edges and vertices; --graph surface gives true ones")
        weight = sigma = None
        # The builders of these graphs know no weights, or take them from the coordinates.
        if settings.pop("weight_from", None) == "values" or name in _UNWEIGHTED or self.path:
            weight = settings.pop("weight", "gaussian" if self.weight_from else None)
            sigma = settings.pop("sigma", None)
        if self.path is not None:
            domain = _domains.from_file(source, self.path, **settings, **limit)
        else:
            domain = _KINDS[name].build(source, **settings)
        graph = domain.graph
        graph = graph.weighted_by(domain.values, weight, sigma=sigma) if weight else graph
        return replace(domain, graph=graph.with_lengths(lengths) if lengths else graph)

    def planned(self, source: Source) -> gm.Graph | gm.GraphPlan:
        """For a raster in chunks: a plan, where the graph depends on the values."""
        name, lengths, settings = self.checked(source)
        graph: Any
        if name == "patch":
            graph = gm.GraphPlan.patches(**settings)
        elif self.weight:
            graph = gm.GraphPlan.weighted_grid(**settings)
        else:
            graph = gm.grid_graph(source.values.shape[:-1], **settings)
        return graph.with_lengths(lengths) if lengths else graph

    def note_sizes(self) -> None:
        """The command measures lengths or areas, for which a mesh's default graph is rough."""
        object.__setattr__(self, "_measures", True)

    def note_unused(self, user: str, uses: Literal["weights", "lengths"]) -> None:
        """Give notice of the options that set only the number that `user` has no use for.

        Whatever uses lengths or weights measures sizes, so this includes `note_sizes`.
        """
        self.note_sizes()
        if uses == "weights":
            # --weight replaces the weights that the spacing would give.
            idle = ["lengths", "length_column", *["spacing"] * bool(self.weight)]
            idle += ["metric"] * (self.metric == "path")
            unused, advice = "lengths", ""
        else:
            idle = [*_WEIGHTS, "weight_from", "weight_column"] * (self.lengths != "weights")
            unused, advice = "weights", "; add --lengths weights"
        for name in [name for name in idle if name in given(self)][:1]:
            warn(f"{flag(name)} only sets the edges' {unused}, which {user} does not use{advice}")
