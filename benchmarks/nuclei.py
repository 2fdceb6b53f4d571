"""How well `split` parts nuclei, in true masks and in pictures: ``python -m benchmarks.nuclei``."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage import feature, filters, morphology, segmentation

import graphmorph as gm

Labels = NDArray[np.integer]
Mask = NDArray[np.bool_]


def labelled_nuclei(folder: str) -> list[Labels]:
    return [gm.io.read(path).values for path in sorted(Path(folder).glob("nuclei/*_labels.png"))]


def f1(truth: Labels, found: Labels) -> float:
    """Two objects match if their intersection is over 0.7 of their union."""
    either = (truth > 0) | (found > 0)
    a, b = truth[either].astype(int), found[either].astype(int)
    sizes_a, sizes_b = np.bincount(a), np.bincount(b)
    pairs, shared = np.unique(a * sizes_b.size + b, return_counts=True)
    i, j = np.divmod(pairs, sizes_b.size)
    matches = (shared > 0.7 * (sizes_a[i] + sizes_b[j] - shared)) & (i > 0) & (j > 0)
    return 2 * matches.sum() / (np.count_nonzero(sizes_a[1:]) + np.count_nonzero(sizes_b[1:]))


def score(method: Callable[[Mask], Labels], truths: list[Labels], zoom: int = 1) -> float:
    enlarged = (truth.repeat(zoom, 0).repeat(zoom, 1) for truth in truths)
    return float(np.mean([f1(truth, method(truth > 0)) for truth in enlarged]))


def from_peaks(mask: Mask, apart: int) -> Labels:
    distance, pieces = ndimage.distance_transform_edt(mask), ndimage.label(mask)[0]
    peaks = feature.peak_local_max(distance, apart, exclude_border=False, labels=pieces)
    markers = np.zeros(mask.shape, int)
    markers[tuple(peaks.T)] = 1 + np.arange(len(peaks))
    return segmentation.watershed(-distance, markers, mask=mask)


def from_maxima(mask: Mask, height: float) -> Labels:
    distance = ndimage.distance_transform_edt(mask)
    # Maxima that no dip of that height parts become one plateau, and so one marker.
    levelled = morphology.reconstruction(distance - height, distance)
    markers = ndimage.label(morphology.local_maxima(levelled) & mask, np.ones((3, 3)))[0]
    return segmentation.watershed(-distance, markers, mask=mask)


def thresholded(picture: np.ndarray) -> Mask:
    """The gallery's recipe, with Otsu's threshold. The lesser side is taken for the nuclei."""
    smooth = gm.area_asf(picture, 10)
    mask = smooth > filters.threshold_otsu(smooth)
    return mask if mask.mean() < 0.5 else ~mask


def main() -> None:
    folder = os.environ["GRAPHMORPH_TEST_DATA"]
    truths = labelled_nuclei(folder)
    masks = [thresholded(gm.io.read(p).values) for p in sorted(Path(folder).glob("nuclei/??.png"))]
    rows: dict[str, tuple[Callable[[Mask], Labels], int]] = {
        "`split`": (gm.objects.split, 1),
        "`split`, masks enlarged four times": (gm.objects.split, 4),
        "`label`, which parts nothing": (gm.label, 1),
    }
    for apart in (5, 10, 15):
        rows[f"scikit-image, peaks {apart} pixels apart"] = partial(from_peaks, apart=apart), 1
    for height in (0.25, 0.5, 1, 2):
        rows[f"scikit-image, h-maxima of {height}"] = partial(from_maxima, height=height), 1
    print("| Method | Mean F1, from the true mask | From the picture |\n|---|---|---|")
    for name, (method, zoom) in rows.items():
        pairs = zip(truths, masks, strict=True)
        raw = f"{np.mean([f1(truth, method(mask)) for truth, mask in pairs]):.1%}" * (zoom == 1)
        print(f"| {name} | {score(method, truths, zoom):.1%} | {raw} |", flush=True)


if __name__ == "__main__":
    main()
