"""A command on a raster that is never in memory as a whole."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import graphmorph as gm
from graphmorph.cli._calibration import stated_spacing
from graphmorph.cli.options._graph import GraphOptions
from graphmorph.cli.pipeline._source import Source, has_chunks

# A chunk's patch graph takes hundreds of bytes a pixel.
_PATCH_PIXELS = 1 << 20


def obstacle(local: bool, graph: GraphOptions, files: Sequence[Path], others: Any) -> str | None:
    """Why this job cannot be done in chunks, if it cannot. `others` are its extra files."""
    if not local:
        return "this command, with these options, needs the whole input at once"
    if graph.graph not in (None, "grid", "patch"):
        return f"--graph {graph.graph} needs the whole input at once; grid and patch do not"
    for flag in others:
        return f"{flag} is for inputs that fit in memory"
    for path in files:
        if not has_chunks(path):
            return f"{path} is neither a TIFF nor a Zarr"
    return None


def side_for_patches(axes: int) -> int:
    return round(_PATCH_PIXELS ** (1 / max(axes, 1)))


def planned(options: GraphOptions, source: Source) -> gm.Graph | gm.GraphPlan:
    """`GraphOptions.build`, but with a plan where the graph depends on the values."""
    name, lengths, settings = options.checked(source)
    graph: Any
    if name == "patch":
        graph = gm.GraphPlan.patches(**settings)
    else:
        if settings.get("spacing") == "file":
            settings["spacing"] = stated_spacing(source.data)
        if options.weight:
            graph = gm.GraphPlan.weighted_grid(**settings)
        elif options.sigma is not None:
            raise ValueError("--sigma has no effect without --weight; add --weight gaussian")
        else:
            graph = gm.grid_graph(source.values.shape[:-1], **settings)
    return graph.with_lengths(lengths) if lengths else graph
