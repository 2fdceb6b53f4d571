"""The options that choose a graph. A new one is a function in `_domains` and a row in `_KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple

from graphmorph.cli import _domains
from graphmorph.cli._domains import Domain
from graphmorph.cli._groups import given, panel, refuse_others
from graphmorph.cli._parsers import numbers
from graphmorph.cli._source import Source
from graphmorph.runtime._checks import one_of


class _Kind(NamedTuple):
    build: Callable[..., Domain]  # takes the values first
    accepts: tuple[str, ...]


_KINDS = {
    "grid": _Kind(_domains.grid, ("connectivity", "spacing", "metric", "weight", "sigma")),
    "patch": _Kind(_domains.patch, ("window", "patch", "k", "sigma")),
    "regions": _Kind(_domains.regions, ("connectivity", "weight", "sigma")),
    "knn": _Kind(_domains.knn, ("k", "mutual", "weight", "sigma")),
    "radius": _Kind(_domains.radius, ("graph_radius", "weight", "sigma")),
}

option = panel("Graph")


@dataclass(frozen=True)
class GraphOptions:
    graph: Annotated[
        str | None,
        option("KIND", f"{', '.join(_KINDS)}. By default grid for rasters, knn for tables."),
    ] = None
    weight: Annotated[
        Literal["gaussian", "inverse_square", "constant"] | None,
        option(
            "NAME",
            "Weigh edges by how alike their ends are: gaussian, inverse_square or constant. "
            "By default gaussian for knn and radius, and none for grid and regions.",
        ),
    ] = None
    sigma: Annotated[
        float | None,
        option("S", "The gaussian's width, in the values' units. By default the median distance."),
    ] = None
    k: Annotated[
        int | None,
        option("N", "knn: the neighbours, by default 10. patch: keep only the N most alike."),
    ] = None
    mutual: Annotated[
        bool, option("", "knn: keep an edge only if both ends choose it.", "--mutual")
    ] = False
    graph_radius: Annotated[
        float | None, option("R", "radius: join the rows that are at most this far apart.")
    ] = None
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
        Any, option("D,...", "grid: the size of a pixel, or one for each axis.", parser=numbers)
    ] = None
    metric: Annotated[
        Literal["euclidean", "path"] | None,
        option("NAME", "grid: distances are euclidean (the default), or by path."),
    ] = None
    lengths: Annotated[
        Literal["hops", "weights"] | None,
        option("NAME", "Other lengths for the edges: hops (1 each) or weights (1/sqrt(w))."),
    ] = None

    def build(self, source: Source) -> Domain:
        settings = given(self)
        name = one_of("--graph", settings.pop("graph", source.default_graph), list(_KINDS))
        lengths = settings.pop("lengths", None)
        refuse_others(settings, _KINDS[name].accepts, f"--graph {name}")
        domain = _KINDS[name].build(source.values, **settings)
        return replace(domain, graph=domain.graph.with_lengths(lengths)) if lengths else domain

    def for_lengths_only(self) -> list[str]:
        """The given options that leave the weights as they are."""
        # --weight replaces the weights that the spacing would give.
        names = ["metric", "lengths", *(["spacing"] if self.weight else [])]
        return [name for name in names if name in given(self)]
