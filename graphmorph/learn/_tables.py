"""The way in for an estimator's X."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import validate_data

from graphmorph.graphs._graph import Graph
from graphmorph.runtime import refuse_lazy

FLOATS = [np.float64, np.float32]
FOR_VALUES_ON_A_GRAPH = "Values on a graph of yours take a verb, as in gm.occo(X, by, graph=graph)"


def table_of(estimator: Any, X: Any, *, graph_advice: str, **options: Any) -> Any:
    """`validate_data`, with masked cells as NaN, and with advice for those who bring a graph."""
    if isinstance(X, Graph):
        raise TypeError(
            f"{type(estimator).__name__} takes a table with a row for each sample, not a Graph. "
            f"{graph_advice}"
        )
    refuse_lazy("X", X)
    if np.ma.is_masked(X):
        X = np.where(X.mask, np.nan, X.data)
    tags = estimator.__sklearn_tags__().input_tags
    fillable = not sparse.issparse(X) and not tags.pairwise
    options.setdefault("ensure_all_finite", "allow-nan" if fillable else True)
    table = validate_data(estimator, X, **options)
    if not tags.allow_nan and not sparse.issparse(table) and np.isnan(table.min()):
        raise ValueError(
            f"X contains NaN, first in row {np.isnan(table).any(axis=1).argmax()}; "
            f"put a ManifoldImputer before the {type(estimator).__name__}"
        )
    return table


def column_name(estimator: Any, column: int) -> str:
    names = getattr(estimator, "feature_names_in_", None)
    return str(column) if names is None else repr(names[column])
