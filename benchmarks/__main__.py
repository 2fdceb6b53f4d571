"""Print the table, in Markdown. A result that disagrees with its peer's stops the run."""

import argparse
import platform
from importlib.metadata import version

import cv2
import diplib

import graphmorph as gm
from benchmarks import (
    anisotropic,
    balls,
    builders,
    cliffs,
    connected,
    flows,
    fronts,
    growth,
    interpolation,
    masks,
    medians,
    neighbours,
    objects,
    scans,
    startup,
    studies,
    surfaces,
    thinning,
)
from benchmarks.harness import THREADS, Row

GROUPS = {
    "grid-flows": flows.grid_rows,
    "graph-flows": flows.graph_rows,
    "builders": builders.rows,
    "point-neighbours": neighbours.point_rows,
    "table-neighbours": neighbours.table_rows,
    "grid-balls": balls.grid_rows,
    "oil": balls.oil_rows,
    "graph-balls": balls.graph_rows,
    "median": medians.rows,
    "connected": connected.filter_rows,
    "image-masks": masks.image_rows,
    "volume-masks": masks.volume_rows,
    "watershed": fronts.watershed_rows,
    "distance": fronts.distance_rows,
    "eikonal": fronts.eikonal_rows,
    "objects": objects.object_rows,
    "label-counts": objects.label_count_rows,
    "trees": objects.tree_rows,
    "oriented": anisotropic.rows,
    "thinning": thinning.rows,
    "scans": scans.rows,
    "surfaces": surfaces.rows,
    "interpolation": interpolation.rows,
    "studies": studies.rows,
    "startup": startup.rows,
    "first-commands": startup.command_rows,
    "cliffs": cliffs.rows,
    "grid-growth": growth.image_rows,
    "graph-growth": growth.graph_rows,
}
PACKAGES = (
    "graphmorph",
    "numba",
    "numpy",
    "scipy",
    "scikit-learn",
    "scikit-image",
    "opencv-contrib-python-headless",
    "diplib",
    "higra",
    "connected-components-3d",
    "fill-voids",
    "scikit-fmm",
    "faiss-cpu",
    "pykdtree",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; by default all")
    chosen = parser.parse_args().groups or list(GROUPS)
    if unknown := set(chosen) - set(GROUPS):
        parser.error(f"no group is called {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
    for set_threads in (gm.set_threads, cv2.setNumThreads, diplib.SetNumberOfThreads):
        set_threads(THREADS)
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    print(f"{THREADS} threads on {platform.machine()}; {versions}")
    for group in chosen:
        print(f"\n### {group}\n")
        print("| Work | graphmorph | Peer | Peer's figure | Ratio | Target |\n" + "|---" * 6 + "|")
        for row in GROUPS[group]():
            print(_line(row), flush=True)


def _line(row: Row) -> str:
    target = "" if row.target is None else f"{row.target:.3g}×" + " **missed**" * row.missed
    ours, theirs = (_figure(value, row.unit) for value in (row.ours, row.theirs))
    return f"| {row.work} | {ours} | {row.peer} | {theirs} | {_digits(row.ratio)}× | {target} |"


def _figure(value: float, unit: str) -> str:
    scales = ((1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"))
    scale, prefix = next((pair for pair in scales if value >= pair[0]), scales[-1])
    return f"{_digits(value / scale)} {prefix}{unit}"


def _digits(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:,.0f}"


if __name__ == "__main__":
    main()
