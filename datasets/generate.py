"""Write the sample files of this folder: python datasets/generate.py [FOLDER]."""

import argparse
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from sklearn.datasets import load_iris

SEED = 1935


def shapes(rng: np.random.Generator) -> np.ndarray:
    """A disc, a square, a triangle and a striped patch under Gaussian noise."""
    y, x = np.mgrid[:160, :160]
    image = np.full(y.shape, 70.0)
    image[np.hypot(y - 42, x - 42) <= 28] = 200
    image[18:68, 92:142] = 140
    image[(y < 144) & (y - 90 >= 1.7 * abs(x - 42))] = 20
    stripes = np.where((x + y) % 12 < 6, 210, 110)
    image[88:146, 88:146] = stripes[88:146, 88:146]
    return _quantized(image + rng.normal(0, 8, image.shape), np.uint8)


def broken_line(rng: np.random.Generator) -> np.ndarray:
    """A wave that brightens from left to right, with gaps of 4 to 10 pixels."""
    y, x = np.mgrid[:96, :256]
    phase = 2 * np.pi * x / 170
    slope = 24 * 2 * np.pi / 170 * np.cos(phase)
    distance = (y - 48 - 24 * np.sin(phase)) / np.hypot(1, slope)
    line = np.exp(-((distance / 2.5) ** 2)) * np.interp(x, [0, 255], [60, 220])
    for start, width in zip(range(28, 240, 38), [10, 4, 8, 6, 10, 4], strict=True):
        line[:, start : start + width] = 0
    return _quantized(20 + line + rng.normal(0, 2, line.shape), np.uint8)


def cells(rng: np.random.Generator) -> np.ndarray:
    """Six soft balls in a volume, under photon noise."""
    voxels = np.moveaxis(np.indices((12, 48, 48)), 0, -1)
    centres = [(4, 10, 11), (7, 12, 33), (5, 25, 22), (8, 37, 10), (4, 36, 31), (7, 38, 39)]
    light = np.full(voxels.shape[:-1], 400.0)
    for centre in centres:
        distance = np.linalg.norm(voxels - centre, axis=-1)
        light += rng.uniform(1500, 4000) / (1 + np.exp(2 * (distance - rng.uniform(3.5, 5))))
    return _quantized(rng.poisson(light), np.uint16)


def terrain(rng: np.random.Generator) -> np.ndarray:
    """Heights in metres: two hills on a slope, three buildings, and holes with no data."""
    y, x = np.mgrid[:96, :96]
    height = 100 + 0.05 * x + rng.normal(0, 0.05, y.shape)
    height += 12 * np.exp(-((y - 28) ** 2 + (x - 30) ** 2) / 500)
    height += 8 * np.exp(-((y - 70) ** 2 + (x - 68) ** 2) / 350)
    for top, left in [(14, 68), (64, 14), (78, 34)]:
        height[top : top + 7, left : left + 10] += 6
    for row, column, radius in [(48, 50, 5), (22, 22, 3), (84, 82, 4)]:
        height[np.hypot(y - row, x - column) <= radius] = np.nan
    return height.round(2).astype(np.float32)


def moons(rng: np.random.Generator) -> list[str]:
    """Two interleaved half circles of 150 points each."""
    lines = ["x,y,moon"]
    for name, sign, centre in [("upper", 1, (0, 0)), ("lower", -1, (1, 0.5))]:
        angle = rng.uniform(0, np.pi, 150)
        arc = centre + sign * np.column_stack([np.cos(angle), np.sin(angle)])
        lines += [f"{x:.4f},{y:.4f},{name}" for x, y in arc + rng.normal(0, 0.07, arc.shape)]
    return lines


