"""What a row of the table is, and how it is timed."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

THREADS = 2
_LEAST_ROUNDS, _MOST_ROUNDS, _SECONDS_A_ROW = 3, 25, 2.0


@dataclass(frozen=True)
class Row:
    """`ratio` is the peer's figure over ours, so more is better, and `target` is its floor."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float | None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    @property
    def missed(self) -> bool:
        return self.target is not None and bool(self.ratio < self.target)


def race(
    work: str,
    ours: Callable[[], Any],
    peer: str,
    theirs: Callable[[], Any],
    *,
    check: Callable[[Any, Any], None] | None,
    target: float | None = None,
    per: int = 1,
) -> Row:
    """Time both in turn and keep the best of each. `check` gets the results of an untimed round.

    `per` is the number of steps in a call, for rows that give the time of one.
    """
    results = ours(), theirs()
    if check:
        check(*results)
    del results
    times: list[tuple[float, float]] = []
    while len(times) < _MOST_ROUNDS and sum(map(sum, times)) < _SECONDS_A_ROW * (
        5 if len(times) < _LEAST_ROUNDS else 1
    ):
        times.append((seconds(ours), seconds(theirs)))
    best_ours, best_theirs = map(min, zip(*times, strict=True))
    return Row(work, peer, best_ours / per, best_theirs / per, target)


def memory(work: str, ours: Callable[[], Any], arrays: float) -> Row:
    """The peak of a call, result included, against that many arrays of the result's size."""
    size = ours().nbytes
    return Row(work, f"{arrays:g} arrays", peak_bytes(ours), arrays * size, 1, unit="B")


def peak_bytes(call: Callable[[], Any]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def repeated(call: Callable[[], Any], times: int) -> Callable[[], None]:
    def run() -> None:
        for _ in range(times):
            call()

    return run


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
