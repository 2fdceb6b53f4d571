"""What the operators on lines share: a 2-D grid, and a frame round it."""

from typing import Any

import numpy as np

from graphmorph.graphs._graph import Graph
from graphmorph.kernels.thinning._simple_points import VOID
from graphmorph.runtime import Array, Shape
from graphmorph.structures import Surface, require_grid
from graphmorph.values import Channel, Values, numeric_array, structure_of


def admit_plane_or_mesh(
    what: str, name: str, f: Any, graph: Graph | None, channel_axis: int | None
) -> Values:
    structure = None if graph is None else structure_of(graph)
    if isinstance(structure, Surface):
        if structure.sheet.faces is None:
            raise ValueError(
                f"{what} needs faces, and a cloud has none; use surface_graph(positions, faces)"
            )
        return Values(f, graph, channel_axis, name)
    if structure is not None:
        require_grid(structure, what, "for a mesh, use surface_graph(positions, faces)")
    return admit_plane(what, name, f, graph, channel_axis)


def admit_plane(
    what: str, name: str, f: Any, graph: Graph | None, channel_axis: int | None
) -> Values:
    if graph is None:
        shape = numeric_array(name, f).shape
        if len(shape) != 2 + (channel_axis is not None):
            raise ValueError(
                f"{what} needs a 2-D grid, but {name} has shape {shape}; give one image, "
                "with channel_axis if and only if it has a third axis of channels"
            )
    else:
        shape = require_grid(structure_of(graph), what, "leave graph out for an image").shape
        if len(shape) != 2:
            raise ValueError(
                f"{what} needs a 2-D grid, but the graph has shape {shape}; give one image"
            )
    return Values(f, graph, channel_axis, name)


class Frame:
    """Flat images with one more pixel on each side, so that kernels need no test for the border."""

    def __init__(self, shape: Shape) -> None:
        self._inner = shape
        self.shape = shape[0] + 2, shape[1] + 2
        self.width = self.shape[1]

    def around(self, flat: Array, fill: Any = 0) -> Array:
        return np.pad(flat.reshape(self._inner), 1, constant_values=fill).reshape(-1)

    def inside(self, framed: Array) -> Array:
        return framed.reshape(self.shape)[1:-1, 1:-1].flatten()

    def flags(self, channel: Channel) -> Array:
        return self.around(~channel.present * np.uint8(VOID), VOID)
