"""Verbs made of dilations, erosions, openings and closings."""

from typing import Literal

from numpy.typing import ArrayLike

from graphmorph.operators.verbs._recipes import (
    BLACK_TOPHAT,
    GRADIENTS,
    OCCO,
    TOGGLE_CONTRAST,
    WHITE_TOPHAT,
    ElementLike,
    GraphLike,
    run,
)
from graphmorph.runtime import Array, one_of
from graphmorph.values import keeps_labels


@keeps_labels
def gradient(
    f: ArrayLike,
    by: ElementLike,
    *,
    kind: Literal["both", "inner", "outer"] = "both",
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """The local contrast: δf − εf, or f − εf ("inner"), or δf − f ("outer").

    So that it cannot wrap, int8 gives uint8, int16 gives uint16, and so on.
    The other arguments are as for `dilate`, and it costs a dilation and an erosion.

    Examples
    --------
    >>> gm.gradient(np.array([-100, 100, 100], np.int8), 1)
    array([200, 200,   0], dtype=uint8)
    """
    recipe = GRADIENTS[one_of("kind", kind, list(GRADIENTS))]
    return run(recipe, f, by, graph, channel_axis, progress)


@keeps_labels
def white_tophat(
    f: ArrayLike,
    by: ElementLike,
    *,
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """The peaks that an opening removes: f − opening(f).

    Arguments as for `dilate`, the dtype as for `gradient`, and the cost of an opening.

    Examples
    --------
    >>> gm.white_tophat([2, 2, 9, 2, 5, 5, 5], 1).tolist()
    [0, 0, 7, 0, 0, 0, 0]
    """
    return run(WHITE_TOPHAT, f, by, graph, channel_axis, progress)


@keeps_labels
def black_tophat(
    f: ArrayLike,
    by: ElementLike,
    *,
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """The valleys that a closing fills: closing(f) − f.

    Arguments as for `dilate`, the dtype as for `gradient`, and the cost of a closing.

    Examples
    --------
    >>> gm.black_tophat([5, 5, 1, 5, 5], 1).tolist()
    [0, 0, 4, 0, 0]
    """
    return run(BLACK_TOPHAT, f, by, graph, channel_axis, progress)


@keeps_labels
def toggle_contrast(
    f: ArrayLike,
    by: ElementLike,
    *,
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Sharpen: each value becomes the nearer of δf and εf, and stays if it lies midway.

    Arguments as for `dilate`. It costs a dilation and an erosion.

    Examples
    --------
    >>> gm.toggle_contrast([0, 0, 1, 4, 7, 8, 8], 1).tolist()
    [0, 0, 0, 4, 8, 8, 8]
    """
    return run(TOGGLE_CONTRAST, f, by, graph, channel_axis, progress)


@keeps_labels
def occo(
    f: ArrayLike,
    by: ElementLike,
    *,
    graph: GraphLike = None,
    channel_axis: int | None = None,
    progress: bool = False,
) -> Array:
    """Smooth peaks and valleys alike: the mean of closing(opening(f)) and opening(closing(f)).

    Integers keep their dtype, and a half is rounded towards f. Arguments as for `dilate`.
    It costs two openings and two closings.

    Examples
    --------
    >>> gm.occo([4, 4, 9, 4, 4, 4, 0, 4, 4], 1).tolist()
    [4, 4, 4, 4, 4, 4, 4, 4, 4]
    """
    return run(OCCO, f, by, graph, channel_axis, progress)
