"""ManifoldImputer beside KNNImputer, and ManifoldDenoiser beside PCA, on the public tables."""

import argparse
from collections.abc import Iterator

import numpy as np
from sklearn import datasets
from sklearn.base import clone
from sklearn.impute import KNNImputer
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

import graphmorph as gm
from benchmarks.harness import THREADS, seconds
from benchmarks.preprocessing import MODELS, NOISE
from benchmarks.tables import SMALLER, public_table, verdict

MISSING = 0.2
CLASSIFIERS = ("1-NN", "Logistic", "Forest")


def dense_tables(rows: int | None = None) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for name in SMALLER:
        yield name, *public_table(name, rows)
    yield "MNIST, 1,000 rows", *public_table("mnist", 1000)


def with_gaps(X: np.ndarray) -> np.ndarray:
    return np.where(np.random.default_rng(2).random(X.shape) < MISSING, np.nan, X)


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def imputing() -> None:
    print("| Table | `KNNImputer` | `ManifoldImputer` | Less by | Target |\n" + "|---" * 5 + "|")
    gains = []
    for name, X, _ in dense_tables():
        table = with_gaps(X)
        theirs, ours = (
            rms((imputer.fit_transform(table) - X)[np.isnan(table)])
            for imputer in (KNNImputer(), gm.learn.ManifoldImputer())
        )
        gains.append(100 * (1 - ours / theirs))
        print(f"| {name} | {theirs:.3g} | {ours:.3g} | {gains[-1]:.1f}% | |", flush=True)
    print(f"| mean | | | {np.mean(gains):.1f}% | {verdict(np.mean(gains), 12)} |")


def speed() -> None:
    print("| 10,000 rows of | `KNNImputer` | `ManifoldImputer` | Ratio | Target |")
    print("|---" * 5 + "|")
    digits = public_table("mnist", 10_000)[0].reshape(-1, 7, 4, 7, 4).mean(axis=(2, 4))
    cases = {"pendigits": public_table("pendigits", 10_000)[0], "MNIST at 7 × 7": digits}
    for name, X in cases.items():
        table = with_gaps(X.reshape(len(X), -1))
        gm.learn.ManifoldImputer().fit(table[:300])
        theirs, ours = (
            seconds(lambda imputer=imputer, table=table: imputer.fit_transform(table))
            for imputer in (KNNImputer(), gm.learn.ManifoldImputer())
        )
        ratio = theirs / ours
        print(f"| {name} | {theirs:.1f} s | {ours:.1f} s | {ratio:.1f}× | {verdict(ratio, 1)} |")


def best_pca(noisy: np.ndarray, clean: np.ndarray) -> float:
    """The error at the rank that the clean table shows to be best."""
    mean = noisy.mean(axis=0)
    axes = np.linalg.svd(noisy - mean, full_matrices=False)[2]
    kept, true = (noisy - mean) @ axes.T, (clean - mean) @ axes.T
    changes = (np.square(kept - true) - np.square(true)).sum(axis=0).cumsum()
    return float(np.sqrt((np.square(clean - mean).sum() + changes.min()) / clean.size))


def denoising() -> None:
    print("| Table | PCA | Noise given | Less by | Noise found | Less by | Target |")
    print("|---" * 7 + "|")
    gains = []
    for name, X, _ in dense_tables():
        clean = X / (NOISE * np.sqrt(X.var(axis=0).mean()))
        noisy = clean + np.random.default_rng(2).normal(size=X.shape)
        theirs, models = best_pca(noisy, clean), [gm.learn.ManifoldDenoiser(s) for s in (1, None)]
        errors = np.array([rms(model.fit_transform(noisy) - clean) for model in models])
        gains.append(100 * (1 - errors / theirs))
        given, found = gains[-1]
        cells = f"{errors[0]:.3f} | {given:.1f}% | {np.median(models[1].noise_):.2f} | {found:.1f}%"
        print(f"| {name} | {theirs:.3f} | {cells} | |", flush=True)
    given, found = np.mean(gains, axis=0)
    print(f"| mean | | | {given:.1f}% | | {found:.1f}% | {verdict(given, 20)} |")


def harm() -> None:
    print("| Table | " + " | ".join(CLASSIFIERS) + " |\n" + "|---" * 4 + "|")
    bundled = {"wine": datasets.load_wine(), "breast cancer": datasets.load_breast_cancer()}
    cases = [*dense_tables(2000), *((n, d.data, d.target) for n, d in bundled.items())]
    for telling, width in ((5, 10), (8, 10), (10, 20), (18, 20)):
        options = {"n_informative": telling, "n_redundant": 0, "n_classes": 3, "random_state": 7}
        name = f"`make_classification`, {telling} of {width} columns informative"
        cases.append((name, *datasets.make_classification(1500, width, **options)))
    changes = []
    for name, X, y in cases:
        table, found = scale(X) if name in bundled else X / X.std(), []
        for train, test in StratifiedKFold(3, shuffle=True, random_state=0).split(X, y):
            denoised = gm.learn.ManifoldDenoiser().fit(table[train]).transform(table)
            found += [
                clone(MODELS[model]).fit(each[train], y[train]).score(each[test], y[test])
                for model in CLASSIFIERS
                for each in (table, denoised)
            ]
        pairs = 100 * np.reshape(found, (3, -1, 2)).mean(axis=0)
        changes.append(pairs[:, 1] - pairs[:, 0])
        print(
            f"| {name} | " + " | ".join(f"{a:.1f} → {b:.1f}" for a, b in pairs) + " |", flush=True
        )
    print("| mean change | " + " | ".join(f"{each:+.1f}" for each in np.mean(changes, 0)) + " |")


def main() -> None:
    parts = {part.__name__: part for part in (imputing, speed, denoising, harm)}
    parser = argparse.ArgumentParser("python -m benchmarks.restoring", description=__doc__)
    parser.add_argument("--only", choices=parts, help="by default all parts run")
    only = parser.parse_args().only
    with gm.set_threads(THREADS), threadpool_limits(THREADS):
        for name in [only] if only else parts:
            print(f"\n### {name}\n")
            parts[name]()


if __name__ == "__main__":
    main()
