"""The rounding that JPEG leaves in a picture. It lies at edges, so flat patches hide it."""

from dataclasses import replace

import numpy as np

from graphmorph.image._layout import mixed
from graphmorph.image._sample import Sample, cosine_transform
from graphmorph.runtime import Array


def jpeg_step(sample: Sample) -> float:
    """The step to which JPEG rounded the coarsest detail of its blocks, or 0 if there is none."""
    depth, height, width = sample.planes.shape[1:]
    if depth > 1 or min(height, width) < 32 or len(sample.planes) not in (1, 3):
        return 0
    luma = [[0.299, 0.587, 0.114]] if len(sample.planes) == 3 else [[1]]
    sample = replace(sample, planes=np.nan_to_num(mixed(np.array(luma), sample.planes)))
    # Blocks begin at the corner, or after cropping where the jumps are highest.
    for phases in ((0, 0), (_phase(sample, 1), _phase(sample, 2))):
        starts = [np.arange(1)]
        for axis, phase in enumerate(phases, 1):
            places = sample.starts(axis, 8)
            starts.append(places[sample.indices[axis][places] % 8 == phase])
        sizes = np.abs(cosine_transform(sample.cut(starts, (1, 8, 8))[0]))
        if step := np.median([_step(sizes[:, coefficient]) for coefficient in (1, 8, 9)]):
            return float(step)
    return 0


def _phase(sample: Sample, axis: int) -> int:
    jumps = np.abs(np.diff(sample.planes[0], axis=axis)).mean(axis=(0, 3 - axis))
    pairs = sample.starts(axis, 2)
    phases = (sample.indices[axis][pairs] + 1) % 8
    return int(np.argmax(np.bincount(phases, jumps[pairs]) / np.bincount(phases)))


def _step(sizes: Array) -> float:
    """The largest number at whose first few multiples, and nowhere else, the sizes gather."""
    sizes = sizes[:: sizes.size // 4000 + 1]
    for step in np.quantile(sizes, np.linspace(1, 0, 50), method="nearest"):
        multiples = sizes[sizes < 3.5 * step] / (step or 1)
        counts = np.bincount(multiples.round().astype(np.intp), minlength=3)
        if counts[:3].min() >= 10 and np.cos(2 * np.pi * multiples[multiples > 0.25]).mean() > 0.7:
            return float(step)
    return 0
