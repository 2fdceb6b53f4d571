"""Groups of options, declared once as dataclasses and shared by many commands.

A command takes a group as one parameter. `flattened` shows Typer the group's fields instead.
"""

import inspect
from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import typer

from graphmorph.cli._messages import flag


def panel(title: str | None) -> Callable[..., Any]:
    """A maker of options that --help lists under `title`, or else first."""

    def option(metavar: str, help: str, *flags: str, **settings: Any) -> Any:
        return typer.Option(
            *flags,
            metavar=metavar,
            help=help,
            rich_help_panel=title,
            show_default=False,
            **settings,
        )

    return option


own_option = panel(None)


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each dataclass among its parameters replaced by its fields, at any depth."""

    def flat(**arguments: Any) -> None:
        _call(command, arguments)

    # Two groups may share an option.
    parameters = list({parameter.name: parameter for parameter in _leaves(command)}.values())
    flat.__doc__ = command.__doc__
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return flat


def given(group: Any) -> dict[str, Any]:
    """The options of a group that the user gave. The rest keep the library's defaults."""
    return {
        field.name: getattr(group, field.name)
        for field in fields(group)
        if getattr(group, field.name) is not field.default
    }


def refuse_others(options: Collection[str], accepted: Collection[str], choice: str) -> None:
    """An option that `choice` would ignore is an error."""
    for name in options:
        if name not in accepted:
            takes = ", ".join(map(flag, accepted)) or "no options"
            raise ValueError(f"{flag(name)} does not apply to {choice}, which takes {takes}")


def _leaves(function: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        if is_dataclass(parameter.annotation):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=parameter.KEYWORD_ONLY)


def _call(function: Any, arguments: dict[str, Any]) -> Any:
    def argument(parameter: inspect.Parameter) -> Any:
        if is_dataclass(parameter.annotation):
            return _call(parameter.annotation, arguments)
        return arguments[parameter.name]

    parameters = inspect.signature(function, eval_str=True).parameters
    return function(**{name: argument(parameter) for name, parameter in parameters.items()})
