"""The verbs that an estimator can be given, by name or as functions."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from graphmorph.operators.verbs import _asf, _basic, _by_reconstruction, _derived
from graphmorph.runtime._checks import brief, one_of
from graphmorph.runtime._types import Array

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
_SHARED_ARGUMENTS = {"f", "by", "graph", "channel_axis", "progress"}


def verb_name(argument: str, verb: Any) -> str:
    named = verb.__name__ if any(verb is known for known in _ALL) else verb
    return one_of(argument, named, list(VERBS))


def verb_options(name: str, options: Any) -> dict[str, Any]:
    """All the options of the verb itself, with their defaults where none is given."""
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"verb_params must be a dict or None, got {brief(options)}")
    parameters = inspect.signature(VERBS[name]).parameters
    defaults = {key: p.default for key, p in parameters.items() if key not in _SHARED_ARGUMENTS}
    if unknown := set(options or ()) - set(defaults):
        raise ValueError(
            f"verb_params has {', '.join(sorted(map(repr, unknown)))}, but {name} takes "
            f"{', '.join(map(repr, defaults)) or 'none'}"
        )
    return {**defaults, **(options or {})}
