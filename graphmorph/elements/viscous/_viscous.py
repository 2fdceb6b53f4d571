"""What `Oil` and `Mercury` share: each stacks one flat filter taken at many sizes."""

from abc import abstractmethod
from collections.abc import Callable

from graphmorph.elements._element import Element, FlatFilter
from graphmorph.elements.flat._ball import Ball
from graphmorph.elements.flat.balls._balls import Balls
from graphmorph.elements.flat.balls._choice import balls_of
from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Advance, Array, silent
from graphmorph.structures import is_unit_grid
from graphmorph.values import Channel

# A flat filter's result on one channel, given its size. Sizes are asked for in ascending order.
Family = Callable[[float], Array]
_HUGE = 2.0**100


class Viscous(Element):
    @abstractmethod
    def _lift(
        self, channel: Channel, family: Family, sign: int, advance: Advance, balls: Balls | None
    ) -> Array:
        """The sup-envelope (UP) or inf-envelope (DOWN) of a family. It reports 1 to `advance`.

        `balls` is given if a size matters only through its ball, so that some can be skipped.
        """

    def _lifted(
        self, channel: Channel, flat_filter: FlatFilter, sign: int, by_ball: bool, advance: Advance
    ) -> Array:
        def family(size: float) -> Array:
            # Kept finite, so that a part of it is smaller.
            return flat_filter(channel, Ball(min(size, _HUGE)), silent)

        balls = balls_of(channel) if by_ball and is_unit_grid(channel.structure.single) else None
        return self._lift(channel, family, sign, advance, balls)

    def _largest_flat(self, channel: Channel) -> Element:
        return Ball(self.reach(Graph._of(channel.structure)))

    def _halo(self, channel: Channel) -> Array:
        return self._largest_flat(channel)._halo(channel)
