"""What the formats of volumes share."""

from dataclasses import replace

import numpy as np

from graphmorph.io.formats._conversion import (
    note_lost,
    note_lost_channels,
    require_raster,
    stored_as,
    with_nan,
)
from graphmorph.io.formats._format import Data, Notify
from graphmorph.io.model._raster import Raster, changed
from graphmorph.io.model._sizes import SPACE, Sizes

WAY_OUT = "write TIFF or Zarr instead"
INTEGERS = tuple(f"{kind}int{bits}" for bits in (8, 16, 32, 64) for kind in ("u", ""))


def as_volume(
    data: Data, name: str, dtypes: tuple[str, ...], notify: Notify, *keeps: str
) -> Raster:
    """In one of the format's `dtypes`, with NaN for what is missing."""
    raster = require_raster(data, name)
    note_lost(raster, name, notify, keeps=keeps)
    note_lost_channels(raster, name, notify)
    values = stored_as(with_nan(raster.values, notify), dtypes, name, notify)
    return changed(raster, values, replace(raster._details, nodata=None))


def affine_in(raster: Raster, sizes: Sizes) -> np.ndarray | None:
    """The raster's own, in the unit of `sizes`, which are its own too."""
    affine, own = raster._details.affine, raster._details.sizes.steps
    letter = next((letter for letter in SPACE if letter in own), None)
    if affine is None or letter is None:
        return affine
    return np.diag([*[sizes.steps[letter] / own[letter]] * 3, 1]) @ affine
