"""The everyday jobs that `compile` goes through, and the made-up files that they run on.

They are whole command lines, so they follow every change of the kernels below them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import graphmorph as gm
from graphmorph.runtime import Array

# A word in capitals stands for each file of that kind in turn: an IMAGE is grey, in colour or a
# stack, a GREY one is not in colour, a PLANE is not a stack either, and ROWS are clouds, meshes and
# tables. SEEDS are a few labels in the shape of the input.
AREAS = {
    "filters": (
        "closing IMAGE --radius 1",
        "closing IMAGE --radius 4",
        "gradient IMAGE --radius 2",
        "closing IMAGE --flow 1",
        "closing PLANE --oil 3",
        "closing MASK --radius 1",
        "closing MASK --radius 4",
        "median IMAGE --radius 2",
        "median IMAGE --radius 7",
    ),
    "connected": (
        "area-opening IMAGE --area 9",
        "area-closing IMAGE --area 9",
        "opening-by-reconstruction IMAGE --radius 2",
        "fill-holes GREY",
        "regional-maxima GREY",
        "h-maxima GREY --height 9",
        "area-opening MASK --area 9",
        "fill-holes MASK",
    ),
    "regions": (
        "watershed GREY",
        "watershed GREY --markers SEEDS",
        "watershed IMAGE --gradient --depth 9",
        "watershed IMAGE --gradient --regions 9 --lines",
        "label GREY --threshold 50",
        "label MASK",
        "label MASK --connectivity 2",
        "distance MASK",
        "eikonal MASK",
        "voronoi SMALL",
    ),
    "objects": (
        "split MASK",
        "expand MASK --distance 2",
        "measure GREY --threshold 50 --values GREY",
        "measure MASK",
        "expand LABELS --distance 2",
        "measure LABELS",
        "thin PLANE",
    ),
    "restoring": ("denoise SMALL", "fill SMALL --mask SEEDS", "denoise ROWS"),
    "points": (
        "ground CLOUD --terrain OUT.tif --heights",
        "strays CLOUD",
        "segment CLOUD",
        "subsample CLOUD --count 9",
        "curvature CLOUD",
        "closing ROWS --radius 2",
        "closing ROWS --flow 0.5",
        "area-opening ROWS --area 5",
        "regional-maxima ROWS",
        "watershed ROWS --gradient",
    ),
}
# Large inputs are cut into tiles, by kernels of their own.
_SHAPES = {"small": (40, 48), "large": (768, 1024), "thin": (12, 20, 24), "thick": (72, 96, 112)}
_OF_LABELS = "uint8", "uint16", "int32"


def lines_of(area: str, dtypes: Sequence[str], folder: Path) -> Iterator[list[list[str]]]:
    """For each job of the area, its command lines on the files of `write_samples`."""
    grey = [f"{size}-{dtype}.tif" for dtype in dtypes for size in _SHAPES]
    grey += [f"small-{dtype}-gaps.tif" for dtype in dtypes if "float" in dtype]
    colour = [f"small-{dtype}-colour.tif" for dtype in dtypes]
    kinds = {
        "IMAGE": grey + colour,
        "GREY": grey,
        "PLANE": [name for name in grey if name.startswith(("small", "large"))],
        "SMALL": [name for name in grey + colour if name.startswith(("small", "thin"))],
        "MASK": [f"{size}-{mask}.tif" for size in _SHAPES for mask in ("mask", "binary")],
        "LABELS": [f"{size}-labels-{dtype}.tif" for size in _SHAPES for dtype in _OF_LABELS],
        "CLOUD": ["cloud.ply"],
        "ROWS": ["cloud.ply", "mesh.ply", "table.csv"],
    }
    for number, job in enumerate(AREAS[area]):
        command, kind, *options = job.split()
        lines = []
        for name in kinds[kind]:
            out = folder / f"{area}-{number}"
            files = {
                kind: folder / name,
                "SEEDS": folder / f"{name.partition('-')[0]}-seeds.tif",
                "OUT.tif": out.with_suffix(".tif"),
            }
            output = out.with_suffix(".csv" if command == "measure" else Path(name).suffix)
            words = command, files[kind], output, *(files.get(word, word) for word in options)
            # Some work is split only where there is a second thread.
            lines.append([*map(str, words), "--threads", "2"])
        yield lines


def write_samples(dtypes: Sequence[str], folder: Path) -> None:
    rng = np.random.default_rng(0)
    for size, shape in _SHAPES.items():
        waves = np.mean(np.sin(np.indices(shape) / 3), axis=0)
        levels = 55 + 45 * waves + 10 * rng.random(shape)
        images: dict[str, Array | gm.io.Raster] = {
            "mask": levels > 70,
            "binary": (levels > 70) * np.uint8(255),
            "seeds": (rng.random(shape) < 0.01) * rng.integers(1, 9, shape, np.uint8),
        }
        for dtype in _OF_LABELS:
            images[f"labels-{dtype}"] = (np.indices(shape)[-1] // 8).astype(dtype)
        for dtype in dtypes:
            # Up to half of the range, since few levels and many take different routes.
            top = np.iinfo(dtype).max // 2 if "int" in dtype else 120
            images[dtype] = grey = (levels * (min(top, 1 << 30) / 120)).astype(dtype)
            if size == "small":
                planes = np.stack([grey, grey[::-1], grey[:, ::-1]], axis=-1)
                images[f"{dtype}-colour"] = gm.io.Raster(planes, channel_axis=-1)
                if "float" in dtype:
                    images[f"{dtype}-gaps"] = np.where(levels > 100, np.nan, grey)
        for name, image in images.items():
            gm.io.write(folder / f"{size}-{name}.tif", image)
    _write_rows(rng, folder)


def _write_rows(rng: np.random.Generator, folder: Path) -> None:
    """A slope with a roof and a pit, as a cloud and as a mesh, and a table of a noisy curve."""
    side = 60
    x, y = np.indices((side, side)).reshape(2, -1) + rng.uniform(0.1, 0.9, (2, side * side))
    z = 0.05 * y + 8 * ((abs(x - 30) < 6) & (abs(y - 30) < 6)) + rng.normal(0, 0.02, x.size)
    z[side * 10 + 10] -= 30
    points = np.column_stack([x, y, z])
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    faces = np.concatenate([corners + step for step in ([0, side, 1], [1, side, side + 1])])
    colours = dict(
        zip(("red", "green", "blue"), rng.integers(0, 256, (3, x.size), np.uint8), strict=True)
    )
    gm.io.write(folder / "cloud.ply", gm.io.Cloud(points))
    gm.io.write(folder / "mesh.ply", gm.io.Cloud(points, fields=colours, faces=faces))
    curve = np.sin(rng.uniform(0, 3, (300, 1)) + np.arange(4))
    gm.io.write(folder / "table.csv", curve + rng.normal(0, 0.05, curve.shape))


def _follow_bends(dtypes: Sequence[str]) -> None:
    """Reconstruction changes its method on a way with many bends."""
    for dtype in dtypes:
        mask = np.random.default_rng(0).uniform(1, 100, (40, 601)).astype(dtype)
        mask[1:, 1::4] = mask[:-1, 3::4] = 0
        marker = np.zeros_like(mask)
        marker[0, -1] = mask[0, -1]
        gm.reconstruct(marker, mask)


def _find_neighbours(_: Sequence[str]) -> None:
    """`knn_graph` searches in different ways for few and for many dimensions."""
    rng = np.random.default_rng(0)
    for dtype in (np.float32, np.float64):
        for shape in ((200, 2), (5000, 2), (5000, 3), (5000, 8), (2000, 64)):
            gm.knn_graph(rng.random(shape, dtype), 10)


# What no command line on the samples reaches. Each takes the dtypes of images.
CALLS = {"connected": _follow_bends, "points": _find_neighbours}
