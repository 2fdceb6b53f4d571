"""Small inputs that are empty, single, constant, disconnected, missing or extreme."""

import zlib
from functools import cached_property

import numpy as np

import graphmorph as gm

# Each dtype costs a compilation of most kernels, so a case has the first three unless it asks.
DTYPES = ("?", "i8", "f8")
LEVELS = {
    "?": [False, True],
    "i8": [-(2**63), -1, 0, 1, 2, 2**63 - 1],
    "f8": [np.nan, -np.inf, -1.7e308, -0.0, 5e-324, 1, 2, 2.5, 1.7e308, np.inf],
    "f4": [np.nan, -np.inf, -3e38, -0.0, 1e-45, 1, 2, 2.5, 3e38, np.inf],
}
LINES = [(0,), (1,), (2,), (6,), (11,)]
PLANES = [(0, 3), (1, 1), (1, 5), (4, 1), (3, 4), (5, 5), (2, 131)]
VOLUMES = [(2, 3, 2), (1, 4, 5), (3, 3, 5)]


class Sample:
    """Values `f`, a `size`, and `on`, which holds a graph or nothing. The rest comes on demand.

    The same name and number always give the same sample.
    """

    def __init__(self, name, number, dtypes=DTYPES, shapes=(*LINES, *PLANES, *VOLUMES)):
        self.rng = np.random.default_rng([zlib.crc32(name.encode()), number])
        self.picked, self._lent = [], []
        self.shape, self.dtype = self._any(shapes), self._any(dtypes)
        self.f, self.size = self.values(), self._any([0, 1e-300, 1, 2.5, 1e300])
        self.short = min(self.size, 2.5)

    def pick(self, *options):
        """One of the options, which is added to `picked`."""
        self.picked.append(self._any(options))
        return self.picked[-1]

    def values(self, dtype=None):
        """A further array of the shape of `f`."""
        levels = np.array(LEVELS[dtype or self.dtype], dtype or self.dtype)
        if self._any([True, False]):
            levels = levels[~((levels > 9) | (levels < -9))]
        f = self.rng.choice(self.rng.choice(levels, self._any([1, 2, 3, 4])), self.shape)
        if self._any([True, False, False, False]):
            f = np.ma.array(f, mask=self.rng.random(self.shape) < self._any([0.3, 0.3, 1]))
        return self._lend(f)

    @cached_property
    def on(self):
        if len(self.shape) > 1 or self._any([True, False, False]):
            return {}
        n = self.f.size
        pairs = self.rng.integers(0, max(n, 1), (self._any([0, n // 2, n, 2 * n]), 2))
        weights, lengths = (
            self.rng.choice([0, 1e-300, 1, top], len(pairs)) for top in (4, 1.7e308)
        )
        edges = {"weights": weights, "lengths": lengths, "symmetrize": "max"}
        return {"graph": gm.Graph.from_edges(n, pairs, **edges)}

    @cached_property
    def table(self):
        """Finite rows of few or many columns, with repeats."""
        shape = self._any([1, 2, 3, 14]), self._any([1, 2, 17])
        return self._lend(self.rng.choice(self._any([[0.0], [0.0, 1], [-1, 1e-9, 2, 1e9]]), shape))

    @cached_property
    def cloud(self):
        """Rows of x, y and z: a heap, a line, or a field with a house, a pit and a stray point."""
        columns, rows = self._any([(1, 1), (2, 1), (9, 1), (2, 2), (5, 4), (14, 13)])
        x, y = np.mgrid[:columns, :rows].reshape(2, -1) * self._any([0.0, 1.0, 1.0, 7.0])
        z = self._any([0, 0.1, 30]) * x + 9 * ((abs(x - 6) < 3) & (abs(y - 6) < 3))
        z[self.rng.integers(z.size)] += self._any([0, -40, 40])
        cloud = np.column_stack([x, y, z])
        cloud += self._any([0, 0.3]) * self.rng.random(cloud.shape)
        cloud[-1, 0] += self._any([0, 0, 300])
        return self._lend(cloud + self._any([0, 5e6]))

    @cached_property
    def present(self):
        """The values of `f` that are not missing, as Python numbers."""
        return [value for value in np.ma.compressed(self.f).tolist() if value == value]

    @property
    def span(self):
        """The highest value less the lowest: infinite or NaN if either is infinite."""
        return max(self.present, default=0) - min(self.present, default=0)

    def is_unchanged(self):
        return all(_bytes(array) == before for array, before in self._lent)

    def __repr__(self):
        shown = "f", "size", "on", "picked", "table", "cloud"
        return "\n".join(f"{name} = {vars(self)[name]!r}" for name in shown if name in vars(self))

    def _any(self, options):
        return options[self.rng.integers(len(options))]

    def _lend(self, array):
        self._lent.append((array, _bytes(array)))
        return array


def _bytes(array):
    return np.ma.getdata(array).tobytes(), np.ma.getmaskarray(array).tobytes()
