"""Ground classification: accuracy on the ISPRS samples, its stability, and time and memory."""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from sklearn.metrics import cohen_kappa_score

import graphmorph as gm

Sample = tuple[np.ndarray, np.ndarray]

LEAST_KAPPA, MOST_GB, MOST_RATIO = 89, 4, 13
SIZES = 500_000, 5_000_000
# Each size gets the same work: the best of a few short runs would dodge noise and long ones not.
POINTS_TIMED = 10_000_000
# Each differs from the defaults in one parameter.
SETTINGS = [
    {},
    *({"cell": cell} for cell in (0.7, 1.5)),
    *({"radius": radius} for radius in (20, 45)),
    *({"slope": slope} for slope in (0.08, 0.18)),
    *({"tolerance": tolerance} for tolerance in (0.25, 0.6)),
]


def accuracy() -> None:
    samples = _samples()
    _header("Sample", "Points", "Kappa", "Ground missed", "Objects taken", "Total error")
    rows = []
    for name, (points, truth) in samples.items():
        found = gm.terrain.ground(points)
        errors = (~found[truth]).mean(), found[~truth].mean(), (found != truth).mean()
        rows.append(100 * np.array([cohen_kappa_score(truth, found), *errors]))
        _row(name, f"{len(points):,}", *(f"{figure:.1f}%" for figure in rows[-1]))
    means = np.mean(rows, axis=0)
    _row("Mean", "", *(f"{figure:.1f}%" for figure in means))
    print(f"\nTarget: a mean kappa of {LEAST_KAPPA}%{_verdict(means[0] >= LEAST_KAPPA)}")


def peer() -> None:
    """Pingel's simple morphological filter, around the settings that his paper recommends."""
    import pysmrf

    samples = _samples().values()
    _header("SMRF: windows", "Slope", "Mean kappa")
    for windows, slope in (18, 0.15), (18, 0.1), (18, 0.2), (30, 0.15), (12, 0.15):
        settings = {"windows": windows, "slope_threshold": slope}
        kappas = [
            cohen_kappa_score(truth, pysmrf.classify(*points.T, **settings).is_ground)
            for points, truth in samples
        ]
        _row(str(windows), str(slope), f"{100 * np.mean(kappas):.1f}%")


def stability() -> None:
    samples, rng = list(_samples().values()), np.random.default_rng(0)
    _header("Change", "Mean kappa")
    table = np.array([[_kappa(*sample, **setting) for sample in samples] for setting in SETTINGS])
    for setting, kappas in zip(SETTINGS[1:], table[1:], strict=True):
        _row(*(f"`{name}={value}`" for name, value in setting.items()), f"{kappas.mean():.1f}%")
    best_on_the_others = (table.sum(axis=1, keepdims=True) - table).argmax(axis=0)
    held_out = table[best_on_the_others, np.arange(len(samples))].mean()
    _row("Each sample with the setting that is best on the others", f"{held_out:.1f}%")
    changes: dict[str, Callable[..., Sample]] = {
        "Turned and shifted at random": _turned,
        "Half of the points": _thinned,
        "Cut into quarters, each filtered alone": _quartered,
        "1% of the points lowered by 2 to 30 m": _with_outliers,
    }
    for name, change in changes.items():
        kappas = [cohen_kappa_score(*change(*sample, rng)) for sample in samples for _ in range(3)]
        _row(name, f"{100 * np.mean(kappas):.1f}%")


def scaling() -> None:
    _header("Points", "Time", "CPU time", "Peak memory", "Kappa")
    runs = []
    for size in SIZES:
        # A new process for each size, so that the peak is that size's own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            runs.append(pool.submit(_measured, size).result())
        wall, cpu, peak, kappa = runs[-1]
        _row(f"{size:,}", f"{wall:.2f} s", f"{cpu:.2f} s", f"{peak:.2f} GB", f"{kappa:.1f}%")
    wall, cpu = np.divide(runs[1][:2], runs[0][:2])
    print(f"\nTime grows {wall:.1f}×, and CPU time {cpu:.1f}×")
    print(f"Target: {MOST_RATIO}× the time{_verdict(wall <= MOST_RATIO)}")
    print(f"Target: {MOST_GB} GB{_verdict(runs[1][2] < MOST_GB)}")


