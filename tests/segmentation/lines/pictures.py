"""Small pictures of lines, and their topology by SciPy and scikit-image."""

import numpy as np
from scipy import ndimage
from skimage.measure import euler_number

EIGHT = np.ones((3, 3))


def drawn(text):
    return np.array([list(row) for row in text.split()])


def blobs(rng, shape=(48, 56), sigma=2):
    return ndimage.gaussian_filter(rng.normal(size=shape), sigma) > 0


def topology(mask, present=True):
    """Components, the Euler number, and the pieces of background within the image."""
    gaps = ndimage.label(~mask & present)[1]
    return ndimage.label(mask, EIGHT)[1], euler_number(mask, connectivity=2), gaps


def neighbour_counts(mask):
    return ndimage.correlate(mask.astype(int), EIGHT, mode="constant") - mask


def has_block(mask, side=2):
    return ndimage.binary_erosion(mask, np.ones((side, side))).any()
