"""One term of mercury's envelope."""

from typing import Any

from graphmorph.kernels.balls._chords import flipped
from graphmorph.runtime._jit import kernel
from graphmorph.runtime._types import Array


@kernel
def lower_to_shifted(envelope: Array, result: Array, shift: Any, ceiling: Any, flip: Any) -> None:
    """min(envelope, min(result, ceiling) + shift), in reversed order if `flip` says so.

    `ceiling` makes integers saturate. A shift that wrapped into a signed type still adds right.
    """
    for index in range(envelope.size):
        value, least = flipped(result[index], flip), flipped(envelope[index], flip)
        term = type(value)((ceiling if value > ceiling else value) + shift)
        envelope[index] = flipped(term if term < least else least, flip)
