"""`gm.image.denoise` on real and added noise beside BM3D, and its speed beside OpenCV.

BM3D is the `bm3d` package, which is free only for non-commercial use and so in no extra. Without
it, its columns stay empty.
"""

import argparse
import io
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from scipy import ndimage

import graphmorph as gm
from benchmarks.harness import THREADS, peak_bytes, seconds

bm3d = None
with suppress(ImportError):
    import bm3d

SIGMAS = (15, 25, 50)
# In dB: over BM3D, lost by estimating the noise, and lost by `fast`.
GAINS, MOST_LOSS, FAST_LOSS = {"grey": 0.1, "colour": 0.0}, 0.15, 0.5
# For each set of real pairs: the target in dB, and BM3D's best σ of 10, 14, 20, 28, 40, 56 and 80.
REAL = {
    "cc": (38.5, 20),
    "polyu": (38.4, 14),
    "sidd": (35.5, 56),
    "fmd": (35.6, 28),
    "w2s": (34.9, 56),
}
# OpenCV's time over ours, by default and with `fast`; and the bytes for 24 megapixels.
SPEEDS, MEMORY = (0.2, 1.2), 2e9

Photographs = dict[str, np.ndarray]


def psnr(result: np.ndarray, clean: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / np.mean(np.square(result - clean.astype(float)))))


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


def verdict(figure: float, target: float, form: str = "+.2f") -> str:
    return f"{figure:{form}}" + " **missed**" * bool(figure < target)


def read(paths: Iterator[Path]) -> Photographs:
    return {path.stem: gm.io.read(path).values for path in sorted(paths)}


class Peer:
    """BM3D's PSNR, which a file may keep between runs."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.known = path, json.loads(path.read_text()) if path and path.exists() else {}

    def psnr(self, name: str, image: np.ndarray, clean: np.ndarray, sigma: int) -> float:
        if (key := f"{name} {sigma}") not in self.known and bm3d:
            result = by_bm3d(image, sigma)
            self.known[key] = psnr(result.clip(0, 255) if image.dtype == "u1" else result, clean)
            if self.path:
                self.path.write_text(json.dumps(self.known))
        return self.known.get(key, np.nan)


def real(data: Path, peer: Peer) -> None:
    print("| Set | Noisy | BM3D | `denoise` | Target | `fast` | Change |\n" + "|---" * 7 + "|")
    for name, (target, sigma) in REAL.items():
        pictures, rows = read((data / "noise" / name).iterdir()), []
        for stem in (key.removesuffix("_noisy") for key in pictures if key.endswith("_noisy")):
            image, clean = pictures[f"{stem}_noisy"], pictures[f"{stem}_clean"]
            model = gm.image.noise_model(image, **channels(image))
            ours = (
                gm.image.denoise(image, model, fast=f, **channels(image)) for f in (False, True)
            )
            theirs = peer.psnr(f"{name}/{stem}", image, clean, sigma)
            rows.append([psnr(image, clean), theirs, *(psnr(result, clean) for result in ours)])
        before, theirs, ours, fast = np.mean(rows, axis=0)
        cells = f"{before:.2f} | {theirs:.2f} | {verdict(ours, target, '.2f')} | {target}"
        print(f"| {name} | {cells} | {fast:.2f} | {verdict(fast - ours, -FAST_LOSS)} |", flush=True)


def harm(data: Path, _: Peer) -> None:
    print("| Clean photographs | Least | Tenth percentile | Median |\n" + "|---" * 4 + "|")
    for folders in ("photos/*.png", "bsds/*.jpg"), ("scribbles/*.jpg", "lines/cracks/*.jpg"):
        pictures = [image for pattern in folders for image in read(data.glob(pattern)).values()]
        found = [psnr(gm.image.denoise(image, **channels(image)), image) for image in pictures]
        least, tenth = verdict(min(found), 32, ".1f"), verdict(np.quantile(found, 0.1), 38, ".1f")
        print(f"| {len(found)} | {least} | {tenth} | {np.median(found):.1f} |", flush=True)


def white(data: Path, peer: Peer) -> None:
    photographs = read((data / "photos").glob("*.png"))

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
            theirs = np.mean([peer.psnr(n, noisy(c, sigma), c, sigma) for n, c in chosen.items()])
            gain, change = verdict(told - theirs, GAINS[kind]), verdict(untold - told, -MOST_LOSS)
            cells = f"{told:.2f} | {theirs:.2f} | {gain} | {untold:.2f} | {change}"
            print(f"| {len(chosen)} {kind} | {sigma} | {cells} |", flush=True)


def other_noise(data: Path, _: Peer) -> None:
    """On the first three grey photographs."""
    rng = np.random.default_rng(0)

    def grain(clean: np.ndarray) -> np.ndarray:
        blurred = ndimage.gaussian_filter(rng.normal(size=clean.shape), 0.8)
        return clean + 10 * blurred / blurred.std()

    def compressed(clean: np.ndarray) -> np.ndarray:
        Image.fromarray(clean).save(file := io.BytesIO(), "JPEG", quality=15)
        return np.asarray(Image.open(file))

    cases: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "σ = 50, clipped": lambda clean: noisy(clean, 50).clip(0, 255),
        "30 photons for white": lambda clean: rng.poisson(clean / 8.5) * 8.5,
        "speckle of 4 looks": lambda clean: clean * rng.gamma(4, 1 / 4, clean.shape),
        "grain of 10": grain,
        "JPEG at quality 15": compressed,
        "σ = 10, 1% hot": lambda c: np.where(rng.random(c.shape) < 0.01, 255, noisy(c, 10)),
    }
    pictures = list(read((data / "photos").glob("grey*.png")).values())[:3]
    print('| Noise | Noisy | `kind="white"` | `denoise` |\n' + "|---" * 4 + "|")
    for label, spoil in cases.items():
        rows = []
        for clean in pictures:
            as_white = gm.image.denoise(image := spoil(clean), kind="white")
            results = image, as_white, gm.image.denoise(image, impulses="hot" in label)
            rows.append([psnr(result, clean) for result in results])
        print(f"| {label} | " + " | ".join(f"{mean:.2f}" for mean in np.mean(rows, 0)) + " |")


def photograph(data: Path, height: int, width: int) -> np.ndarray:
    """A camera's crop, repeated."""
    crop = next(iter(read((data / "noise" / "polyu").glob("*_noisy.*")).values()))
    return np.pad(crop, [(0, height - len(crop)), (0, width - crop.shape[1]), (0, 0)], "symmetric")


