"""Colours that tell labels apart."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import hsv_to_rgb
from matplotlib.patches import Patch

from graphmorph.runtime import Array

UNLABELLED = (0.85, 0.85, 0.85, 1.0)
# The strong colours of "tab20", then the pale ones. Its greys would pass for unlabelled.
_FIRST = mpl.colormaps["tab20"]([n + pale for pale in (0, 1) for n in range(0, 20, 2) if n != 14])
# Irrational steps in hue, saturation and value never come back to a colour.
_STEPS = np.array([(5**0.5 - 1) / 2, 2**0.5 - 1, 3**0.5 - 1])
_MOST_IN_LEGEND = 12


def label_colours(distinct: Array) -> Array:
    """RGBA for each of the ascending labels. Small ones keep their colour from plot to plot."""
    if distinct[0] >= 0 and distinct[-1] <= len(_FIRST):
        colours = _FIRST[distinct.astype(np.intp) - 1]
    elif distinct.size <= len(_FIRST):
        colours = _FIRST[: distinct.size].copy()
    else:
        turns = np.arange(distinct.size)[:, None] * _STEPS % 1
        colours = np.ones((distinct.size, 4))
        colours[:, :3] = hsv_to_rgb(turns * (1, 0.45, 0.35) + (0, 0.35, 0.62))
    colours[distinct == 0] = UNLABELLED
    return colours.astype(np.float32)


def add_legend(ax: Axes, distinct: Array, colours: Array) -> None:
    if 0 < distinct.size <= _MOST_IN_LEGEND:
        pairs = zip(distinct.tolist(), colours.tolist(), strict=True)
        handles = [Patch(color=colour, label=str(label)) for label, colour in pairs]
        ax.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1
        )
