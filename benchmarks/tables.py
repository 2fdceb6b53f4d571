"""The public tables, as `X` and `y` in tables/NAME.npz of the folder GRAPHMORPH_TEST_DATA."""

import os
import sys
from pathlib import Path

import numpy as np

SMALLER = ("optdigits", "pendigits", "satimage", "pbmc700")


def public_table(name: str, rows: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The whole table, or a random choice of so many rows."""
    if "GRAPHMORPH_TEST_DATA" not in os.environ:
        sys.exit(f"set GRAPHMORPH_TEST_DATA to a folder with tables/{name}.npz")
    with np.load(Path(os.environ["GRAPHMORPH_TEST_DATA"]) / "tables" / f"{name}.npz") as file:
        X, y = file["X"], file["y"].astype(int)
    chosen = np.random.default_rng(1).permutation(len(y))[:rows] if rows else slice(None)
    return X[chosen], y[chosen]


def verdict(figure: float, target: float) -> str:
    return f"{target:.3g}" + " **missed**" * int(figure < target)