def speed(data: Path, _: Peer) -> None:
    """On 12 megapixels, once each."""
    grain = photograph(data, 3000, 4000)
    gm.image.denoise(grain[:99, :99], channel_axis=-1)
    cv2.setNumThreads(THREADS)
    print("| Noise | OpenCV | `denoise` | Ratio | `fast` | Ratio |\n" + "|---" * 6 + "|")
    for name, image in ("grain", grain), ("white", noisy(grain, 15).clip(0, 255).astype("u1")):
        theirs = seconds(partial(cv2.fastNlMeansDenoisingColored, image, None, 5, 5))
        cells = [name, f"{theirs:.1f} s"]
        for fast, target in zip((False, True), SPEEDS, strict=True):
            ours = seconds(partial(gm.image.denoise, image, fast=fast, channel_axis=-1))
            cells += [f"{ours:.1f} s", verdict(theirs / ours, target, ".2f")]
        print(f"| {' | '.join(cells)} |", flush=True)


def memory(data: Path, _: Peer) -> None:
    image = photograph(data, 4000, 6000)
    peak = image.nbytes + peak_bytes(partial(gm.image.denoise, image, channel_axis=-1))
    print(f"24 megapixels: {peak / 1e9:.2f} GB, with the input" + " **missed**" * (peak > MEMORY))


def main() -> None:
    tables = {table.__name__: table for table in (real, harm, white, other_noise, speed, memory)}
    parser = argparse.ArgumentParser("python -m benchmarks.denoising", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds noise, photos and bsds")
    parser.add_argument("--only", choices=tables, help="one of the tables")
    parser.add_argument("--keep", type=Path, help="a JSON file that keeps BM3D's PSNR between runs")
    given = parser.parse_args()
    gm.set_threads(THREADS)
    for name in [given.only] if given.only else tables:
        tables[name](given.data, Peer(given.keep))
        print()


if __name__ == "__main__":
    main()
