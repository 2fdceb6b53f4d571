"""The commands that apply a verb at growing sizes."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import numpy as np

import graphmorph as gm
from graphmorph.cli._command import Command
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.commands._verbs import DIFFERENCES, FILTERS, is_local
from graphmorph.cli.options._element import ElementOptions
from graphmorph.cli.options._groups import own_option
from graphmorph.cli.options._order import OrderOptions
from graphmorph.cli.pipeline import _plots
from graphmorph.cli.pipeline._batch import Task
from graphmorph.cli.pipeline._job import Job
from graphmorph.cli.pipeline._layers import reference_of
from graphmorph.cli.sources._outcome import Kind, Outcome
from graphmorph.cli.sources._places import TABLES
from graphmorph.runtime import Array, one_of

Stages = Annotated[int, own_option("N", "How many sizes. By default 5.", min=1)]


def scale_space(
    element: ElementOptions,
    order: OrderOptions,
    job: Job,
    verb: Annotated[str, own_option("NAME", "Any verb. By default dilate.")] = "dilate",
    stages: Stages = 5,
) -> None:
    """Write a verb's result at each of several sizes.

    The OUTPUT stage.png gives stage-1.png, stage-2.png and so on, the last at the full size.
    """
    verb, by = _library_name(verb), element.build(job.graph)
    if order.wanted and verb in DIFFERENCES:
        raise ValueError(f"{verb} gives differences, not colours; leave the vector order out")
    compute = partial(gm.scale_space, by=by, verb=verb, stages=stages, progress=on_terminal())
    job.run_stages(
        order.around_stages(compute, job.file),
        Outcome(
            Kind.DIFFERENCE if verb in DIFFERENCES else Kind.FILTERED, verb, is_local(verb, order)
        ),
        [f"{verb} {stage}/{stages}" for stage in range(1, stages + 1)],
        {"reference": reference_of(order, job.file)},
    )


def granulometry(
    element: ElementOptions,
    job: Job,
    verb: Annotated[
        str, own_option("NAME", "opening (the default) sizes peaks, and closing valleys.")
    ] = "opening",
    stages: Stages = 5,
) -> None:
    """Tabulate how much of the input has each size.

    OUTPUT is a table: each size, the sum of the values after the verb, and what that step removed.
    """
    verb, by = _library_name(verb), element.build(job.graph)
    if job.into is not None:
        raise ValueError("--into does not apply to granulometry, which writes a new table")
    sizes = element.size * np.arange(stages + 1) / stages

    def work(task: Task) -> None:
        (output,) = task.outputs
        if gm.io.format_of(output) not in (*TABLES, "NPY"):
            raise ValueError(f"cannot write {output}: the result is a table; write CSV or NPY")
        sums = partial(gm.granulometry, by=by, stages=stages, verb=verb, progress=on_terminal())
        # The plot is of the table, so it is no obstacle.
        extras = {flag: path for flag, path in task.extras.items() if flag != "--plot"}
        if job.takes_chunks(task._replace(extras=extras), is_local(verb)):
            source, graph, _ = job.open(task)
            with job.chunking.running():
                curve = np.asarray(sums(source.values, graph=graph, channel_axis=-1))
        else:
            source = job.read(task)
            parts = job.by_frame(source, {}) if job.frame_axis(source) == 0 else [(job, source, {})]
            domains = (own.domain(frame, task) for own, frame, _ in parts)
            curve = np.sum([sums(domain.values, graph=domain.graph) for domain in domains], axis=0)
        gm.io.write(output, _table(sizes, curve, source.channel_names))
        if "--plot" in task.extras:
            figure, (left, right) = _plots.panels(2)
            gm.plot.granulometry(curve, size=element.size or None, ax=left)
            gm.plot.pattern_spectrum(curve, size=element.size or None, ax=right)
            _plots.save(figure, task.extras["--plot"])

    job.for_each(work, ending=".csv")


def _library_name(verb: str) -> str:
    names = [name.replace("_", "-") for name in (*FILTERS, *DIFFERENCES)]
    return one_of("--verb", verb.replace("_", "-"), names).replace("-", "_")


def _table(sizes: Array, curve: Array, channels: tuple[str, ...]) -> gm.io.Table:
    removed = np.vstack([curve[:1], curve[:-1]]) - curve
    endings = [f"_{name}" for name in channels] if len(channels) > 1 else [""]
    names = [stem + ending for stem in ("sum", "removed") for ending in endings]
    return gm.io.Table(np.column_stack([sizes, curve, removed]), columns=["size", *names])


COMMANDS = [
    Command(
        scale_space,
        (
            "photo.png stage.png --flow 8 --stages 4 --plot look.png",
            "stack.tif stage.tif --radius 5 --verb opening",
        ),
    ),
    Command(
        granulometry,
        (
            "stack.tif sizes.csv --radius 6 --stages 6 --plot look.png",
            "photo.png lines.png results/ --radius 10 --verb closing",
        ),
    ),
]
