"""Heights over the ground."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime import Array
from graphmorph.terrain import _ground
from graphmorph.terrain._cells import fine_keys
from graphmorph.terrain._inputs import checked_cloud, checked_mask
from graphmorph.terrain._surface import surface_through
from graphmorph.values import takes_labels


@takes_labels
def height_above_ground(points: ArrayLike, ground: ArrayLike | None = None) -> Array:
    """Each point's z less that of the ground under it. About O(n log n).

    The ground is linear on the Delaunay triangles of the ground points, so it spans buildings and
    holes. Beyond their outline it follows the slope at the nearest one for a few spacings, and is
    level from there on. Of several ground points at one x and y, the lowest counts.

    Parameters
    ----------
    points : (n, 3) array_like
        Finite x, y and z.
    ground : (n,) array_like of bool, optional
        The ground points, such as ``np.isin(classification, (2, 9))`` for LAS ground and water.
        By default `ground(points)`, whose defaults are for metres.

    Returns
    -------
    (n,) ndarray of float64
        0 at the ground points, and negative below the ground.

    See Also
    --------
    ground, elevation_model, rasterize

    Examples
    --------
    >>> points = [(0, 0, 10), (8, 0, 14), (0, 8, 10), (2, 2, 18)]
    >>> gm.terrain.height_above_ground(points, [True, True, True, False]).tolist()
    [0.0, 0.0, 0.0, 7.0]
    """
    cloud = checked_cloud(points)
    mask = _ground.ground(cloud) if ground is None else checked_mask(ground, len(cloud))
    result = np.empty(len(cloud))
    if len(cloud):
        surface = surface_through(cloud[mask], cloud)
        order = np.argsort(fine_keys(cloud))
        cloud = cloud.take(order, axis=0)
        result[order] = cloud[:, 2] - surface.sample(cloud)[0]
    return result
