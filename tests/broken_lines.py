"""Lines 3 pixels wide with a gap of 16, for the elements that join them."""

import numpy as np
from scipy import ndimage

PROFILES = "hard", "antialiased", "gaussian"


def line_along(direction, size=64, profile="hard", shift=0.0, gap=16):
    """The broken line and the whole one, through the middle of a square or a cube."""
    direction = np.divide(direction, np.linalg.norm(direction))
    places = np.moveaxis(np.indices((size,) * len(direction)), 0, -1) - size // 2 - np.array(shift)
    along = places @ direction
    across = np.linalg.norm(places - along[..., None] * direction, axis=-1)
    whole = {
        "hard": (across < 1.5).astype(float),
        "antialiased": np.clip(2 - across, 0, 1),
        "gaussian": 0.5 ** np.square(across / 1.5),
    }[profile]
    return whole * ((along < -gap / 2) | (along >= gap / 2)), whole


def line_at(degrees, *arguments, **options):
    angle = np.radians(degrees)
    return line_along(np.round([np.sin(angle), np.cos(angle)], 12), *arguments, **options)


def pieces(image):
    """How many components lie above one half, where corners touch too."""
    return ndimage.label(image > 0.5, np.ones((3,) * image.ndim))[1]


def area_ratio(image, whole):
    return np.count_nonzero(image > 0.5) / np.count_nonzero(whole > 0.5)


def texture(rng, shape):
    """Smooth noise, whose directions vary from place to place."""
    return ndimage.gaussian_filter(rng.normal(size=shape), 1.5) * 10
