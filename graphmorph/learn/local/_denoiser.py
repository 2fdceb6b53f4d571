"""Removing noise from the cells of a table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.graphs.neighbours._rows import Metric
from graphmorph.learn.local._blend import Blend
from graphmorph.learn.local._model import NEW, Neighbouring
from graphmorph.learn.local._noise import noise_levels
from graphmorph.learn.local._transformer import LocalTransformer
from graphmorph.runtime import Array, brief, public
from graphmorph.values import is_pandas

# Of a column's standard deviation. Less noise is lost in rounding, and more cannot be in it.
_FAINTEST, _STRONGEST = 1e-7, 1.5
_LEAST_ROWS = 8


@public("graphmorph.learn")
class ManifoldDenoiser(LocalTransformer):
    """Move each row towards the local linear model of its neighbours, as far as the noise allows.

    The mean and covariance of a row's neighbours tell which part of it is noise. Local and global
    estimates are then blended for the least error, which is estimated from the noisy rows alone.
    The noise is taken to be Gaussian, and independent from cell to cell.

    Columns with one or two distinct values stay as they are, and so does a table of under eight
    distinct rows. A new row's result does not depend on its batch.

    Parameters
    ----------
    noise : float or (features,) array_like, optional
        The standard deviation of the noise, in the units of `X`, for all columns or for each.
        A Series is matched to a DataFrame's columns by name. A column with 0 stays as it is.
        By default it is estimated.
    k : int
        The number of neighbours, or half the rows if that is fewer. Equal rows are one.
    metric : {"euclidean", "cosine"}
    approximate : bool
        How neighbours are found: see `graphmorph.knn_graph`. Columns are compared in units of
        their noise.

    Attributes
    ----------
    noise_ : (features,) ndarray
        The noise that is removed from each column: 0 for one that stays as it is.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    ManifoldImputer : the same model, for missing cells.
    ManifoldFilter : any verb along the graph of the rows.

    References
    ----------
    Lebrun, Buades and Morel, "A nonlocal Bayesian image denoising algorithm", SIAM Journal on
    Imaging Sciences 6(3), 2013.

    Gavish and Donoho, "Optimal shrinkage of singular values", IEEE Transactions on Information
    Theory 63(4), 2017.

    Blu and Luisier, "The SURE-LET approach to image denoising", IEEE Transactions on Image
    Processing 16(11), 2007.

    Veraart and others, "Denoising of diffusion MRI using random matrix theory", NeuroImage 142,
    2016.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> angles = rng.uniform(0, 2 * np.pi, 1000)
    >>> ring = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.1, (1000, 2))
    >>> model = gm.learn.ManifoldDenoiser()
    >>> radii = np.hypot(*model.fit_transform(ring).T)
    >>> model.noise_.round(1).tolist(), bool(radii.std() < 0.04)
    ([0.1, 0.1], True)
    """

    def __init__(
        self,
        noise: ArrayLike | None = None,
        *,
        k: int = 200,
        metric: Metric = "euclidean",
        approximate: bool = False,
    ) -> None:
        self.noise = noise
        self.k = k
        self.metric = metric
        self.approximate = approximate

    def _fit(self, rows: Array, counts: Array, neighbouring: Neighbouring) -> Array:
        low, high = rows.min(axis=0), rows.max(axis=0)
        graded = ((rows > low) & (rows < high)).any(axis=0) & (len(rows) >= _LEAST_ROWS)
        graded &= high - low > 1e-12 * np.maximum(high, -low)  # or it varies only by rounding
        noise, spreads = np.zeros(graded.size), rows.std(axis=0)
        graded &= spreads > 0
        if self.noise is not None:
            noise[:] = _levels(self._noise_by_column(), graded.size)
        elif graded.any():
            noise[graded] = noise_levels(rows[:, graded])
        self._columns = np.flatnonzero(graded & (noise > _FAINTEST * spreads))
        self.noise_ = np.zeros(graded.size)
        self.noise_[self._columns] = noise[self._columns]
        self._units = np.minimum(noise, _STRONGEST * spreads)[self._columns]
        if self._columns.size:
            self._blend = Blend(self._in_units(rows), neighbouring)
        return self._denoised(rows, np.arange(len(rows)))

    def _noise_by_column(self) -> Any:
        noise: Any = self.noise
        if not is_pandas(noise) or not hasattr(self, "feature_names_in_"):
            return noise
        if absent := [name for name in self.feature_names_in_ if name not in noise.index]:
            raise ValueError(
                f"noise has no entry for the column {absent[0]!r}; add one, or pass noise.values"
            )
        return noise.loc[self.feature_names_in_]

    def _transform(self, rows: Array) -> Array:
        return self._denoised(rows, np.full(len(rows), NEW))

    def _denoised(self, rows: Array, indices: Array) -> Array:
        result = rows.copy()
        if self._columns.size:
            clean = self._blend.denoised(self._in_units(rows), indices)
            result[:, self._columns] = clean * self._units
        return result

    def _in_units(self, rows: Array) -> Array:
        return rows.take(self._columns, axis=1) / self._units


def _levels(noise: ArrayLike, width: int) -> Array:
    levels = np.asarray(noise)
    if levels.dtype.kind not in "iuf":
        raise TypeError(f"noise must be a number, one for each column, or None, got {brief(noise)}")
    if levels.shape not in ((), (width,)):
        raise ValueError(f"noise has the shape {levels.shape}, but X has {width} columns")
    if not (np.isfinite(levels) & (levels >= 0)).all():
        raise ValueError(f"noise must be finite and at least 0, got {brief(noise)}")
    return levels
