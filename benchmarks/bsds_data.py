"""Photographs of the Berkeley segmentation data set, with the markers and reliefs made from them.

The regions were drawn by the Berkeley project's annotators (Arbeláez, Maire, Fowlkes and Malik).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.io import loadmat

import graphmorph as gm

Array = NDArray[Any]
CORE = 0.7
GRADIENT_SIGMA = 1.5
GROUND, CONTOUR, NOISE = 0.1, 0.8, 0.1


@dataclass
class Case:
    """One annotator's regions in one photograph."""

    photograph: int
    annotator: int
    gradient: Array
    regions: Array
    contours: Array

    @cached_property
    def depth(self) -> Array:
        """The distance to another region or to the outside."""
        depth = np.zeros(self.regions.shape)
        for label in np.unique(self.regions):
            depth += ndimage.distance_transform_edt(np.pad(self.regions == label, 1))[1:-1, 1:-1]
        return depth

    @cached_property
    def greatest_depth(self) -> Array:
        """That of each pixel's region."""
        labels = np.arange(self.regions.max() + 1)
        return ndimage.maximum(self.depth, self.regions, labels)[self.regions]

    @cached_property
    def markers(self) -> Array:
        return np.where(self.depth >= CORE * self.greatest_depth, self.regions, 0)

    @cached_property
    def to_contour(self) -> Array:
        return ndimage.distance_transform_edt(~self.contours)

    @cached_property
    def plain(self) -> Array:
        return gm.watershed(self.gradient, self.markers)

    def rubbed_out(self, patch: float) -> Array:
        """The contours, less the half where noise blurred by `patch` is lowest, plus noise."""
        rng = np.random.default_rng([self.photograph, self.annotator])
        field = ndimage.gaussian_filter(rng.normal(size=self.regions.shape), patch)
        kept = self.contours & (field > np.median(field[self.contours]))
        return _bytes(rng.normal(np.where(kept, CONTOUR, GROUND), NOISE))


def read_cases(folder: Path) -> Iterator[Case]:
    for index, path in enumerate(sorted(folder.glob("*.mat"))):
        with Image.open(path.with_suffix(".jpg")) as picture:
            colours = np.asarray(picture, float)
        planes = np.moveaxis(colours, -1, 0)
        slopes = [ndimage.gaussian_gradient_magnitude(plane, GRADIENT_SIGMA) for plane in planes]
        norm = np.linalg.norm(slopes, axis=0)
        gradient = _bytes(norm / norm.max())
        for annotator, truth in enumerate(loadmat(path)["groundTruth"][0]):
            regions, contours = truth["Segmentation"][0, 0], truth["Boundaries"][0, 0] > 0
            yield Case(index, annotator, gradient, regions.astype(np.int32), contours)


def _bytes(shares: Array) -> Array:
    return np.rint(255 * shares.clip(0, 1)).astype(np.uint8)
