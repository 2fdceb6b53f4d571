"""Heights over the ground."""

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.runtime._types import Array
from graphmorph.terrain import _ground
from graphmorph.terrain._inputs import checked_cloud, checked_mask
from graphmorph.terrain._surface import surface_at


def height_above_ground(points: ArrayLike, ground: ArrayLike | None = None) -> Array:
    """Each point's z less that of the ground surface under it."""
    cloud = checked_cloud(points)
    mask = _ground.ground(cloud) if ground is None else checked_mask(ground, len(cloud))
    if not len(cloud):
        return np.empty(0)
    return cloud[:, 2] - surface_at(cloud[mask], cloud[:, :2])
