"""PSNR of `image.inpaint` on the filled pixels, beside OpenCV and scikit-image.

``python -m benchmarks.inpainting FOLDER`` takes the PNGs of a folder, in 8 bits.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from skimage import draw
from skimage.restoration import inpaint_biharmonic

import graphmorph as gm

# The middle of each photograph, since OpenCV's best setting takes minutes on a whole one.
SIDE = 192


def scratches(shape: tuple[int, ...]) -> np.ndarray:
    lines, rng = np.zeros(shape, bool), np.random.default_rng(0)
    for _ in range(8):
        lines[draw.line(*rng.integers(0, shape * 2))] = True
    return ndimage.binary_dilation(lines, np.ones((3, 3)))


MASKS: dict[str, Callable[[tuple[int, ...]], np.ndarray]] = {
    "scratches 3 pixels wide": scratches,
    "half the pixels": lambda shape: np.random.default_rng(0).random(shape) < 0.5,
}


def channels(image: np.ndarray) -> dict[str, int]:
    return {"channel_axis": -1} if image.ndim == 3 else {}


def frequency_selective(image: np.ndarray, mask: np.ndarray, quality: int) -> np.ndarray:
    """OpenCV takes blue first, and a mask of the pixels that are known."""
    order = (..., slice(None, None, -1)) if image.ndim == 3 else ...
    result = np.zeros_like(image)
    cv2.xphoto.inpaint(image[order].copy(), np.uint8(~mask), result, quality)
    return result[order]


def middle(image: np.ndarray) -> np.ndarray:
    top, left = (max(size - SIDE, 0) // 2 for size in image.shape[:2])
    return image[top : top + SIDE, left : left + SIDE]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.inpainting", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--best", action="store_true", help="OpenCV's slow setting")
    options = parser.parse_args()
    quality = cv2.xphoto.INPAINT_FSR_BEST if options.best else cv2.xphoto.INPAINT_FSR_FAST
    methods = {
        "`inpaint`": lambda f, mask: gm.image.inpaint(f, mask, **channels(f)),
        "OpenCV's FSR": lambda f, mask: frequency_selective(f, mask, quality),
        "Biharmonic": lambda f, mask: inpaint_biharmonic(f / 1.0, mask, **channels(f)),
    }
    photographs = [middle(gm.io.read(path).values) for path in sorted(options.folder.glob("*.png"))]
    print(f"| Photographs | Lost | {' | '.join(methods)} |\n" + "|---" * 5 + "|")
    for kind, axes in ("grey", 2), ("colour", 3):
        chosen = [clean for clean in photographs if clean.ndim == axes]
        for label, mask_of in MASKS.items() if chosen else ():
            cells = []
            for method in methods.values():
                scores, start = [], time.process_time()
                for clean in chosen:
                    mask = mask_of(clean.shape[:2])
                    errors = method(np.where(mask.T, 0, clean.T).T, mask) - clean.astype(float)
                    scores.append(10 * np.log10(255**2 / np.mean(errors[mask] ** 2)))
                seconds = (time.process_time() - start) / len(chosen)
                cells.append(f"{np.mean(scores):.2f} ({seconds:.2g} s)")
            print(f"| {len(chosen)} {kind} | {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