def hillside(rng: np.random.Generator) -> list[str]:
    """Airborne points in metres: x, y, z and the class, 2 for ground, 5 for trees, 6 for a roof."""
    x, y = rng.uniform(0, 40, (2, 1600))
    z = 100 + 0.1 * x + np.sin(y / 7) + rng.normal(0, 0.03, x.shape)
    kind = np.full(x.shape, 2)
    roof = (abs(x - 12) < 5) & (abs(y - 28) < 4)
    z[roof], kind[roof] = 107 - 0.4 * abs(y[roof] - 28), 6
    for east, north, height in [(30, 10, 9), (33, 30, 7), (10, 9, 6)]:
        distance = np.hypot(x - east, y - north)
        crown = (distance < 3.5) & (rng.random(x.shape) < 0.7)  # Some pulses reach the ground.
        z[crown] += height - 0.3 * distance[crown] ** 2
        kind[crown] = 5
    rows = zip(x + 500_000, y + 5_000_000, z, kind, strict=True)
    return ["# x y z classification", *("{:.2f} {:.2f} {:.2f} {}".format(*row) for row in rows)]


def torus(rng: np.random.Generator) -> list[str]:
    """A closed mesh of quads in text PLY, with four bands of colour and some stray vertices."""
    ring, tube = np.mgrid[:48, :16].reshape(2, -1)
    around, across = 2 * np.pi * ring / 48, 2 * np.pi * tube / 16
    radius = 2 + 0.7 * np.cos(across)
    positions = np.column_stack(
        [radius * np.cos(around), radius * np.sin(around), 0.7 * np.sin(across)]
    )
    bands = np.array([(200, 60, 50), (230, 190, 60), (60, 150, 90), (60, 90, 190)])
    colors = _quantized(bands[ring // 12] + rng.normal(0, 6, positions.shape), np.uint8)
    colors[rng.random(len(colors)) < 0.03] = 255
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    quads = np.column_stack([(ring + i) % 48 * 16 + (tube + j) % 16 for i, j in steps])
    rows = np.column_stack([positions.round(4) + 0.0, colors])  # Adding zero turns -0.0 into 0.0.
    return [
        *("ply", "format ascii 1.0", f"element vertex {len(rows)}"),
        *(f"property float {axis}" for axis in "xyz"),
        *(f"property uchar {color}" for color in ("red", "green", "blue")),
        *(f"element face {len(quads)}", "property list uchar int vertex_indices", "end_header"),
        *(" ".join(f"{number:g}" for number in row) for row in rows),
        *("4 {} {} {} {}".format(*quad) for quad in quads),
    ]


def iris() -> list[str]:
    """Anderson's measurements in centimetres, from the copy that scikit-learn ships."""
    flowers = load_iris()
    lines = ["sepal_length,sepal_width,petal_length,petal_width,species"]
    for sizes, species in zip(flowers.data, flowers.target_names[flowers.target], strict=True):
        lines.append(",".join([*(f"{size:.1f}" for size in sizes), species]))
    return lines


def _quantized(values: np.ndarray, dtype: type[np.integer]) -> np.ndarray:
    return np.clip(np.rint(values), 0, np.iinfo(dtype).max).astype(dtype)


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def generate(folder: Path) -> None:
    """Write every sample into `folder`."""
    # A stream for each sample, so that a change to one leaves the others as they are.
    streams = np.random.default_rng(SEED).spawn(7)
    folder.mkdir(parents=True, exist_ok=True)
    Image.fromarray(shapes(streams[0])).save(folder / "shapes.png")
    Image.fromarray(broken_line(streams[1])).save(folder / "broken_line.png")
    tifffile.imwrite(folder / "cells.tif", cells(streams[2]), imagej=True, metadata={"axes": "ZYX"})
    np.save(folder / "terrain.npy", terrain(streams[3]))
    _write_lines(folder / "moons.csv", moons(streams[4]))
    _write_lines(folder / "hillside.xyz", hillside(streams[5]))
    _write_lines(folder / "torus.ply", torus(streams[6]))
    _write_lines(folder / "iris.csv", iris())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write graphmorph's sample files.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    generate(parser.parse_args().folder)
