"""What the tests of `gm.image` share."""

import numpy as np
from skimage import data

GREY = data.camera()[90:186, 200:296].astype(float)
COLOUR = data.astronaut()[340:404, 130:194].astype(float)
BALL = 100.0 + 80 * (np.linalg.norm(np.indices((20, 22, 24)) - 10, axis=0) < 7)


def noisy(clean, level=20):
    return clean + np.random.default_rng(0).normal(0, 1, clean.shape) * level


def error(result, clean):
    return np.sqrt(np.mean(np.square(result - clean)))


def axis_of(image):
    return {"channel_axis": -1 if image.shape[-1] == 3 else None}
