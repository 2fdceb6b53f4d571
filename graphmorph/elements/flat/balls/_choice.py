"""The one place where balls choose between a stencil and a search."""

import numpy as np

from graphmorph.elements.flat.balls._balls import Balls
from graphmorph.elements.flat.balls._on_grids import GridBalls
from graphmorph.elements.flat.balls._on_paths import PathBalls, ReceivedBalls
from graphmorph.elements.flat.balls._on_stacks import StackBalls
from graphmorph.structures import Lattice, Structure
from graphmorph.values import Channel


def balls_of(channel: Channel) -> Balls:
    structure = channel.structure
    if structure.n_receivers:
        return ReceivedBalls(channel)
    on_grid = isinstance(structure, Lattice) and structure.lengths.shape[1] == 1
    balls = GridBalls(channel) if on_grid else PathBalls(channel)
    if structure.stack is None:
        return balls
    return StackBalls(balls, structure.stack, balls_of(blank_channel(structure.single)))


def blank_channel(structure: Structure) -> Channel:
    return Channel(structure, np.zeros(structure.n_vertices), None, np.dtype(float))
