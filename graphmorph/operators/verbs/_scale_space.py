"""One verb at growing sizes."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph import chunked
from graphmorph.elements._element import Element
from graphmorph.elements._recipe import Recipe
from graphmorph.graphs._graph import Graph
from graphmorph.operators.connected._vertex_sizes import vertex_areas
from graphmorph.operators.verbs._named import VERBS, verb_name
from graphmorph.operators.verbs._recipes import (
    RECIPES,
    ElementLike,
    GraphLike,
    admit,
    as_element,
    built,
)
from graphmorph.runtime import Array, is_lazy, progress_bar, whole_number
from graphmorph.values import Values, keeps_labels, takes_labels


@keeps_labels
def scale_space(
    f: ArrayLike,
    by: ElementLike,
    *,
    verb: str | Callable[..., Array] = "dilate",
    stages: int = 5,
    graph: GraphLike = None,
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
        The number of sizes.

    Yields
    ------
    ndarray
        The result at each size, from the smallest up.

    See Also
    --------
    granulometry : Only the sum of each stage.
    plot.scale_space : Draws the stages.

    References
    ----------
    P. T. Jackway and M. Deriche, "Scale-space properties of the multiscale morphological
    dilation-erosion", IEEE Transactions on Pattern Analysis and Machine Intelligence 18, 1996.

    Examples
    --------
    >>> for stage in gm.scale_space([9, 0, 0, 0], gm.Flow(2, p=np.inf), stages=2):
    ...     print(stage)
    [9. 9. 0. 0.]
    [9. 9. 9. 0.]
    """
    graph, element = built(graph, f, channel_axis), as_element(by)
    stages, name = whole_number("stages", stages, least=1), verb_name("verb", verb)
    if name not in RECIPES:  # its stages share nothing
        run = partial(VERBS[name], f, graph=graph, channel_axis=channel_axis, progress=progress)
        # Errors come now, and not when the caller iterates.
        if is_lazy(f):
            run(element)
        else:
            admit(f, element, graph, channel_axis)
        return (run(element.scaled(stage / stages)) for stage in range(1, stages + 1))
    if is_lazy(f):
        return chunked.follow(RECIPES[name], f, element, graph, channel_axis, stages)
    results = _stages(RECIPES[name], *admit(f, element, graph, channel_axis), stages, progress)
    next(results)
    return results


@takes_labels
def granulometry(
    f: ArrayLike,
    by: ElementLike,
    *,
    stages: int = 5,
    verb: str | Callable[..., Array] = "opening",
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """The sum of f, and then of its openings at 1/stages, 2/stages, … of the element's size.

    What is lost from one entry to the next is how much of f has that size: ``-np.diff`` gives the
    pattern spectrum. Discs on a grid are not exactly open under each other, so it can dip a
    little below 0. Missing values are left out. It costs an opening a stage.

    Parameters
    ----------
    f, by, graph, channel_axis, progress
        As for `dilate`.
    stages : int
        The number of sizes.
    verb : function or str
        Another verb to sum, such as `closing` for the sizes of valleys.

    Returns
    -------
    ndarray of float64
        Of shape (stages + 1,), or (stages + 1, channels). It is lazy if `f` is a Dask array.
        On a `surface_graph`, each value counts by its area.

    See Also
    --------
    scale_space : The stages themselves.
    plot.pattern_spectrum : Draws the distribution of sizes.
    objects.measure : The size of each object, once they are labelled.

    References
    ----------
    G. Matheron, "Random Sets and Integral Geometry", Wiley, 1975.

    P. Maragos, "Pattern spectrum and multiscale shape representation", IEEE Transactions on Pattern
    Analysis and Machine Intelligence 11, 1989.

    Examples
    --------
    >>> gm.granulometry([0, 5, 0, 2, 2, 2, 0], 2, stages=2).tolist()
    [11.0, 6.0, 0.0]
    """
    if is_lazy(f):
        results = scale_space(
            f, by, verb=verb, stages=stages, graph=graph, channel_axis=channel_axis
        )
        return chunked.sums(f, results, graph, channel_axis)
    values = Values(f, built(graph, f, channel_axis), channel_axis)
    placed: dict[str, Any] = {"graph": Graph._of(values.structure), "channel_axis": channel_axis}
    results = scale_space(f, by, verb=verb, stages=stages, progress=progress, **placed)
    areas = placed["graph"].areas
    each = (Values(result, **placed) for result in chain([f], results))
    sums = np.array([v.sums() if areas is None else _integrals(v) for v in each])
    return sums if np.ndim(f) > len(values.structure.shape) else sums[:, 0]


def _integrals(values: Values) -> Array:
    areas = vertex_areas(None, None, values.structure)
    channels = map(values.channel, range(values.n_channels))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.array([(c.data * areas)[c.present].sum() for c in channels])


def _stages(
    recipe: Recipe, values: Values, element: Element, count: int, progress: bool
) -> Iterator[Any]:
    """Yields once when all is set up, so that the caller meets any error before it iterates."""
    dtype, total = recipe.dtype(element, values.dtype), recipe.moves * count * values.n_channels
    with progress_bar(progress, recipe.name, total) as advance:
        channels = [values.channel(index) for index in range(values.n_channels)]
        for channel in channels:
            channel.freeze()
        operators = [element._bind_stages(channel, count, advance) for channel in channels]
        yield None
        for _ in range(count):
            yield values.gather(
                lambda i: channels[i].finished(recipe.apply(next(operators[i]), channels[i])), dtype
            )
