"""The options that make a mask of the input, for commands that work on a set."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import typer

import graphmorph as gm
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.sources._planes import to_plane
from graphmorph.runtime import Array, is_lazy, is_missing, warn

_METHODS = ("otsu", "li", "triangle")
BY_METHOD = "T may be otsu, li or triangle, to find it from the input."


def number_or_method(text: str) -> float | str:
    try:
        return text.lower() if text.lower() in _METHODS else float(text)
    except ValueError:
        raise typer.BadParameter(f"expected a number, otsu, li or triangle, got {text!r}") from None


def level_of(threshold: Any, values: Array) -> Any:
    """The number that --threshold stands for. A method looks at each pixel's highest channel."""
    if not isinstance(threshold, str):
        return threshold
    return gm.threshold(to_plane(_highest, values), threshold)  # type: ignore[arg-type]


def _highest(values: Array) -> Array:
    return np.ma.MaskedArray(np.ma.getdata(values).max(axis=-1), is_missing(values).any(axis=-1))


@dataclass(frozen=True)
class MaskOptions:
    threshold: Annotated[
        Any,
        own_option(
            "T",
            f"The mask is where a channel is T or more. By default where one is not 0. {BY_METHOD}",
            parser=number_or_method,
        ),
    ] = None
    invert: Annotated[bool, own_option("", "Take the rest as the mask.", "--invert")] = False

    def before(self, compute: Callable[..., Array]) -> Callable[..., Array]:
        """`compute` on the mask of the values."""

        def masked(values: Array, **where: Any) -> Array:
            return compute(self.of(values), **where)

        return masked

    def of(self, values: Array) -> Array:
        marks = to_plane(partial(self._marks, level_of(self.threshold, values)), values)
        if is_lazy(marks):
            return marks
        mask, missing = np.ma.getdata(marks), np.ma.getmaskarray(marks)
        present = np.ma.getdata(values).max(axis=-1)[~missing]
        if np.unique(mask[~missing]).size == 1 and present.min() < present.max():
            warn(
                f"the mask holds {'everything' if mask[~missing][0] else 'nothing'}; "
                f"give a --threshold between {present.min():g} and {present.max():g}"
            )
        return marks

    def _marks(self, level: float | None, values: Array) -> Array:
        plain, missing = np.ma.getdata(values), is_missing(values).any(axis=-1)
        inside = plain != 0 if level is None else plain >= level
        mask = inside.any(axis=-1) != self.invert
        return np.ma.MaskedArray(mask, missing) if missing.any() else mask
