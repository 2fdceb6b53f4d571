"""The bare earth under an airborne point cloud: ground points, heights and rasters.

It uses the core, and none of the packages beside it.
"""

from graphmorph.terrain._classes import classify
from graphmorph.terrain._elevation import ElevationModel, elevation_model
from graphmorph.terrain._ground import ground
from graphmorph.terrain._heights import height_above_ground
from graphmorph.terrain._rasterize import rasterize

__all__ = [
    "ElevationModel",
    "classify",
    "elevation_model",
    "ground",
    "height_above_ground",
    "rasterize",
]
