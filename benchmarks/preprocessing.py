"""The two transformers before a clusterer or a classifier, beside no preprocessing.

Every step, scaling included, is fitted on the training folds and scored on the held-out one.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from skimage import data
from skimage.util import view_as_blocks
from sklearn import datasets
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import graphmorph as gm
from graphmorph.learn import ManifoldFilter, MorphologicalProfile

NOISE = 0.75  # in standard deviations of a column, or of all pixels
FOLDS, REPEATS = 5, 2
MODELS = {
    "k-means (ARI)": KMeans(n_init=5, random_state=0),
    "1-NN": KNeighborsClassifier(1),
    "Tree": DecisionTreeClassifier(random_state=0),
    "Logistic": LogisticRegression(max_iter=2000),
    "Forest": RandomForestClassifier(50, random_state=0),
}
# A name, the rows, their classes, and the shape of a row if it is a picture.
Table = tuple[str, np.ndarray, np.ndarray, tuple[int, int] | None]


def tables() -> Iterator[Table]:
    yield "iris", *datasets.load_iris(return_X_y=True), None
    yield "wine", *datasets.load_wine(return_X_y=True), None
    yield "breast cancer", *datasets.load_breast_cancer(return_X_y=True), None
    X, y = datasets.load_digits(return_X_y=True)
    yield "digits", X / 16, y, (8, 8)


def pictures() -> Iterator[Table]:
    yield "faces", data.lfw_subset().reshape(200, -1), np.arange(200) // 100, (25, 25)
    yield "textures", *tiles([data.brick(), data.grass(), data.gravel()], 16)
    photographs = [image.mean(axis=-1) for image in datasets.load_sample_images().images]
    yield "china or flower", *tiles(photographs, 16)


def tiles(images: list[np.ndarray], side: int) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Tiles that share no pixel and no side, each labelled with its image."""
    parts = []
    for image in images:
        whole = image[: len(image) // side * side, : image.shape[1] // side * side]
        parts.append(view_as_blocks(whole, (side, side))[::2, ::2].reshape(-1, side**2) / 255)
    labels = np.arange(len(parts)).repeat([len(part) for part in parts])
    return np.vstack(parts), labels, (side, side)


def scores(steps: list[Any], table: Table, noise: float) -> np.ndarray:
    """The mean held-out score of each model, in percent."""
    _, clean, y, shape = table
    found = []
    for seed in range(REPEATS):
        spread = noise * clean.std(axis=None if shape else 0)
        X = clean + spread * np.random.default_rng(seed).normal(size=clean.shape)
        for train, test in StratifiedKFold(FOLDS, shuffle=True, random_state=seed).split(X, y):
            # Pixels share a unit already.
            prepare = make_pipeline(
                "passthrough" if shape else StandardScaler(), *map(clone, steps)
            )
            fitted, held_out = prepare.fit_transform(X[train]), prepare.transform(X[test])
            found.append([score(m, fitted, y[train], held_out, y[test]) for m in MODELS.values()])
    return 100 * np.mean(found, axis=0)


def score(model: Any, X: np.ndarray, y: np.ndarray, rows: np.ndarray, truth: np.ndarray) -> float:
    model = clone(model)
    if isinstance(model, KMeans):
        return adjusted_rand_score(
            truth, model.set_params(n_clusters=y.max() + 1).fit(X).predict(rows)
        )
    return model.fit(X, y).score(rows, truth)


def compare(
    title: str, chosen: list[Table], steps: Callable[[Any], list[Any]], plain: dict
) -> None:
    print(
        f"\n{title}\n\n| Data | " + " | ".join(MODELS) + " |\n" + "|---" * (len(MODELS) + 1) + "|"
    )
    for table in chosen:
        for noise in (0, NOISE):
            name = table[0] + ", noisy" * (noise > 0)
            if name not in plain:
                plain[name] = scores([], table, noise)
            pairs = zip(plain[name], scores(steps(table[3]), table, noise), strict=True)
            cells = " | ".join(f"{before:.1f} → {after:.1f}" for before, after in pairs)
            print(f"| {name} | {cells} |", flush=True)


def profile(shape: Any) -> list[Any]:
    return [MorphologicalProfile(graph=shape)]


def spectrum(shape: Any) -> list[Any]:
    options: dict[str, Any] = {"features": "granulometry", "differential": True}
    return [MorphologicalProfile(graph=shape, **options), StandardScaler()]


def speeds() -> None:
    print("\nMorphologicalProfile on 10,000 rows of 64 values: processor time a row\n")
    print("| Graph | Element | Together | A call a row | Ratio |\n" + "|---" * 5 + "|")
    rng = np.random.default_rng(0)
    X, grid = rng.random((10_000, 64)), gm.grid_graph((8, 8))
    sensors = gm.knn_graph(8 * rng.random((64, 2)), 4)
    cases = [("8 × 8 grid", grid, by) for by in (gm.Ball(3), gm.Flow(3), gm.Oil(3), gm.Mercury(3))]
    for name, graph, by in cases + [("4-NN", sensors, by) for by in (gm.Ball(3), gm.Flow(3))]:
        model = MorphologicalProfile(by, graph, include_input=False).fit(X)
        np.testing.assert_allclose(model.transform(X[:5]), row_by_row(X[:5], by, graph))
        start = time.process_time()
        model.transform(X)
        middle = time.process_time()
        row_by_row(X[:200], by, graph)
        ours, theirs = 1e6 * (middle - start) / len(X), 1e6 * (time.process_time() - middle) / 200
        print(f"| {name} | `{by}` | {ours:.1f} µs | {theirs:,.0f} µs | {theirs / ours:.0f}× |")


def row_by_row(X: np.ndarray, by: gm.Element, graph: gm.Graph) -> np.ndarray:
    results = [
        list(gm.scale_space(row.reshape(graph.shape), by, verb=verb, stages=3, graph=graph))
        for row in X
        for verb in ("opening", "closing")
    ]
    return np.reshape(results, (len(X), -1))


def main() -> None:
    print("Held-out percent without → with the transformer. There is no target.")
    bundled, images, plain = list(tables()), list(pictures()), {}
    compare("ManifoldFilter()", bundled, lambda _: [ManifoldFilter()], plain)
    compare("MorphologicalProfile()", bundled[1:] + images, profile, plain)
    compare("Its pattern spectrum, standardised", bundled[3:] + images, spectrum, plain)
    with gm.set_threads(1):
        speeds()


if __name__ == "__main__":
    main()
