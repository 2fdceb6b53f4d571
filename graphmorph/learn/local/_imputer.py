"""Filling the missing cells of a table."""

import math
from typing import Any, Literal

import numpy as np

from graphmorph.graphs.neighbours._rows import Metric
from graphmorph.learn._scales import column_scales
from graphmorph.learn._tables import column_name
from graphmorph.learn.local._filling import Filling
from graphmorph.learn.local._model import Neighbouring
from graphmorph.learn.local._transformer import LocalTransformer
from graphmorph.runtime import Array, public


@public("graphmorph.learn")
class ManifoldImputer(LocalTransformer):
    """Replace each NaN by what the rows nearby predict from the rest of its row.

    A row's missing cells are regressed on its known ones, over its `k` nearest rows. That is
    repeated, since better values find better neighbours. The ridge and the weights of the
    neighbours are those that best restore cells which the fit hides from itself.

    Known cells stay exactly. A row that is all NaN gets the columns' means, and a column that is
    all NaN is an error. A new row's result does not depend on its batch.

    Parameters
    ----------
    k : int
        The number of neighbours, or all other rows if there are fewer. Equal rows are one.
        A row costs O(k · columns · min(k, columns)).
    metric : {"euclidean", "cosine"}
    approximate : bool
        How neighbours are found: see `graphmorph.knn_graph`.
    scale : "auto" or bool
        Whether to compare columns in their standard deviations. "auto" does so if the widest
        column's range is over ten times the median one. Results stay in the units of `X`.

    Attributes
    ----------
    mean_ : (features,) ndarray
        The mean of each column's known cells.
    scale_ : (features,) ndarray
        What each column was divided by.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    ManifoldDenoiser : the same model, for cells that are known but noisy.

    References
    ----------
    Kim, Golub and Park, "Missing value estimation for DNA microarray gene expression data: local
    least squares imputation", Bioinformatics 21(2), 2005.

    Examples
    --------
    >>> X = [[1, 10], [2, 20], [3, np.nan], [4, 40], [5, 50], [6, 60]]
    >>> model = gm.learn.ManifoldImputer()
    >>> model.fit_transform(X)[2].round().tolist()
    [3.0, 30.0]
    >>> model.transform([[np.nan, 45]]).round(1).tolist()
    [[4.5, 45.0]]
    """

    def __init__(
        self,
        *,
        k: int = 240,
        metric: Metric = "euclidean",
        approximate: bool = False,
        scale: Literal["auto"] | bool = "auto",
    ) -> None:
        self.k = k
        self.metric = metric
        self.approximate = approximate
        self.scale = scale

    def _fit(self, rows: Array, counts: Array, neighbouring: Neighbouring) -> Array:
        known = ~np.isnan(rows)
        if (empty := np.flatnonzero(~known.any(axis=0))).size:
            more = f" (and {empty.size - 1:,} more)" if empty.size > 1 else ""
            raise ValueError(
                f"column {column_name(self, empty[0])} of X{more} is all NaN, so there is nothing "
                "to fill it from; drop it"
            )
        self.mean_ = np.nansum(rows * counts[:, None], axis=0) / (counts @ known)
        self.scale_ = column_scales(rows, self.scale, neighbouring.metric)
        widest = ((np.nanmax(rows, axis=0) - np.nanmin(rows, axis=0)) / self.scale_).max()
        self._units = self.scale_ * 2.0 ** math.frexp(widest)[1]
        some = np.flatnonzero(known.any(axis=1))
        scaled, means = rows[some] / self._units, self.mean_ / self._units
        self._filling = Filling(scaled, counts[some], means, neighbouring)
        return self._completed(rows, some, self._filling.table)

    def _transform(self, rows: Array) -> Array:
        some = np.flatnonzero(~np.isnan(rows).all(axis=1))
        return self._completed(rows, some, self._filling.filled(rows[some] / self._units))

    def _completed(self, rows: Array, some: Array, filled: Array) -> Array:
        result = np.tile(self.mean_, (len(rows), 1))
        result[some] = filled * self._units
        return np.where(np.isnan(rows), result, rows)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
