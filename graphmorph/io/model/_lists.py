"""Rows of differing lengths, as the faces of a mesh are."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from graphmorph.runtime import refuse_lazy


class Lists(NamedTuple):
    sizes: np.ndarray
    items: np.ndarray  # All rows, end to end.

    @classmethod
    def of(cls, rows: np.ndarray | Iterable[Sequence[Any]]) -> "Lists":
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            return cls(np.full(len(rows), rows.shape[1]), rows.reshape(-1))
        rows = list(rows)
        sizes = np.fromiter(map(len, rows), np.int64, len(rows))
        return cls(sizes, np.array(list(chain.from_iterable(rows))))

    @property
    def is_even(self) -> bool:
        return bool((self.sizes == self.sizes[:1]).all())

    def rows(self) -> np.ndarray | list[np.ndarray]:
        """A 2-D array if all rows are equally long, else a list."""
        if self.is_even:
            return self.items.reshape(len(self.sizes), self.sizes.max(initial=0))
        return [self.items[a:b] for a, b in pairwise([0, *np.cumsum(self.sizes).tolist()])]

    def take(self, rows: np.ndarray) -> "Lists":
        sizes, starts = self.sizes[rows], (np.cumsum(self.sizes) - self.sizes)[rows]
        shifts = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        return Lists(sizes, self.items[shifts + np.arange(shifts.size)])

    def marked(self, marks: np.ndarray) -> np.ndarray:
        """How many items of each row are marked."""
        return np.diff(np.append(0, np.cumsum(marks))[np.append(0, np.cumsum(self.sizes))])

    def texts(self) -> list[str]:
        """Each row, with spaces between its items."""
        words = list(map(str, self.items.tolist()))
        return [" ".join(words[a:b]) for a, b in pairwise([0, *np.cumsum(self.sizes).tolist()])]


def checked_faces(faces: Any, n_vertices: int) -> Lists | None:
    """A copy of `faces` as int64 vertex numbers, or None if there are none."""
    if faces is None:
        return None
    refuse_lazy("faces", faces)
    try:
        sizes, corners = faces if isinstance(faces, Lists) else Lists.of(faces)
    except (TypeError, ValueError):
        raise ValueError("faces must be an (m, corners) array or a list of polygons") from None
    if not len(sizes):
        return None
    if sizes.min() < 2:
        raise ValueError(f"face {sizes.argmin()} has fewer than two corners; mend or drop it")
    if corners.ndim != 1 or corners.dtype.kind not in "iuf" or (corners != corners.round()).any():
        raise ValueError("faces must hold whole vertex numbers")
    if not isinstance(faces, Lists):  # a file has said what its numbers are
        from graphmorph.graphs.conversion._edge_lists import warn_of_counts

        warn_of_counts(sizes, corners)
    outside = corners[(corners < 0) | (corners >= n_vertices)]
    if outside.size:
        raise ValueError(
            f"a face names vertex {outside[0]}, but the vertices are 0 to {n_vertices - 1}"
        )
    corners = corners.astype(np.int64)
    corners.flags.writeable = False
    return Lists(sizes.astype(np.int64), corners)
