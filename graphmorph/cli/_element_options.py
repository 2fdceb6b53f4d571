"""The options that choose an element. A new element is an option here and a row in `_KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import graphmorph as gm
from graphmorph.cli._graph_options import GraphOptions
from graphmorph.cli._groups import flag, given, panel, refuse_others
from graphmorph.cli._parsers import pair
from graphmorph.runtime._checks import warn

option = panel("Element")


@dataclass(frozen=True)
class ElementOptions:
    flow: Annotated[
        float | None,
        option("TIME", "A flow for this time. On a plain grid, it is like a disc of that radius."),
    ] = None
    p: Annotated[
        float | None, option("P", "The flow's norm: above 0, or inf. By default 2.", "--p")
    ] = None
    steps: Annotated[
        int | None, option("N", "The number of steps. By default the least that is stable.")
    ] = None
    scheme: Annotated[
        Literal["upwind", "implicit", "rouy-tourin"] | None,
        option("NAME", "upwind (the default), implicit (always stable) or rouy-tourin (grids)."),
    ] = None
    level_speed: Annotated[
        Any,
        option("LOW,HIGH", "A viscous flow: its speed at the lowest and top level.", parser=pair),
    ] = None
    value_range: Annotated[
        Any,
        option("BOTTOM,TOP", "Those two levels. By default the input's range.", parser=pair),
    ] = None

    def build(self, graph: GraphOptions) -> gm.Element:
        """The one element that was asked for, to be used on `graph`."""
        settings = given(self)
        chosen = [name for name in _KINDS if name in settings]
        if len(chosen) != 1:
            raise ValueError(f"choose one element, with {' or '.join(map(flag, chosen or _KINDS))}")
        name, kind = chosen[0], _KINDS[chosen[0]]
        size = settings.pop(name)
        refuse_others(settings, kind.accepts, flag(name))
        if not kind.uses_lengths:
            for idle in graph.for_lengths_only():
                warn(f"{flag(idle)} only sets the edges' lengths, which {flag(name)} does not use")
        return kind.build(size, **settings)


class _Kind(NamedTuple):
    build: Callable[..., gm.Element]  # takes the value of the element's own option first
    accepts: tuple[str, ...] = ()
    uses_lengths: bool = True


def _flow(time: float, **settings: Any) -> gm.Flow:
    if "value_range" in settings and "level_speed" not in settings:
        raise ValueError("--value-range has no effect on --flow without --level-speed")
    return gm.Flow(time, **settings)


_KINDS = {
    "flow": _Kind(
        _flow, ("p", "steps", "scheme", "level_speed", "value_range"), uses_lengths=False
    ),
}
