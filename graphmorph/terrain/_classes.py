"""Ground as a class of the LAS standard, among the classes that a cloud has already."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime import Array, warn
from graphmorph.terrain._ground import ground
from graphmorph.terrain._inputs import rows_of_xyz
from graphmorph.values import takes_labels

_UNCLASSIFIED, _GROUND = 1, 2
_OPEN, _NOISE = (0, _UNCLASSIFIED, _GROUND), (7, 18)


@takes_labels
def classify(
    points: ArrayLike,
    classes: ArrayLike | None = None,
    *,
    withheld: ArrayLike | None = None,
    reclassify: bool = False,
    **settings: float,
) -> tuple[Array, Array]:
    """Give LAS class 2 to the points that `ground` finds, and class 1 to others that had 2.

    Parameters
    ----------
    points : (n, 3) array_like
        Those that miss a coordinate take no part.
    classes : (n,) array_like, optional
        The classes so far, by default 1. Only 0, 1 and 2 change. Noise, 7 and 18, takes no part.
    withheld : (n,) array_like, optional
        Non-zero for further points that take no part.
    reclassify : bool
        Let points of any class but noise become ground.
    **settings
        Those of `ground`: `cell`, `radius`, `slope` and `tolerance`.

    Returns
    -------
    classes : (n,) ndarray
    used : (n,) ndarray of bool
        The points that took part.

    Examples
    --------
    >>> points = [(0, 0, 5), (3, 0, 5), (0, 3, 5), (1, 1, -40)]
    >>> gm.terrain.classify(points, [0, 1, 2, 7])
    (array([2, 2, 2, 7]), array([ True,  True,  True, False]))
    """
    cloud = np.ma.filled(np.ma.asarray(rows_of_xyz(points), np.float64), np.nan)
    before = np.ones(len(cloud), np.uint8) if classes is None else np.asanyarray(classes)
    kept_out = np.zeros(len(cloud)) if withheld is None else np.asarray(withheld)
    for name, array in ("classes", before), ("withheld", kept_out):
        if array.shape != (len(cloud),):
            raise ValueError(f"{name} must have shape ({len(cloud)},), got shape {array.shape}")
    placed = np.isfinite(cloud).all(axis=1)
    if not placed.all():
        warn(f"{(~placed).sum():,} points miss a coordinate, so they are not ground")
    used = placed & ~np.isin(before, _NOISE) & (kept_out == 0)
    if len(cloud) and not used.any():
        raise ValueError("every point is noise, withheld or without coordinates")
    found = np.zeros(len(cloud), bool)
    found[used] = ground(cloud[used], **settings)
    free = np.isin(before, _OPEN) | np.ma.filled(before != before, True) | reclassify
    if kept := int((found & ~free).sum()):
        warn(f"{kept:,} points on the ground keep another class; reclassify=True makes them ground")
    after = before.astype(np.uint8 if before.dtype == bool else before.dtype)
    after[np.ma.filled(before == _GROUND, False)] = _UNCLASSIFIED
    after[found & free] = _GROUND
    return after, used
