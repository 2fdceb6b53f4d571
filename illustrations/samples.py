"""The files that the tutorial and the gallery read, each with the truth that its test needs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib import cbook
from scipy import io, ndimage, sparse
from scipy.spatial.transform import Rotation
from skimage import data
from sklearn.datasets import load_digits, load_wine
from sklearn.neighbors import kneighbors_graph

import graphmorph as gm
from graphmorph.demo._drawings import levels, stroke
from graphmorph.demo.figures import _banner, _dotted_contour, _fingerprint, _grains, _scan


class Sample(NamedTuple):
    files: dict[str, Any]
    truth: Any = None


def _colour(pixels: np.ndarray) -> gm.io.Raster:
    return gm.io.Raster(pixels, channel_axis=-1)


def _table(columns: dict[str, np.ndarray]) -> str:
    """CSV, with an empty cell for NaN."""
    cells = [
        column if column.dtype.kind == "U" else ["" if np.isnan(x) else f"{x:g}" for x in column]
        for column in columns.values()
    ]
    return "".join(",".join(row) + "\n" for row in (columns, *zip(*cells, strict=True)))


def _halved(picture: np.ndarray) -> np.ndarray:
    return levels(sum(picture[i::2, j::2] / 4 for i in (0, 1) for j in (0, 1)))


def photographs() -> Sample:
    cup = _halved(data.coffee()[:, 80:500])
    return Sample({"coins.png": data.coins(), "page.png": data.page(), "coffee.png": _colour(cup)})


def noisy() -> Sample:
    clean = _halved(data.astronaut()[10:266, 100:356])
    return Sample({"noisy.png": _colour(levels(np.random.default_rng(0).normal(clean, 20)))}, clean)


def speckled() -> Sample:
    clean = data.camera()[60:252, 150:342]
    chance = np.random.default_rng(0).random(clean.shape)
    return Sample(
        {"speckled.png": levels(np.select([chance < 0.05, chance > 0.95], [0, 255], 1.0 * clean))},
        clean,
    )


def scratched() -> Sample:
    clean = data.chelsea()[60:188, 110:238]
    y, x = np.mgrid[:128, :128]
    mask = (abs(y - 30 - 0.5 * x - 6 * np.sin(x / 17)) < 2) | (abs(x - 105 + 0.3 * y) < 1.6)
    damaged = levels(np.where(mask[..., None], 245, clean))
    return Sample({"scratched.png": _colour(damaged), "scratches.png": levels(255 * mask)}, clean)


def fingerprint() -> Sample:
    whole, broken = _fingerprint.ridges()
    return Sample({"fingerprint.png": 255 - broken}, 255 - whole)


def cracks() -> Sample:
    """A forked crack that fades out here and there, on a rough wall with pits and a shadow."""
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 600)
    wander = ndimage.gaussian_filter1d(rng.normal(0, 14, (2, 600)), 12)
    trunk = np.c_[199 * t, 60 + 60 * t + 12 * np.sin(7 * t) + wander[0]]
    branch = trunk[240] + np.c_[50 * t + 0.4 * wander[1] * t, (198 - trunk[240, 1]) * t]
    path = np.vstack([trunk, branch])
    depth = np.tile(np.where(abs(t % 0.3 - 0.2) < 0.012, 8, 75), 2)
    pits = stroke((200, 200), rng.uniform(0, 199, (40, 2)), np.full(40, 80), 1.8)
    wall = np.linspace(110, 200, 200) + 0.18 * (data.gravel()[:400:2, :400:2] - 128.0)
    picture = levels(wall - np.maximum(stroke((200, 200), path, depth, 1.8), pits))
    return Sample({"wall.png": picture}, stroke((200, 200), path, np.ones(len(path)), 1) == 1)


def dotted() -> Sample:
    relief, markers, truth = _dotted_contour.scene()
    return Sample({"dotted.png": relief, "markers.png": markers.astype(np.uint8)}, truth)


def _cells() -> np.ndarray:
    y, x = np.mgrid[:280, :280]
    inside = np.array([r - np.hypot(y - b, x - a) for b, a, r in _grains.grains()])
    return ((inside.argmax(axis=0) + 1) * (inside.max(axis=0) > 0)).astype(np.uint8)


def nuclei() -> Sample:
    rng, cells = np.random.default_rng(0), _cells()
    light = np.r_[20, rng.uniform(110, 190, cells.max())][cells]
    texture = 1 + ndimage.gaussian_filter(rng.normal(0, 0.7, cells.shape), 1.5)
    picture = levels(rng.normal(ndimage.gaussian_filter(light * texture, 1), 6))
    return Sample({"nuclei.png": picture}, cells)


def slide() -> Sample:
    """Cells that do not touch, on a glow that defeats any one threshold."""
    cells = _cells()
    cells *= ndimage.minimum_filter(cells, 5) == ndimage.maximum_filter(cells, 5)
    light = np.linspace(10, 140, 280) + 100 * (cells > 0)
    return Sample({"slide.tif": levels(np.random.default_rng(0).normal(light, 3))}, cells)


def labels() -> Sample:
    """Cells with holes, and specks on the background that have labels of their own."""
    rng, cells = np.random.default_rng(0), _cells()
    spots = ndimage.binary_dilation(rng.random(cells.shape) < 0.004, iterations=2)
    alike = ndimage.minimum_filter(cells, 7) == ndimage.maximum_filter(cells, 7)
    specks = ndimage.label(spots & alike & (cells == 0))[0]
    spoilt = np.where(specks, specks + cells.max(), cells * ~(spots & alike))
    return Sample({"labels.png": spoilt.astype(np.uint16)}, cells)


def scan() -> Sample:
    strays = np.random.default_rng(0).uniform((-0.8, -0.8, -0.1), (0.8, 0.8, 1.4), (200, 3))
    return Sample({"scan.ply": gm.io.Cloud(np.vstack([_scan.goblet(12_000), strays]))})


def tabletop() -> Sample:
    """A depth camera's view of two boxes, a tin and a ball, with noise as a Kinect has it."""
    rows, columns = np.indices((105, 140)).reshape(2, -1)
    rays = np.column_stack([(columns - 69.7) / 260, (rows - 52.2) / 260, np.ones(rows.size)])
    eye, ways = np.array([0, -0.6, 0.5]), rays @ [(1, 0, 0), (0, -0.6, -0.8), (0, 0.8, -0.6)]

    def span(centre: tuple[float, ...], radius: float, axes: np.ndarray) -> np.ndarray:
        """The depths between which each ray is within `radius` of `centre`, along those axes."""
        start, way = (eye - centre) @ axes, ways @ axes
        a, b = np.sum(way * way, axis=1), way @ start
        with np.errstate(invalid="ignore"):
            return (np.outer([-1, 1], np.sqrt(b * b - a * (start @ start - radius**2))) - b) / a

    def block(centre: tuple[float, ...], halves: tuple[float, ...], turn: float) -> list[Any]:
        axes = Rotation.from_euler("z", turn).as_matrix()
        return [span(centre, half, axes[:, [k]]) for k, half in enumerate(halves)]

    axes, tin = np.eye(3), (0.11, 0.13, 0.055)
    solids = [
        [span((0, 0, -1), 1, axes[:, 2:])],
        block((-0.07, 0.06, 0.025), (0.09, 0.06, 0.025), 0.5),
        block((-0.07, 0.07, 0.08), (0.04, 0.03, 0.03), -0.5),
        [span(tin, 0.042, axes[:, :2]), span(tin, 0.055, axes[:, 2:])],
        [span((0.07, -0.04, 0.038), 0.038, axes)],
    ]
    ends = [(np.max(spans, axis=0)[0], np.min(spans, axis=0)[1]) for spans in solids]
    depths = np.array([np.where(near < far, near, np.inf) for near, far in ends])
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(105, 140)), 1).ravel()
    seen = 1 / (np.round((1 / depths.min(axis=0) + 0.004 * grain) / 0.003) * 0.003)
    cloud = gm.io.Cloud((rays * seen[:, None]).astype(np.float32))
    return Sample({"tabletop.ply": cloud}, depths.argmin(axis=0))


