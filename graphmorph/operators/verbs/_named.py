"""The verbs that keep the shape, for callers who take one by name or as a function."""

from collections.abc import Callable
from typing import Any

from graphmorph.operators.verbs import _asf, _basic, _by_reconstruction, _derived
from graphmorph.runtime import Array, one_of

Verb = Callable[..., Array]

_ALL: tuple[Verb, ...] = (
    _basic.dilate,
    _basic.erode,
    _basic.opening,
    _basic.closing,
    _derived.gradient,
    _derived.white_tophat,
    _derived.black_tophat,
    _derived.toggle_contrast,
    _derived.occo,
    _asf.asf,
    _by_reconstruction.opening_by_reconstruction,
    _by_reconstruction.closing_by_reconstruction,
)
VERBS = {verb.__name__: verb for verb in _ALL}


def verb_name(argument: str, verb: Any) -> str:
    ours = str(getattr(verb, "__module__", "")).startswith("graphmorph.")
    return one_of(argument, getattr(verb, "__name__", verb) if ours else verb, list(VERBS))
