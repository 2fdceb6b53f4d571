"""Pictures of values, labels, comparisons and granulometries on any graph, with matplotlib.

It uses the core, and none of the packages beside it.
"""

from graphmorph.plot._borders import saliency
from graphmorph.plot._curves import granulometry, pattern_spectrum
from graphmorph.plot._panels import compare, scale_space
from graphmorph.plot._single import labels, values

__all__ = [
    "compare",
    "granulometry",
    "labels",
    "pattern_spectrum",
    "saliency",
    "scale_space",
    "values",
]
