"""The entry point, and the commands as --help groups them."""

import glob
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Annotated, Any

import typer

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import BAD_INPUT, report, reporting, say
from graphmorph.cli.commands import (
    _classify,
    _compile,
    _connected,
    _demo,
    _fronts,
    _ground,
    _info,
    _lines,
    _objects,
    _rasterize,
    _restoring,
    _scales,
    _scans,
    _shapes,
    _verbs,
)
from graphmorph.cli.options._groups import flattened

# Click's UsageError, which Typer does not export, and which newer Typers have a copy of.
_UsageError: Any = typer.BadParameter.__base__
_INTERRUPTED = 130
_NO_FILES = re.compile(r"Missing argument \W*(IN|OUT)PUT.*")


def _run(arguments: Sequence[str]) -> int:
    """`main`, for the command that runs other commands."""
    return main(arguments)


_PANELS = {
    "Start here": [*_demo.COMMANDS, *_info.COMMANDS, _compile.command(_run)],
    "Verbs: each takes an element, such as --radius 3": [*_verbs.COMMANDS, *_scales.COMMANDS],
    "Connected filters: no contour moves": _connected.COMMANDS,
    "Noise and gaps": _restoring.COMMANDS,
    "Tables": _classify.COMMANDS,
    "Regions and distances": _fronts.COMMANDS,
    "Objects: from a mask to a table": _objects.COMMANDS,
    "Lines in 2-D images": _lines.COMMANDS,
    "LiDAR and scans": [
        *_ground.COMMANDS,
        *_scans.COMMANDS,
        *_shapes.COMMANDS,
        *_rasterize.COMMANDS,
    ],
}
COMMANDS = {command.name: command for commands in _PANELS.values() for command in commands}
EXAMPLES = (
    "demo figures",
    "info tile.laz",
    "closing photo.png out.png --radius 3 --plot look.png",
    "closing --help",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, by default the process's own, and return the exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if arguments is None:
        # Numba takes time to colour each error that it raises and catches as it types a kernel.
        os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    group = program(words[0])
    options = [option for command in group.commands.values() for option in command.params]
    flags = {name for option in options for name in option.opts}
    if arguments is None and sys.platform == "win32":
        words = list(expanded(words, options))
    with reporting(words, flags), _no_lost_interrupts():
        try:
            return group.main(words, "graphmorph", standalone_mode=False) or 0
        except _UsageError as error:
            # A lone file is taken for the OUTPUT, so Click would ask for the INPUT.
            say("error", _NO_FILES.sub("give an INPUT and an OUTPUT", error.format_message()))
            return error.exit_code
        except BAD_INPUT as error:
            report(error)
            return 1
        except KeyboardInterrupt:
            return _INTERRUPTED


def expanded(words: Sequence[str], options: Iterable[Any]) -> Iterator[str]:
    """Expand ~ and patterns, as Windows' shells do not. Click would also split a flag's value."""
    valued = {
        name for option in options if not getattr(option, "is_flag", True) for name in option.opts
    }
    for before, word in pairwise(["", *words]):
        word = os.path.expandvars(os.path.expanduser(word))
        found = sorted(glob.glob(word, recursive=True)) if glob.escape(word) != word else []
        yield from found if found and (len(found) == 1 or before not in valued) else [word]


def program(first_word: str) -> Any:
    """The Click group. Options are slow to build, so only the command that is named gets them."""
    app = typer.Typer(
        add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
    )
    named = COMMANDS.get(first_word.replace("_", "-"))
    if named is not None:
        # Typer takes a long time to load what checks options, and the program's own are not needed.
        app.callback(add_help_option=False)(lambda: None)
        epilog = _epilog(f"{named.name} {example}".strip() for example in named.examples)
        app.command(first_word, epilog=epilog)(flattened(named.function))
    else:
        app.callback(epilog=_epilog(EXAMPLES))(_overview)
        for title, commands in _PANELS.items():
            for command in commands:
                _list(app, command, title)
    return typer.main.get_command(app)


def _list(app: typer.Typer, command: Command, title: str) -> None:
    def misplaced() -> None:
        raise ValueError(f"put the command first, as in graphmorph {command.name} --help")

    app.command(command.name, help=command.function.__doc__, rich_help_panel=title)(misplaced)


def _epilog(examples: Iterable[str]) -> str:
    return "\n\n".join(["Examples:", *(f"graphmorph {example}" for example in examples)])


def _show_version(asked: bool) -> None:
    if asked:
        print(f"graphmorph {gm.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", help="Show the version.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Mathematical morphology on weighted graphs: images, stacks, point clouds, meshes and tables.

    Most commands read INPUT, build a graph that suits it, and write OUTPUT.
    """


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