def mesh() -> Sample:
    positions, faces, stripes, spoilt = _banner.speckled_knot(180, 16)
    knot = gm.io.Cloud(positions, faces=faces, fields={"thickness": spoilt.astype(np.float32)})
    return Sample({"knot.ply": knot}, stripes)


def nut() -> Sample:
    """A flanged nut, turned from an outline of radius, height and how hexagonal it is there."""
    outline = np.array([(9, 0, 0), (31, 0, 0), (31, 4, 0), (18, 4, 1), (18, 17, 1), (9, 17, 0)])
    counts, turn = (6, 4, 13, 13, 11, 9), np.arange(114) * 2 * np.pi / 114
    sides = zip(outline, np.roll(outline, -1, axis=0), counts, strict=True)
    rings = np.vstack([np.linspace(*side, endpoint=False) for side in sides])
    radius, height, hexagonal = rings.T[..., None]
    radius = radius * (1 + hexagonal * (1 / np.cos(turn % (np.pi / 3) - np.pi / 6) - 1))
    points = np.stack([radius * np.cos(turn), radius * np.sin(turn), height + 0 * turn], axis=-1)
    index = np.arange(radius.size).reshape(radius.shape)
    corners = [np.roll(index, step, (0, 1)) for step in ((0, 0), (0, -1), (-1, -1), (-1, 0))]
    marks, edges = np.zeros(index.shape, np.uint8), np.zeros(index.shape, bool)
    marks[33, 104], marks[19, 82] = 1, 2
    edges[np.cumsum(counts) % len(rings)] = edges[23:36, ::19] = True
    faces, fields = np.stack(corners, axis=-1).reshape(-1, 4), {"marks": marks.ravel()}
    cloud = gm.io.Cloud(points.reshape(-1, 3).astype(np.float32), faces=faces, fields=fields)
    return Sample({"nut.ply": cloud}, edges.ravel())


