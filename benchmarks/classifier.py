"""Accuracy of FrontClassifier from a few labels, beside Poisson learning and simpler peers."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import graphlearning
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

import graphmorph as gm
from benchmarks.tables import SMALLER, public_table, verdict

TARGETS = {("digits", 1): 90.3, ("digits", 5): 95.8}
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


def fronts(X: np.ndarray, y: np.ndarray, metric: str = "euclidean") -> np.ndarray:
    return gm.learn.FrontClassifier(metric=metric).fit(X, y).transduction_


def spreading(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return (
            LabelSpreading("knn", n_neighbors=10, alpha=0.9, max_iter=100).fit(X, y).transduction_
        )


def nearest_label(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return KNeighborsClassifier(1).fit(X[y >= 0], y[y >= 0]).predict(X)


def poisson_on(X: np.ndarray, metric: str) -> Callable:
    """GraphLearning's recommended graph, on the exact neighbours in the classifier's own units."""
    units = gm.learn.FrontClassifier(metric=metric).fit(X, np.zeros(X.shape[0])).scale_
    rows = X * (1 / units)
    gaps, found = NearestNeighbors(n_neighbors=11, metric=metric).fit(rows).kneighbors(rows)
    gaps = np.sqrt(2 * gaps) if metric == "cosine" else gaps
    weights = graphlearning.weightmatrix.knn(None, 10, knn_data=(found, gaps))
    # The default solver does not converge on several components. The other is the paper's.
    connected = connected_components(weights)[0] == 1
    model = graphlearning.ssl.poisson(
        weights, solver="conjugate_gradient" if connected else "gradient_descent"
    )
    return lambda _, y: model.fit_predict(np.flatnonzero(y >= 0), y[y >= 0])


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


def public(draws: int) -> None:
    print("| Table | FrontClassifier, 1 | Poisson, 1 | FrontClassifier, 5 | Poisson, 5 |")
    print("|---" * 5 + "|")
    counts, cells = public_table("worm")
    cases = [(name, *public_table(name), "euclidean") for name in SMALLER] + [
        ("MNIST, 5,000 rows", *public_table("mnist", 5000), "euclidean"),
        (
            "worm, log(1 + count), cosine",
            sparse.csr_array(counts).astype(float).log1p(),
            cells,
            "cosine",
        ),
    ]
    means = []
    for name, X, y, metric in cases:
        methods = partial(fronts, metric=metric), poisson_on(X, metric)
        means.append(
            [accuracies(m, X, y, count, draws).mean() for count in (1, 5) for m in methods]
        )
        print(f"| {name} | " + " | ".join(f"{mean:.1f}" for mean in means[-1]) + " |", flush=True)
    for name, chosen in (("mean of the first four", means[:4]), ("mean of all", means)):
        pairs = np.mean(chosen, axis=0).reshape(2, 2)
        print(f"| {name} | " + " | ".join(f"{a:.1f} | {verdict(a, b)}" for a, b in pairs) + " |")


def bundled(draws: int) -> None:
    print(
        "| Table | Labels a class | FrontClassifier | Poisson | LabelSpreading | Nearest | Target |"
    )
    print("|---" * 7 + "|")
    for name, X, y in tables():
        poisson = poisson_on(X, "euclidean")
        for count in (1, 5):
            ours = accuracies(fronts, X, y, count, draws)
            # A peer gets the better of the raw and the standardised columns.
            peers = " | ".join(
                f"{max(accuracies(peer, Z, y, count, draws).mean() for Z in (X, scale(X))):.1f}"
                for peer in (spreading, nearest_label)
            )
            target = TARGETS.get((name, count))
            judged = "" if target is None else verdict(ours.mean(), target)
            figure = f"{ours.mean():.1f} ± {ours.std():.1f}"
            figure += f" | {accuracies(poisson, X, y, count, draws).mean():.1f}"
            print(f"| {name} | {count} | {figure} | {peers} | {judged} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.classifier", description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="random choices of the labels")
    parser.add_argument("--public", action="store_true", help="the tables of GRAPHMORPH_TEST_DATA")
    options = parser.parse_args()
    print(f"Percent right, mean of {options.draws} draws; ± is the standard deviation of one.\n")
    (public if options.public else bundled)(options.draws)


if __name__ == "__main__":
    main()
