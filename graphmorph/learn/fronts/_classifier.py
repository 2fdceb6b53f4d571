"""Semi-supervised classification by eikonal fronts."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils.validation import check_consistent_length, check_is_fitted

from graphmorph.graphs.neighbours._rows import METRICS, Matrix, Metric, rows_of
from graphmorph.learn._distinct import row_keys
from graphmorph.learn._scales import column_scales, divided
from graphmorph.learn._tables import FLOATS, table_of
from graphmorph.learn.fronts._affinities import closeness
from graphmorph.learn.fronts._labels import split_labels
from graphmorph.learn.fronts._neighbours import Given, Searched
from graphmorph.learn.fronts._spreading import Neighbours, distributions
from graphmorph.runtime import Array, one_of, public, real_number, refuse_lazy, warn, whole_number

_FOR_A_GRAPH = (
    "Pass metric='precomputed' and X=graph.to_scipy('lengths'), with a k that no vertex has fewer "
    "edges than; or spread the labels with gm.spread(marks, graph=graph)"
)


@public("graphmorph.learn")
class FrontClassifier(ClassifierMixin, BaseEstimator):
    """Label a whole table from a few labelled rows, by a race of fronts on its k-NN graph.

    Each class sends a front from its labelled rows, as `graphmorph.eikonal` does. The edges between
    clusters are slow, so fronts tend to meet there. Where classes overlap there is no such gap, and
    the potentials of Poisson learning do better. A row's class comes from both, and the borders
    then relax towards the thinnest cut nearby. Nothing is assumed about the classes' sizes.

    Beyond the search for neighbours, fitting takes O(classes · n · k · (log n + relaxation)) time.
    The result is the same on every run, and for any order of a table's rows. `X` may be sparse.

    Parameters
    ----------
    k : int
        The number of neighbours, or all other rows if there are fewer. Equal rows are one vertex.
    p : float
        The norm of the eikonal equation. At 1 all routes add up, and ∞ gives shortest paths.
    relaxation : int
        Over how many steps of a random walk the classes are averaged to move their borders, in
        three rounds together. 0 leaves the borders where they first fall.
    scale : "auto" or bool
        Whether to divide each column by its standard deviation. "auto" does so if the widest
        column's range is over ten times the median one, which is a sign of mixed units, but
        not under the cosine, nor for counts that are mostly 0.
    unlabelled : label or None
        The entry of `y` that marks an unlabelled row. None, NaN and masked entries always do.
        Pass None if −1 is a class.
    metric : {"euclidean", "cosine", "precomputed"}
        With "precomputed", `X` holds each row's distances to at least `k` other fitted rows, as a
        sparse matrix from ``KNeighborsTransformer`` or scanpy does. A dense one holds them all.
    approximate : bool
        Whether the search may miss a few neighbours, for speed: see `graphmorph.knn_graph`.

    Attributes
    ----------
    classes_ : (classes,) ndarray
    transduction_ : (n,) ndarray
        The class of each fitted row. A labelled row keeps its label.
    label_distributions_ : (n, classes) ndarray
        The probabilities of the fitted rows.
    scale_ : (features,) ndarray
        What each column was divided by.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    graphmorph.spread : The same race, on any graph.
    ManifoldImputer : Fills missing cells first.

    References
    ----------
    Calder, Cook, Thorpe and Slepčev, "Poisson learning: graph based semi-supervised learning at
    very low label rates", ICML 2020.

    Examples
    --------
    >>> X = [[0], [1], [2], [3], [4], [5], [8], [9], [10]]
    >>> model = gm.learn.FrontClassifier(k=2).fit(X, ["a", *[-1] * 5, "b", -1, -1])
    >>> model.transduction_.tolist()
    ['a', 'a', 'a', 'a', 'a', 'a', 'b', 'b', 'b']
    >>> model.predict([[4.5], [12]]).tolist()
    ['a', 'b']
    """

    def __init__(
        self,
        k: int = 12,
        *,
        p: float = 1,
        relaxation: int = 30,
        scale: Literal["auto"] | bool = "auto",
        unlabelled: Any = -1,
        metric: Metric | Literal["precomputed"] = "euclidean",
        approximate: bool = False,
    ) -> None:
        self.k = k
        self.p = p
        self.relaxation = relaxation
        self.scale = scale
        self.unlabelled = unlabelled
        self.metric = metric
        self.approximate = approximate

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Give every row of `X` a class, from those that have one in `y`."""
        k = whole_number("k", self.k, least=1)
        p = real_number("p", self.p, positive=True, infinite=True)
        relaxation = whole_number("relaxation", self.relaxation, least=0)
        one_of("metric", self.metric, (*METRICS, "precomputed"))
        refuse_lazy("y", y)
        table = self._table(X, reset=True)
        known, labels = split_labels(y, self.unlabelled)
        check_consistent_length(table, known)
        classes, codes = np.unique(labels, return_inverse=True)
        if self.unlabelled == -1 and classes.tolist() == [1] and not known.all():
            warn(
                "all labels are 1, since -1 marks no label; if it is a class, pass unlabelled=None"
            )
        neighbours, scales, vertex_of = self._vertices(table)
        votes = np.zeros((vertex_of.max() + 1, classes.size))
        np.add.at(votes, (vertex_of[known], codes), 1)
        self._distributions = distributions(neighbours, votes, k, p, relaxation)
        self._neighbours, self._k, self.classes_, self.scale_ = neighbours, k, classes, scales
        self.label_distributions_ = self._distributions[vertex_of]
        # Equal rows may have been given different labels.
        self.label_distributions_[known] = codes[:, None] == np.arange(classes.size)
        self.transduction_ = classes[self.label_distributions_.argmax(axis=1)]
        return self

    def predict_proba(self, X: ArrayLike) -> Array:
        """The probability of each class, in the order of `classes_`.

        A fitted row gets its own, and a new one the weighted mean of its `k` nearest fitted rows.
        They rank rows by doubt, and are not calibrated.
        """
        check_is_fitted(self, "transduction_")
        table = self._table(X, reset=False)
        gaps, found = self._neighbours.nearest(divided(table, self.scale_), self._k)
        weights = np.where(gaps[:, :1] == 0, gaps == 0, closeness(gaps))
        total = np.zeros((len(gaps), self.classes_.size))
        for weight, neighbour in zip(weights.T, found.T, strict=True):
            total += weight[:, None] * self._distributions[neighbour]
        return total / total.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> Array:
        """The most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The accuracy on the labelled rows, so that cross-validation can take `y` as it is."""
        predicted = self.predict(X)
        known, labels = split_labels(y, self.unlabelled)
        check_consistent_length(predicted, known, sample_weight)
        weights = None if sample_weight is None else np.asarray(sample_weight)[known]
        return float(accuracy_score(labels, predicted[known], sample_weight=weights))

    def _table(self, X: ArrayLike, *, reset: bool) -> Matrix:
        options = {"dtype": [*FLOATS, np.uint8], "accept_sparse": "csr", "reset": reset}
        return table_of(self, X, graph_advice=_FOR_A_GRAPH, **options)

    def _vertices(self, table: Matrix) -> tuple[Neighbours, Array, Array]:
        """The neighbours among the distinct rows, the columns' scales, and each row's vertex."""
        if self.metric == "precomputed":
            return Given(table), np.ones(table.shape[1]), np.arange(table.shape[0])
        # Checked before equal rows are merged, so that an error names the user's row.
        table = rows_of("X", table, self.metric)[0].values
        scales = column_scales(table, self.scale, self.metric)
        table = divided(table, scales)
        _, firsts, vertex_of = np.unique(row_keys(table), return_index=True, return_inverse=True)
        return Searched(table[firsts], self.metric, self.approximate), scales, vertex_of

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags
