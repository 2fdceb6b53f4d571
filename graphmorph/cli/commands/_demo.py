"""The command that draws every figure."""

from pathlib import Path
from typing import Annotated

import typer

from graphmorph.cli._command import Command
from graphmorph.runtime import replacing


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where the figures go. It is made if need be.")
    ],
) -> None:
    """Draw figures of what graphmorph does.

    The data is generated or comes with scikit-learn, so nothing is downloaded.
    """
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"cannot write into {folder}: it is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    # Only this command pays for importing matplotlib and scikit-learn.
    from graphmorph.demo._catalogue import FIGURES

    for name, (draw, summary) in FIGURES.items():
        path = folder / f"{name}.png"
        with replacing(path) as draft:
            draw().savefig(draft, dpi="figure")
        print(f"{path}: {summary}", flush=True)


COMMANDS = [Command(demo, ("figures",))]
