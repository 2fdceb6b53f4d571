"""Accuracy of FrontClassifier from a few labels, beside LabelSpreading and the nearest label."""

import argparse
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

import graphmorph as gm

TARGETS = {("digits", 1): 87, ("digits", 5): 96}
# The defaults were chosen on draws below this seed.
FIRST_SEED = 1000


def tables() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(FIRST_SEED)
    X, y = datasets.load_digits(return_X_y=True)
    yield "digits", X, y
    kept = rng.random(len(y)) < rng.permutation(np.geomspace(0.15, 1, 10))[y]
    yield "digits, unbalanced", X[kept], y[kept]
    yield "digits, noise σ = 4", X + rng.normal(0, 4, X.shape), y
    yield "iris", *datasets.load_iris(return_X_y=True)
    yield "wine", *datasets.load_wine(return_X_y=True)
    yield "breast cancer", *datasets.load_breast_cancer(return_X_y=True)
    made = {"random_state": FIRST_SEED}
    yield "moons", *datasets.make_moons(600, noise=0.12, **made)
    yield "moons, 9 to 1", *datasets.make_moons((540, 60), noise=0.1, **made)
    yield "circles", *datasets.make_circles(600, noise=0.08, factor=0.5, **made)
    yield "blobs, 500, 100 and 30", *datasets.make_blobs([500, 100, 30], 5, cluster_std=3, **made)


def fronts(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return gm.learn.FrontClassifier().fit(X, y).transduction_


def spreading(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return (
            LabelSpreading("knn", n_neighbors=10, alpha=0.9, max_iter=100).fit(X, y).transduction_
        )


def nearest_label(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return KNeighborsClassifier(1).fit(X[y >= 0], y[y >= 0]).predict(X)


def accuracies(
    method: Callable, X: np.ndarray, y: np.ndarray, count: int, draws: int
) -> np.ndarray:
    """In percent of the unlabelled rows, for each draw of `count` labels a class."""
    found = []
    for seed in range(FIRST_SEED, FIRST_SEED + draws):
        rng, given = np.random.default_rng(seed), np.full(len(y), -1)
        for label in np.unique(y):
            given[rng.choice(np.flatnonzero(y == label), count, replace=False)] = label
        found.append(100 * np.mean((method(X, given) == y)[given < 0]))
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.classifier", description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="random choices of the labels")
    draws = parser.parse_args().draws
    print(f"Percent right, mean of {draws} draws; ± is the standard deviation of one draw.\n")
    print("| Table | Labels a class | FrontClassifier | LabelSpreading | Nearest label | Target |")
    print("|---" * 6 + "|")
    for name, X, y in tables():
        for count in (1, 5):
            ours = accuracies(fronts, X, y, count, draws)
            # A peer gets the better of the raw and the standardised columns.
            peers = " | ".join(
                f"{max(accuracies(peer, Z, y, count, draws).mean() for Z in (X, scale(X))):.1f}"
                for peer in (spreading, nearest_label)
            )
            target = TARGETS.get((name, count))
            verdict = (
                "" if target is None else f"{target}" + " **missed**" * int(ours.mean() < target)
            )
            figure = f"{ours.mean():.1f} ± {ours.std():.1f}"
            print(f"| {name} | {count} | {figure} | {peers} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
