"""One verb at growing sizes."""

from collections.abc import Callable, Iterator
from typing import Any

from numpy.typing import ArrayLike

from graphmorph.elements._element import Element
from graphmorph.graphs._graph import Graph
from graphmorph.graphs._values import Values
from graphmorph.operators._recipes import RECIPES, Recipe, admit
from graphmorph.runtime._arrays import read_only
from graphmorph.runtime._checks import one_of, whole_number
from graphmorph.runtime._progress import progress_bar
from graphmorph.runtime._types import Array


def scale_space(
    f: ArrayLike,
    by: Element,
    *,
    verb: str | Callable[..., Array] = "dilate",
    stages: int = 5,
    graph: Graph | None = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Iterator[Array]:
    """Yield a verb's result at 1/stages, 2/stages, … of the element's size.

    The last stage is ``verb(f, by)``. A flow goes on from stage to stage, so all the stages of
    a dilation cost about as much as the last.

    Parameters
    ----------
    f, by, graph, channel_axis, progress
        As for `dilate`.
    verb : function or str
        A verb such as `opening`, or its name.
    stages : int

    Examples
    --------
    >>> for stage in gm.scale_space([9, 0, 0, 0], gm.Flow(2, p=np.inf), stages=2):
    ...     print(stage)
    [9. 9. 0. 0.]
    [9. 9. 9. 0.]
    """
    values, element = admit(f, by, graph, channel_axis)
    stages = whole_number("stages", stages, least=1)
    ours = str(getattr(verb, "__module__", "")).startswith("graphmorph.")
    name = one_of("verb", getattr(verb, "__name__", verb) if ours else verb, list(RECIPES))
    run = _stages(RECIPES[name], values, element, stages, progress)
    next(run)
    return run


def _stages(
    recipe: Recipe, values: Values, element: Element, count: int, progress: bool
) -> Iterator[Any]:
    """Yields once when all is set up, so that the caller meets any error before it iterates."""
    dtype, total = recipe.dtype(element, values), recipe.moves * count * values.n_channels
    with progress_bar(progress, recipe.name, total) as advance:
        channels = [values.channel(index) for index in range(values.n_channels)]
        for channel in channels:
            channel.data = read_only(channel.data)
        operators = [element._bind_stages(channel, count, advance) for channel in channels]
        yield None
        for _ in range(count):
            yield values.gather(lambda i: recipe.compute(next(operators[i]), channels[i]), dtype)
