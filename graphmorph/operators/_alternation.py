"""What alternating sequential filters share, whether by an element or by area."""

from collections.abc import Callable, Iterable

from graphmorph.elements._element import DOWN, UP
from graphmorph.runtime import Array, one_of, read_only
from graphmorph.values import Channel


def alternation(first: str) -> tuple[int, int]:
    opens = one_of("first", first, ("opening", "closing")) == "opening"
    return (DOWN, UP) if opens else (UP, DOWN)


class Ladder:
    """The stages that filters of growing sizes on one channel share, so that each is run once."""

    _height = 0.0

    def climb(
        self, channel: Channel, rungs: Iterable[float], stage: Callable[[Array, float], Array]
    ) -> Array:
        """The read-only result of all the rungs, which begin with those of the last call."""
        if not self._height:
            self._values = read_only(channel.data)
        for rung in rungs:
            if rung > self._height:
                self._values, self._height = read_only(stage(self._values, rung)), rung
        return self._values