def suburb(size: int) -> Sample:
    """A point a square metre in random order: hills, houses, woods and low outliers."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, size**0.5, (2, size))
    earth = 25 * np.sin(x / 170) * np.cos(y / 130) + 2 * np.sin(x / 23 + y / 31)
    wooded = np.sin(x / 90) + np.sin(y / 70) > 0.6
    above = rng.uniform(1, 20, size) * (rng.random(size) < np.where(wooded, 0.7, 0.03))
    above[~wooded & (x % 45 < 16) & (y % 35 < 12)] = 7
    above[rng.random(size) < 0.001] = -15
    z = earth + above + rng.normal(0, 0.05, size)
    return np.column_stack([x + 500_000, y + 5_400_000, z]), above == 0


def _measured(size: int) -> tuple[float, float, float, float]:
    """The mean wall and CPU seconds, the peak of the whole process in GB, and kappa."""
    gm.terrain.ground(suburb(50_000)[0])
    points, truth = suburb(size)
    times = []
    for _ in range(POINTS_TIMED // size):
        start = np.array([time.perf_counter(), time.process_time()])
        found = gm.terrain.ground(points)
        times.append([time.perf_counter(), time.process_time()] - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    wall, cpu = np.mean(times, axis=0)
    return wall, cpu, gigabytes, 100 * cohen_kappa_score(truth, found)


def _turned(points: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> Sample:
    moved = (points[:, 0] + 1j * points[:, 1]) * np.exp(2j * np.pi * rng.random())
    return truth, gm.terrain.ground(np.column_stack([moved.real, moved.imag, points[:, 2]]))


def _thinned(points: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> Sample:
    kept = rng.random(len(points)) < 0.5
    return truth[kept], gm.terrain.ground(points[kept])


def _quartered(points: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> Sample:
    centre = [np.quantile(points[:, axis], rng.uniform(0.4, 0.6)) for axis in (0, 1)]
    quarters, found = (points[:, :2] > centre) @ [1, 2], np.empty_like(truth)
    for quarter in range(4):
        found[quarters == quarter] = gm.terrain.ground(points[quarters == quarter])
    return truth, found


def _with_outliers(points: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> Sample:
    lowered, points = rng.random(len(points)) < 0.01, points.copy()
    points[lowered, 2] -= rng.uniform(2, 30, lowered.sum())
    # A lowered treetop may land on the ground, so only the other points are scored.
    return truth[~lowered], gm.terrain.ground(points)[~lowered]


def _samples() -> dict[str, Sample]:
    folder = os.environ.get("GRAPHMORPH_TEST_DATA")
    paths = sorted(Path(folder, "isprs").glob("samp*.txt")) if folder else []
    if not paths:
        sys.exit("set GRAPHMORPH_TEST_DATA to a folder with isprs/samp*.txt, or run only 'scaling'")
    tables = {path.stem.removeprefix("samp"): np.loadtxt(path) for path in paths}
    return {name: (table[:, :3], table[:, 3] == 0) for name, table in tables.items()}


def _kappa(points: np.ndarray, truth: np.ndarray, **setting: float) -> float:
    return 100 * cohen_kappa_score(truth, gm.terrain.ground(points, **setting))


def _header(*names: str) -> None:
    print()
    _row(*names)
    print("|---" * len(names) + "|")


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _verdict(met: bool) -> str:
    return ", met" if met else ", **missed**"


def main() -> None:
    parts = {"accuracy": accuracy, "peer": peer, "stability": stability, "scaling": scaling}
    parser = argparse.ArgumentParser("python -m benchmarks.ground", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no part is called {', '.join(unknown)}; choose from {', '.join(parts)}")
    for part in chosen:
        parts[part]()


if __name__ == "__main__":
    main()
