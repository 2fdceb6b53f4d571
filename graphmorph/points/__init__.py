"""Whole jobs on scans, which are samples of surfaces: noise, strays, shape and parts.

It uses the core, and none of the packages beside it. `_scan` lets the points in, and `_surface`
finds the surface on which all but `strays` and `subsample` build.
"""

from graphmorph.points._curvature import curvature
from graphmorph.points._denoise import denoise
from graphmorph.points._levels import noise_level, spacing
from graphmorph.points._normals import normals
from graphmorph.points._segment import segment
from graphmorph.points._strays import strays
from graphmorph.points._subsample import subsample

__all__ = [
    "curvature",
    "denoise",
    "noise_level",
    "normals",
    "segment",
    "spacing",
    "strays",
    "subsample",
]