def _landscape(
    density: float, houses: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points on 60 m of hillside, their heights above it, and x, y and height of its trees."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 59.99, (2, int(3600 * density)))
    hill = 100 + 0.12 * x + 7 * np.exp(-((x - 20) ** 2 + (y - 45) ** 2) / 700)
    plots = np.mgrid[6:60:12, 6:60:12].reshape(2, -1).T + rng.uniform(-2.5, 2.5, (25, 2))
    trees = np.delete(np.c_[plots, rng.uniform(9, 18, 25)], houses, axis=0)
    above = np.zeros(x.size)
    for east, north, top in trees:
        spread = np.hypot(x - east, y - north) / (0.36 * top)
        above = np.maximum(above, top * (1 - 0.6 * spread**1.5) * (spread < 1))
    above *= rng.random(x.size) < 0.85  # Some pulses reach the ground under a tree.
    for east, north in plots[list(houses)]:
        roof = (abs(x - east) < 4) & (abs(y - north) < 5)
        above[roof] = 8 - 0.6 * abs(x - east)[roof]
    return np.c_[x, y, rng.normal(hill + above, 0.03)].round(2), above, trees


def village() -> Sample:
    points, above, _ = _landscape(1.5, (1, 5, 8, 11, 17, 21))
    lines = ["# x y z", *("{:.2f} {:.2f} {:.2f}".format(*point) for point in points), ""]
    return Sample({"village.xyz": "\n".join(lines)}, above)


def survey() -> Sample:
    points, above, _ = _landscape(4, (1, 5, 8, 11, 17, 21))
    whole, quarter = gm.io.Cloud(points), (points[:, :2] >= 30) @ (1, 2)
    names = "southwest", "southeast", "northwest", "northeast"
    tiles = {f"tiles/{name}.laz": whole.select(quarter == i) for i, name in enumerate(names)}
    return Sample({"survey.laz": whole, **tiles}, above)


def forest() -> Sample:
    points, _, trees = _landscape(5, ())
    return Sample({"forest.laz": gm.io.Cloud(points)}, trees)


def voids() -> Sample:
    whole = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][130:240, 100:210]
    field = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=whole.shape), 3)
    holed = np.where(field > np.quantile(field, 0.88), np.nan, whole).astype(np.float32)
    return Sample({"voids.tif": holed}, whole)


def wines() -> Sample:
    wine = load_wine()
    names = [name.replace("/", "_") for name in wine.feature_names]
    holed = np.where(np.random.default_rng(0).random(wine.data.shape) < 0.1, np.nan, wine.data)
    return Sample({"wines.csv": _table(dict(zip(names, holed.T, strict=True)))}, wine.data)


