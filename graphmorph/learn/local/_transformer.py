"""What the imputer and the denoiser do alike: the checks, and remembering the fitted rows."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from graphmorph.graphs.neighbours._rows import Metric
from graphmorph.graphs.neighbours._search import Search
from graphmorph.learn._distinct import places_among, row_keys
from graphmorph.learn._tables import FLOATS, FOR_VALUES_ON_A_GRAPH, table_of
from graphmorph.learn.local._model import Neighbouring
from graphmorph.runtime import Array, whole_number


class LocalTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A fitted row is no neighbour of its own, nor of its copies, so it fares as a new one does."""

    k: int
    metric: Metric
    approximate: bool

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Learn from the rows of `X`. `y` is ignored."""
        neighbouring = Neighbouring(
            whole_number("k", self.k, least=1), self.metric, self.approximate
        )
        table = self._checked(X, neighbouring, reset=True).astype(np.float64, copy=False)
        keys, firsts, counts = np.unique(row_keys(table), return_index=True, return_counts=True)
        self._results = self._fit(table[firsts], counts, neighbouring)
        self._keys, self._neighbouring = keys, neighbouring
        return self

    def transform(self, X: ArrayLike) -> Array:
        """The rows in the units of `X`: float32 if it is, else float64."""
        check_is_fitted(self, "_results")
        given = self._checked(X, self._neighbouring, reset=False)
        table = given.astype(np.float64, copy=False)
        places, new = places_among(self._keys, row_keys(table))
        result = self._results[places]
        if new.any():
            result[new] = self._transform(table[new])
        return result.astype(given.dtype, copy=False)

    def _fit(self, rows: Array, counts: Array, neighbouring: Neighbouring) -> Array:
        """Learn from the distinct rows, and give their results."""
        raise NotImplementedError

    def _transform(self, rows: Array) -> Array:
        raise NotImplementedError

    def _checked(self, X: ArrayLike, neighbouring: Neighbouring, *, reset: bool) -> Array:
        options = {"dtype": FLOATS, "order": "C", "ensure_all_finite": False, "reset": reset}
        table = table_of(self, X, graph_advice=FOR_VALUES_ON_A_GRAPH, **options)
        missing = np.isnan(table)
        # The search names a row that is infinite or has no direction. An empty row needs none.
        known = np.where(missing, missing.all(axis=1, keepdims=True), table)
        Search(known, metric=neighbouring.metric, approximate=neighbouring.approximate)
        return table

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
