"""Elements whose moves are many equal steps, between which chunks can exchange their borders."""

from abc import abstractmethod

import numpy as np

from graphmorph.elements._element import Element
from graphmorph.runtime._types import Array
from graphmorph.structures._lattice import Lattice
from graphmorph.structures._structure import Structure
from graphmorph.values._channel import Channel


class Marching(Element):
    """Its operator has `steps` and ``march(values, sign, steps)``, and filters by two moves."""

    steps: int | None

    @abstractmethod
    def _most_steps(self, channel: Channel) -> int:
        """The `steps` of the operator for this channel. Given ones need not be checked."""

    def _step_halo(self, lattice: Lattice) -> Array:
        """How many pixels one step reads along each axis."""
        return np.abs(lattice.offsets).max(axis=0, initial=0)

    def _rate(self, structure: Structure) -> float | None:
        """The number that the steps take from the weights, if they take one.

        It must not depend on the element's size. A chunk finds it in `Channel.whole_rate`.
        """
        return None

    def _rates(self, structure: Structure) -> Array:
        """An array of the graph's shape, of which `_rate` is the largest or the median."""
        raise NotImplementedError

    @property
    def _follows_median(self) -> bool:
        return False
