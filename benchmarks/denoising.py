"""PSNR of `gm.image` on a folder of photographs, beside BM3D and biharmonic inpainting.

BM3D is the `bm3d` package, which is free only for non-commercial use and so in no extra. Without
it, its columns stay empty.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import draw
from skimage.restoration import inpaint_biharmonic

import graphmorph as gm
from benchmarks.harness import THREADS, seconds

bm3d = None
with suppress(ImportError):
    import bm3d

SIGMAS = (15, 25, 50)
# In dB: over BM3D, lost by estimating the noise, and over biharmonic inpainting.
GAINS, MOST_LOSS, INPAINTING_GAIN = {"grey": 0.1, "colour": 0.0}, 0.15, 1.0
SPEED = 4

Photographs = dict[str, np.ndarray]


def psnr(result: np.ndarray, clean: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / np.mean(np.square(result - clean))))


def noisy(clean: np.ndarray, sigma: int) -> np.ndarray:
    return clean + np.random.default_rng(sigma).normal(0, sigma, clean.shape)


def channels(image: np.ndarray) -> dict[str, int | None]:
    return {"channel_axis": -1 if image.ndim == 3 else None}


def by_kind(photographs: Photographs) -> Iterator[tuple[str, Photographs]]:
    for kind, ndim in ("grey", 2), ("colour", 3):
        if chosen := {name: image for name, image in photographs.items() if image.ndim == ndim}:
            yield kind, chosen


def by_bm3d(image: np.ndarray, sigma: float) -> np.ndarray:
    profile = bm3d.BM3DProfile()
    profile.num_threads = THREADS
    return 255 * (bm3d.bm3d_rgb if image.ndim == 3 else bm3d.bm3d)(
        image / 255, sigma / 255, profile
    )


def verdict(figure: float, target: float) -> str:
    return f"{figure:+.2f}" + " **missed**" * bool(figure < target)


def quality(photographs: Photographs, kept: Path | None) -> None:
    known = json.loads(kept.read_text()) if kept and kept.exists() else {}

    def peer(name: str, sigma: int) -> float:
        key, clean = f"{name} {sigma}", photographs[name]
        if key not in known and bm3d:
            known[key] = psnr(by_bm3d(noisy(clean, sigma), sigma), clean)
            if kept:
                kept.write_text(json.dumps(known))
        return known.get(key, np.nan)

    def ours(clean: np.ndarray, sigma: int, told: int | None) -> float:
        return psnr(gm.image.denoise(noisy(clean, sigma), told, **channels(clean)), clean)

    print(
        "| Photographs | σ | `denoise` | BM3D | Gain | σ not given | Change |\n" + "|---" * 7 + "|"
    )
    for kind, chosen in by_kind(photographs):
        for sigma in SIGMAS:
            told, untold = (
                np.mean([ours(clean, sigma, given) for clean in chosen.values()])
                for given in (sigma, None)
            )
            theirs = np.mean([peer(name, sigma) for name in chosen])
            gain, change = verdict(told - theirs, GAINS[kind]), verdict(untold - told, -MOST_LOSS)
            cells = f"{told:.2f} | {theirs:.2f} | {gain} | {untold:.2f} | {change}"
            print(f"| {len(chosen)} {kind} | {sigma} | {cells} |", flush=True)


def speed(photographs: Photographs) -> None:
    """On 256² pixels of one photograph of each kind, once each, since the peer is slow."""
    print("| Photograph | σ | `denoise` | BM3D | Ratio |\n" + "|---" * 5 + "|")
    for kind, chosen in by_kind(photographs) if bm3d else ():
        clean = next(iter(chosen.values()))[:256, :256]
        gm.image.denoise(noisy(clean, 25)[:32, :32], **channels(clean))
        theirs = seconds(partial(by_bm3d, noisy(clean, 25), 25))
        for sigma in SIGMAS[1:]:
            ours = seconds(partial(gm.image.denoise, noisy(clean, sigma), **channels(clean)))
            ratio = f"{theirs / ours:.1f}×" + " **missed**" * (theirs / ours < SPEED)
            print(f"| {kind} | {sigma} | {ours:.2f} s | {theirs:.2f} s | {ratio} |", flush=True)


def scratches(shape: tuple[int, ...]) -> np.ndarray:
    lines, rng = np.zeros(shape, bool), np.random.default_rng(0)
    for _ in range(12):
        lines[draw.line(*rng.integers(0, shape * 2))] = True
    return ndimage.binary_dilation(lines, np.ones((3, 3)))


MASKS: dict[str, Callable[[tuple[int, ...]], np.ndarray]] = {
    "scratches 3 pixels wide": scratches,
    "half the pixels": lambda shape: np.random.default_rng(0).random(shape) < 0.5,
}


def inpainting(photographs: Photographs) -> None:
    print(
        "| Photographs | Lost | `inpaint` | Biharmonic | Gain | Least gain |\n" + "|---" * 6 + "|"
    )
    for kind, chosen in by_kind(photographs):
        for label, mask_of in MASKS.items():
            found = []
            for clean in chosen.values():
                mask = mask_of(clean.shape[:2])
                damaged = np.where(mask.T, 0, clean.T).T
                methods = gm.image.inpaint, inpaint_biharmonic
                results = (method(damaged, mask, **channels(clean)) for method in methods)
                found.append([psnr(result[mask], clean[mask]) for result in results])
            (ours, theirs), least = np.mean(found, axis=0), -np.diff(found).max()
            gains = f"{verdict(ours - theirs, INPAINTING_GAIN)} | {least:+.2f}"
            cells = f"{label} | {ours:.2f} | {theirs:.2f} | {gains}"
            print(f"| {len(chosen)} {kind} | {cells} |", flush=True)


def other_noise(photographs: Photographs) -> None:
    """On 256² pixels of the first three grey photographs."""
    rng, denoise = np.random.default_rng(0), gm.image.denoise

    def photons(clean: np.ndarray) -> np.ndarray:
        return rng.poisson(clean / 255 * 30)

    def stabilised(counts: np.ndarray) -> np.ndarray:
        return (denoise(2 * np.sqrt(counts + 3 / 8), 1) / 2) ** 2 - 1 / 8

    cases: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "σ = 50, unclipped": lambda clean: denoise(noisy(clean, 50)),
        "σ = 50, clipped": lambda clean: denoise(noisy(clean, 50).clip(0, 255)),
        "σ = 50, clipped, σ given": lambda clean: denoise(noisy(clean, 50).clip(0, 255), 50),
        "30 photons for white": lambda clean: denoise(photons(clean)) * 255 / 30,
        "the same, by square roots": lambda clean: stabilised(photons(clean)) * 255 / 30,
    }
    crops = [image[:256, :256] for image in photographs.values() if image.ndim == 2][:3]
    print("| Noise | `denoise` |\n|---|---|")
    for label, result in cases.items():
        print(f"| {label} | {np.mean([psnr(result(c), c) for c in crops]):.2f} |", flush=True)


def main() -> None:
    tables = {"quality": quality, "speed": speed, "inpainting": inpainting, "other": other_noise}
    parser = argparse.ArgumentParser("python -m benchmarks.denoising", description=__doc__)
    parser.add_argument("folder", type=Path, help="of grey or RGB PNG files of 8 bits")
    parser.add_argument("--only", choices=tables, help="one of the tables")
    parser.add_argument("--keep", type=Path, help="a JSON file that keeps BM3D's PSNR between runs")
    given = parser.parse_args()
    paths = sorted(given.folder.glob("*.png"))
    photographs = {path.stem: gm.io.read(path).values.astype(float) for path in paths}
    tables["quality"] = partial(quality, kept=given.keep)
    gm.set_threads(THREADS)
    for name in [given.only] if given.only else tables:
        tables[name](photographs)
        print()


if __name__ == "__main__":
    main()
