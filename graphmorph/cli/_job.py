"""What commands on files share: read, build a graph, call one function, write."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import graphmorph as gm
from graphmorph.cli._file_options import FileOptions
from graphmorph.cli._graph_options import GraphOptions
from graphmorph.io._files import check_output
from graphmorph.runtime._types import Array


@dataclass(frozen=True, kw_only=True)
class Job:
    input: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A PNG, JPEG, TIFF, NPY, CSV or TSV file.")
    ]
    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help="The file to write. Its ending is its format.")
    ]
    graph: GraphOptions
    file: FileOptions
    threads: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="By default one for each core.", show_default=False),
    ] = None

    def run(self, compute: Callable[..., Array]) -> None:
        """Write ``compute(values, graph=graph)`` to the output."""
        self.run_many(lambda values, graph: [compute(values, graph=graph)], [self.output])

    def run_many(self, compute: Callable[..., Iterable[Array]], outputs: Sequence[Path]) -> None:
        """Write each array of ``compute(values, graph=graph)`` as soon as it is ready."""
        for output in outputs:
            check_output(output)
        source = self.file.read(self.input)
        # A format that cannot hold the input cannot hold the result: say so before the work.
        check_output(outputs[0], source.holding(source.values, outputs[0]))
        with gm.set_threads(self.threads):
            domain = self.graph.build(source)
            results = compute(domain.values, graph=domain.graph)
            for output, result in zip(outputs, results, strict=True):
                gm.io.write(output, source.holding(domain.expand(result), output))


def on_terminal() -> bool:
    """Whether anybody would see a progress bar."""
    return sys.stderr is not None and sys.stderr.isatty()
