"""The photograph that the figures share."""

import numpy as np
from sklearn.datasets import load_sample_image

from graphmorph.runtime import Array

CREDIT = (
    "Photograph: china.jpg from scikit-learn, cropped and processed. Some rights reserved by "
    "danielbuechele (flickr.com/photos/danielbuechele), CC BY 2.0."
)
_LUMA = (0.299, 0.587, 0.114)


def temple() -> Array:
    """256 × 256, RGB."""
    return load_sample_image("china.jpg")[24:280, 88:344]


def roof() -> Array:
    """128 × 128, RGB: a sharp outline against the sky, and rows of tiles two pixels wide."""
    return load_sample_image("china.jpg")[26:154, 184:312]


def grey(picture: Array) -> Array:
    return np.rint(picture @ _LUMA).astype(np.uint8)
