"""Some of a cloud's points, and what becomes of its faces and of its file's records."""

from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from graphmorph.io.model._lists import Lists
from graphmorph.runtime import refuse_lazy

_Line = TypeVar("_Line", str, bytes)


@dataclass(frozen=True)
class Selection:
    rows: np.ndarray  # The old number of each point that stays.
    numbers: np.ndarray  # The new number of each old point, or -1.
    whole: np.ndarray  # Whether each of the cloud's faces stays.

    @classmethod
    def of(cls, keep: Any, count: int, faces: Lists | None) -> "Selection":
        rows = _checked_rows(keep, count)
        numbers = np.full(count, -1)
        numbers[rows] = np.arange(rows.size)
        if np.count_nonzero(numbers >= 0) < rows.size:
            raise ValueError("keep names a point twice; if it is a mask of 0 and 1, pass keep > 0")
        whole = np.zeros(0, bool) if faces is None else faces.marked(numbers[faces.items] < 0) == 0
        return cls(rows, numbers, whole)

    @property
    def is_all(self) -> bool:
        return np.array_equal(self.numbers, np.arange(self.numbers.size))

    def renumbered(self, faces: Lists) -> Lists:
        sizes, corners = faces.take(np.flatnonzero(self.whole))
        return Lists(sizes, self.numbers[corners])

    def of_lines(self, lines: list[_Line], places: Any) -> list[_Line]:
        """Text in which each point has the line at its place. Those that go are left empty."""
        result, chosen = list(lines), np.asarray(places)[self.rows]
        for place in places:
            result[place] = lines[place][:0]
        for place, source in zip(np.sort(chosen).tolist(), chosen.tolist(), strict=True):
            # A line's end stays in its place, since the last line may have none.
            result[place] = _split_end(lines[source])[0] + _split_end(lines[place])[1]
        return result


class Selectable(Protocol):
    """What a format remembers of a cloud's file."""

    def selected(self, selection: Selection) -> Self: ...


def _split_end(line: Any) -> tuple[Any, Any]:
    content = line.rstrip("\r\n" if isinstance(line, str) else b"\r\n")
    return content, line[len(content) :]


def _checked_rows(keep: Any, count: int) -> np.ndarray:
    if isinstance(keep, slice):
        return np.arange(count)[keep]
    refuse_lazy("keep", keep)
    chosen = np.ma.asarray(keep)
    if chosen.size and chosen.dtype.kind not in "biu":
        raise TypeError(f"keep must hold bools or the numbers of points, not {chosen.dtype}")
    if chosen.ndim != 1 or (chosen.dtype == bool and len(chosen) != count):
        raise ValueError(
            f"keep has the shape {chosen.shape}, but there are {count} points; give a bool for "
            "each, or a list of their numbers"
        )
    if chosen.dtype == bool:
        return np.flatnonzero(chosen.filled(False))
    rows = chosen.compressed()
    if (outside := rows[(rows < -count) | (rows >= count)]).size:
        raise ValueError(f"keep names point {outside[0]}, but the points are 0 to {count - 1}")
    return rows.astype(np.intp) % max(count, 1)
