"""ManifoldImputer beside a forest, on ordinary tables: ``python -m benchmarks.forest_imputing``."""

import os
import time
import warnings
from pathlib import Path

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.preprocessing import scale

import graphmorph as gm

TABLES = ("cardiotocography", "pageblocks", "pima", "yeast")
MISSING = 0.2


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    forest = ExtraTreesRegressor(30, random_state=0)
    imputers = {
        "`ManifoldImputer`": gm.learn.ManifoldImputer(),
        "Forest": IterativeImputer(forest, max_iter=5, random_state=0),
        "`KNNImputer`": KNNImputer(),
    }
    print(f"| Table | {' | '.join(imputers)} |\n" + "|---" * 4 + "|")
    for name in TABLES:
        path = Path(os.environ["GRAPHMORPH_TEST_DATA"], "frames", f"{name}.csv")
        X = scale(np.loadtxt(path, delimiter=",", skiprows=1))
        hidden, cells = np.random.default_rng(2).random(X.shape) < MISSING, []
        for imputer in imputers.values():
            start = time.process_time()
            errors = (imputer.fit_transform(np.where(hidden, np.nan, X)) - X)[hidden]
            cells.append(f"{np.sqrt(np.mean(errors**2)):.3f} ({time.process_time() - start:.2g} s)")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
