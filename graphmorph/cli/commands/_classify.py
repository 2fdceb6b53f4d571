"""The command that labels a table from a few of its rows."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli.commands._restoring import TableOptions
from graphmorph.cli.options._file import FileOptions
from graphmorph.cli.options._groups import given, own_option
from graphmorph.cli.options._parsers import column
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Batch, Task
from graphmorph.cli.sources._places import TABLES
from graphmorph.cli.sources._rows import other_columns, refuse_infinite
from graphmorph.runtime import warn

_MOST_COUNTED = 12


def classify(
    labels: Annotated[
        Any,
        own_option("COLUMN", "The column of classes, which is empty in most rows.", parser=column),
    ],
    file: FileOptions,
    tables: TableOptions,
    batch: Batch,
    unlabelled: Annotated[
        list[str] | None,
        own_option(
            "TEXT",
            "What marks a row without a class, besides an empty cell. It may be repeated. "
            "By default -1, NA, None, ? and the like.",
        ),
    ] = None,
) -> None:
    """Give every row of a table a class, from the few rows that have one.

    Classes may be names or numbers. They spread through the clusters of the other columns.
    """

    def work(task: Task) -> None:
        (output,), table = task.outputs, _features(file, task.input, labels)
        if gm.io.format_of(output) not in TABLES:
            raise ValueError(f"{output} cannot hold the classes; write CSV, Parquet or XLSX")
        gm.io.check_output(output, table)
        known = _classes(table, labels, unlabelled)
        placed = _placed(table)
        rows, seeds = table.values[placed], known[placed]
        _check_classes(set(seeds) - {None}, labels)
        if np.isnan(rows).any():
            warn("empty cells are estimated to find the neighbours, and stay empty")
            rows = gm.learn.ManifoldImputer(**given(tables)).fit_transform(rows)
        model = gm.learn.FrontClassifier(unlabelled=None, **given(tables))
        found = model.fit(rows, seeds).transduction_
        new = np.full(len(known), None)
        new[placed] = np.where(seeds.astype(bool), None, found)
        gm.io.write(output, table.with_cells(labels, new.tolist()))
        if "--plot" in task.extras:
            _plots.save(_figure(rows, seeds, found), task.extras["--plot"])
        print(f"{output}: {_summary([guess for guess in new if guess], len(new))}", flush=True)

    batch.run(work, {})


def _features(file: FileOptions, path: Path, labels: str | int) -> gm.io.Table:
    """The table, whose values leave the labels out."""
    if file.coordinates is not None:
        raise ValueError("classify compares rows by their --columns, and takes no --coordinates")
    table = file.load(path)
    if not isinstance(table, gm.io.Table):
        raise ValueError("classify takes a table, such as a CSV or Parquet file")
    table.cells(labels)  # An unknown column is named before anything else.
    name = labels if isinstance(labels, str) else gm.io.metadata(table)["columns"][labels][0]
    others = other_columns(table, [name])
    if len(others) < len(table.columns) and (file.columns is not None or not others):
        raise ValueError(f"{name!r} holds the classes, so choose other --columns to compare rows")
    table = file.read(path, set(table.columns).difference(others)).data
    assert isinstance(table, gm.io.Table)
    return table


def _plain(cell: str) -> str:
    """A whole number without the ".0" that a column with gaps often gives it."""
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", cell)


def _classes(table: gm.io.Table, labels: str | int, marks: list[str] | None) -> np.ndarray:
    """The class of each row, in the first of its spellings, or None."""
    cells = [cell or "" for cell in table.cells(labels, verbatim=True)]
    if marks is None:
        usual = zip(cells, table.cells(labels), strict=True)
        marks = sorted({cell for cell, read in usual if read is None or _plain(cell) == "-1"})
        # Of several kinds of mark, one may be a class, as "None" often is.
        if len(marks) > 1:
            warn(
                f"{', '.join(repr(mark) for mark in marks if mark)} in the column {labels!r} "
                "counted as no class; to keep a class of such a name, list the true marks with "
                '--unlabelled, or give --unlabelled "" for empty cells alone'
            )
    spellings: dict[str, str | None] = dict.fromkeys(["", "nan", *map(_plain, marks)])
    return np.array([spellings.setdefault(_plain(cell), cell) for cell in cells], object)


def _check_classes(classes: set[str], labels: str | int) -> None:
    if not classes:
        raise ValueError(f"no row has a class in the column {labels!r}; label a few of each")
    if len(classes) == 1:
        warn(f"the only class is {min(classes)!r}, so every row gets it; label a few of each")
    folded = Counter(name.casefold() for name in classes)
    if alike := sorted(name for name in classes if folded[name.casefold()] > 1):
        warn(f"{', '.join(map(repr, alike))} differ only in case, and are separate classes")


def _placed(table: gm.io.Table) -> np.ndarray:
    """Which rows have a number by which to find their neighbours."""
    refuse_infinite(table.values, table.columns)
    placed = ~np.isnan(table.values).all(axis=1)
    if not placed.all():
        warn(f"rows without any number get no class: {np.count_nonzero(~placed):,}")
    return placed


def _summary(guesses: list[str], rows: int) -> str:
    counts = [f"{count:,} as {name!r}" for name, count in Counter(guesses).most_common()]
    shown = ", ".join(counts[:_MOST_COUNTED]) + ", …" * (len(counts) > _MOST_COUNTED)
    return f"labelled {len(guesses):,} of {rows:,} rows" + f": {shown}" * bool(counts)


def _figure(rows: np.ndarray, known: np.ndarray, found: np.ndarray) -> Any:
    names, numbers = np.unique(found, return_inverse=True)
    spread = rows.std(axis=0)
    places = rows / np.where(spread, spread, 1) if rows.shape[1] > 2 else rows
    figure, (before, after) = _plots.panels(2)
    given_numbers = (numbers + 1) * known.astype(bool)
    gm.plot.labels(given_numbers, positions=places, legend=False, ax=before).set_title("input")
    gm.plot.labels(numbers + 1, positions=places, ax=after).set_title("classify")
    if legend := after.get_legend():
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, parse_math=False)
    return figure


COMMANDS = [Command(classify, ("iris.csv labelled.csv --labels species --plot look.png",))]
