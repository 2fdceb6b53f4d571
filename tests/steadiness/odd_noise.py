"""The cases of the model of noise, for `odd_inputs.py`."""

import numpy as np

import graphmorph as gm
from tests.steadiness import odd_checks as c
from tests.steadiness.odd_checks import Case
from tests.steadiness.odd_samples import LINES, PLANES, VOLUMES


def with_every_option(x):
    """An array of levels is blurred, which reaches that kernel."""
    levels = np.full((1, *x.f.shape), 2.0)
    return gm.image.denoise(x.f[None], levels, impulses=True, fast=True, channel_axis=0)[0]


CASES = {
    "image.noise_model": Case(
        lambda x: (
            gm.image.noise_model(
                x.f[None], kind=x.pick("auto", "photon", "grain"), impulses=True, channel_axis=0
            ).level
        ),
        c.holds(lambda x, level: level >= 0),
        c.INFINITE,
        shapes=[*LINES, *PLANES, *VOLUMES],
    ),
    "image.denoise by pixel": Case(
        with_every_option, c.stays_finite, c.INFINITE, shapes=[(3,), (1, 2), (2, 2)], count=4
    ),
}
