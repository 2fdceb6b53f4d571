"""Whole jobs on pictures and volumes: measuring noise, removing it, and filling holes.

It uses the core and the door of `chunked`, and none of the packages beside it.
"""

from graphmorph.image._denoise import denoise
from graphmorph.image._inpaint import inpaint
from graphmorph.image._model import NoiseModel, noise_model
from graphmorph.image._noise import noise_level

__all__ = ["NoiseModel", "denoise", "inpaint", "noise_level", "noise_model"]
