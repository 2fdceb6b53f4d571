"""A first filling of wide holes, with texture that is copied from around them."""

import numpy as np
from scipy import ndimage

from graphmorph.image._groups import Pass
from graphmorph.kernels._vector_code import LANES
from graphmorph.kernels.patches._copying import Patch, copy_patches
from graphmorph.kernels.patches._matching import Search, new_candidates
from graphmorph.runtime import Array

_SIDE, _WINDOW = 15, 95
_PIXELS_A_CALL = 20_000
# Narrower holes need no copies: each patch across them holds known pixels.
_WIDE = 13
# A rim whose bends are below this share of its slopes, in squares, has shading and no texture.
_SHADING = 0.02


def wide_holes(plane: Array, holes: Array) -> Array:
    """The wide parts of those holes that have texture around them."""
    wide = ndimage.grey_opening(holes, np.minimum(holes.shape, _WIDE), mode="nearest")
    if not wide.any():
        return wide
    labels, count = ndimage.label(ndimage.maximum_filter(wide, _SIDE))
    rims = (labels * ~holes).reshape(-1)
    # Mirrored at the border, shading would bend.
    inside = np.pad(plane, 1, "reflect", reflect_type="odd")
    squares = ndimage.laplace(inside) ** 2, np.square(np.gradient(inside)).sum(axis=0)
    bends, slopes = (np.bincount(rims, s[1:-1, 1:-1, 1:-1].reshape(-1), count + 1) for s in squares)
    return wide & (bends > _SHADING * slopes)[labels]


def grown(planes: Array, holes: Array) -> Array:
    """The float32 planes with new values in the holes, except where no whole patch is near.

    The rim comes first, as in the method of Efros and Leung.
    """
    sizes = Pass.fitted(holes.shape, _SIDE, 1, 0, _WINDOW)
    strides, last = (holes[0].size, holes.shape[2], 1), np.subtract(holes.shape, sizes.patch)
    steps, middle = np.indices(sizes.patch).reshape(3, -1).T, np.array(sizes.patch) // 2
    offsets = holes.size * np.arange(len(planes))[:, None] + steps @ strides
    pixels = np.flatnonzero(holes)
    depths = ndimage.distance_transform_edt(holes).reshape(-1)[pixels]
    pixels = pixels[np.argsort(depths, kind="stable")]
    places = np.clip(np.column_stack(np.unravel_index(pixels, holes.shape)) - middle, 0, last)
    image = np.append(np.where(holes, np.float32(np.nan), planes), np.zeros(LANES, np.float32))
    patch = Patch(offsets, steps.copy(), offsets.flatten())
    search, found = (
        Search(strides, tuple(last.tolist()), sizes.radius),
        new_candidates(sizes.radius),
    )
    for first in range(0, pixels.size, _PIXELS_A_CALL):
        part = slice(first, first + _PIXELS_A_CALL)
        copy_patches(image, patch, search, pixels[part], places[part], found)
    result = image[:-LANES].reshape(planes.shape)
    return np.where(np.isnan(result), planes, result)