def sensors() -> Sample:
    """Twelve readings that all follow the phase of one cycle."""
    rng = np.random.default_rng(0)
    phase = rng.uniform(0, 2 * np.pi, (600, 1))
    clean = np.sin(phase * (1 + np.arange(12) % 3) + np.r_[0, 0, rng.uniform(0, 6, 10)])
    readings = rng.normal(clean, 0.2).round(2)
    return Sample({"sensors.csv": _table({f"s{i}": s for i, s in enumerate(readings.T)})}, clean)


def digits() -> Sample:
    """Handwritten digits from 1 to 4, of which the first two of each are labelled."""
    pixels, digit = load_digits(return_X_y=True)
    pixels, digit = (array[np.isin(digit, (1, 2, 3, 4))] for array in (pixels, digit))
    first = np.concatenate([np.flatnonzero(digit == each)[:2] for each in (1, 2, 3, 4)])
    names = np.array(["zero", "one", "two", "three", "four"])[digit]
    known = np.where(np.isin(np.arange(len(digit)), first), names, "")
    columns = {f"p{index}": column for index, column in enumerate(pixels.T)}
    return Sample({"digits.csv": _table(columns | {"digit": known})}, names)


def single_cells() -> Sample:
    """Three branches of cells. One expresses a gene, which is missed in 40% of its cells."""
    rng = np.random.default_rng(0)
    branch, age = rng.integers(0, 3, 600), rng.random(600)
    angle = 2.1 * branch + 0.9 * age
    places = rng.normal(age[:, None] * np.c_[np.cos(angle), np.sin(angle)], 0.06).round(3)
    expressed = (branch == 0) & (age > 0.3)
    seen = rng.random(600) < np.where(expressed, 0.6, 0.02)
    gene = (seen * rng.uniform(2, 3, 600)).round(1)
    near = kneighbors_graph(places, 8, mode="distance")
    near.data = np.exp(-near.data / 0.1).round(2)
    table = _table({"umap1": places[:, 0], "umap2": places[:, 1], "gene": gene})
    return Sample({"connectivities.mtx": near.maximum(near.T), "cells.csv": table}, expressed)


def streets() -> nx.MultiDiGraph:
    """A town on a river with two bridges, in OSMnx's form: an edge each way, with its length."""
    rng, plan = np.random.default_rng(0), nx.grid_2d_graph(14, 14)
    plan.remove_edges_from(((6, row), (7, row)) for row in range(14) if row not in (1, 9))
    plan.remove_edges_from([(u, v) for u, v in plan.edges if u[0] == v[0] and rng.random() < 0.25])
    town = nx.MultiDiGraph()
    number = {corner: 1000 + index for index, corner in enumerate(plan)}
    places = {}
    for column, row in plan:
        x = 100 * column + 70 * (column > 6) + 50 * np.sin(row / 2.5)
        x, y = places[column, row] = rng.normal((x, 70 * row + 2.6 * row**2), 11).round()
        town.add_node(number[column, row], x=float(x), y=float(y))
    for u, v in plan.to_directed().edges:
        town.add_edge(number[u], number[v], length=round(np.hypot(*places[u] - places[v])))
    return town


def town() -> Sample:
    graph = streets()
    ids = np.array(graph.nodes)
    corners = _table({"osmid": ids, "school": np.isin(ids, (1030, 1067, 1172))})
    return Sample({"streets.graphml": graph, "corners.csv": corners})


SAMPLES: list[Callable[[], Sample]] = [
    nut,
    *(photographs, noisy, speckled, scratched, fingerprint, cracks, dotted, nuclei, slide, labels),
    tabletop,
    *(scan, mesh, village, survey, forest, voids, wines, sensors, digits, single_cells, town),
]


def write(folder: Path) -> None:
    for sample in SAMPLES:
        for name, content in sample().files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                (folder / name).write_text(content, encoding="utf-8", newline="\n")
            elif isinstance(content, nx.Graph):
                nx.write_graphml(content, folder / name, prettyprint=False)
            elif sparse.issparse(content):
                io.mmwrite(folder / name, content, symmetry="symmetric")
            else:
                gm.io.write(folder / name, content)
