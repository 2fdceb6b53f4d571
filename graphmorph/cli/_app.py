"""The list of commands, and the entry point."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import graphmorph as gm
from graphmorph.cli import _verbs
from graphmorph.cli._groups import flattened
from graphmorph.cli._messages import Reporter
from graphmorph.cli.demo._command import demo

# Click's UsageError, which Typer does not export, and which newer Typers have a copy of.
_UsageError: Any = typer.BadParameter.__base__
_BAD_INPUT = (ValueError, OSError, MemoryError, ImportError)
_INTERRUPTED = 130

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})


def _epilog(examples: Iterable[str]) -> str:
    return "\n\n".join(["Examples:", *(f"graphmorph {example}" for example in examples)])


def _add(name: str, command: Callable[..., None], examples: Iterable[str]) -> None:
    epilog = _epilog(f"{name} {example}" for example in examples)
    app.command(name, epilog=epilog)(flattened(command))


for _name, _row in _verbs.VERBS.items():
    _add(_name, _verbs.verb_command(*_row), _verbs.VERB_EXAMPLES)
_add("scale-space", _verbs.scale_space, _verbs.SCALE_SPACE_EXAMPLES)
_add("demo", demo, ["figures"])


def _show_version(asked: bool) -> None:
    if asked:
        print(f"graphmorph {gm.__version__}")
        raise typer.Exit


@app.callback(
    epilog=_epilog(["demo figures", "closing photo.png out.png --flow 3", "closing --help"])
)
def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Mathematical morphology on weighted graphs: images, volumes and tables.

    A verb applies an element to the values of a file, on a graph that is built from them.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, by default the process's own, and return the exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    group: Any = typer.main.get_command(app)
    options = [option for command in group.commands.values() for option in command.params]
    reporter = Reporter(words, {name for option in options for name in option.opts})
    try:
        with _no_lost_interrupts(), warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = reporter.notice
            return group.main(words or ["--help"], "graphmorph", standalone_mode=False) or 0
    except _UsageError as error:
        reporter.say("error", error.format_message())
        return error.exit_code
    except _BAD_INPUT as error:
        reporter.error(error)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED


@contextmanager
def _no_lost_interrupts() -> Iterator[None]:
    """While Numba compiles, Ctrl-C may land in a callback from C, which prints it and goes on."""
    usual = sys.unraisablehook

    def hook(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            os._exit(_INTERRUPTED)  # no exception can leave this hook
        usual(lost)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual
