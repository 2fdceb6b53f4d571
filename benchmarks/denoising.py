"""PSNR of non-local morphology on noisy photographs, beside the grid and non-local means."""

from collections.abc import Iterator

import numpy as np
from skimage import color, data
from skimage.restoration import denoise_nl_means
from sklearn.datasets import load_sample_image

import graphmorph as gm

SIGMA = 20
TARGET = 1.5  # dB over the same filter on the grid
FLOW = gm.Flow(0.4, p=1)
GRID_TIMES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
# Patch size, patch distance, and h over σ.
MEANS_SETTINGS = ((5, 6, 0.8), (5, 6, 0.6), (5, 10, 0.6), (7, 10, 0.5), (7, 10, 0.6), (3, 6, 0.8))


def photographs() -> Iterator[tuple[str, np.ndarray]]:
    """The recipe's numbers were chosen on crops of the first four, and of `data.gravel`."""
    for name in ("camera", "astronaut", "chelsea", "brick", "coffee", "coins", "rocket", "grass"):
        yield name, grey(getattr(data, name)())
    for name in ("china", "flower"):
        yield name, grey(load_sample_image(f"{name}.jpg"))
    yield "astronaut, colour", data.astronaut().astype(float)
    yield "coffee, colour", data.coffee().astype(float)


def grey(image: np.ndarray) -> np.ndarray:
    return 255 * color.rgb2gray(image) if image.ndim == 3 else image.astype(float)


def non_local(noisy: np.ndarray, patch: int, channel_axis: int | None) -> np.ndarray:
    sigma = SIGMA * patch * np.sqrt(1 if channel_axis is None else noisy.shape[channel_axis])
    graph = gm.patch_graph(noisy, 11, patch, k=8, sigma=sigma, channel_axis=channel_axis)
    return gm.occo(noisy, FLOW, graph=graph)


def figures(clean: np.ndarray) -> list[float]:
    noisy = (clean + np.random.default_rng(1).normal(0, SIGMA, clean.shape)).astype(np.float32)
    colours = {"channel_axis": -1 if clean.ndim == 3 else None}

    def psnr(result: np.ndarray) -> float:
        return 10 * np.log10(255**2 / np.mean(np.square(result - clean)))

    by_patch = {patch: non_local(noisy, patch, **colours) for patch in (3, 5, 7)}
    means = [
        psnr(denoise_nl_means(noisy, patch, distance, h * SIGMA, sigma=SIGMA, **colours))
        for patch, distance, h in MEANS_SETTINGS
    ]
    return [
        psnr(gm.occo(noisy, FLOW, **colours)),
        max(psnr(gm.occo(noisy, gm.Flow(time, p=1), **colours)) for time in GRID_TIMES),
        psnr(by_patch[5]),
        psnr(np.mean(list(by_patch.values()), axis=0)),
        means[0],
        max(means),
    ]


def line(name: str, found: list[float]) -> str:
    cells = " | ".join(f"{figure:.2f}" for figure in found)
    gains = f"{found[2] - found[0]:+.2f} | {found[3] - found[5]:+.2f}"
    return f"| {name} | {cells} | {gains} |"


def main() -> None:
    print(f"PSNR in dB, Gaussian noise of σ = {SIGMA}. 'Best' is tuned on each clean photograph.\n")
    print(
        "| Photograph | Grid | Grid, best | One graph | Three graphs | NL means | NL means, best "
        "| One over grid | Three over best NL means |\n" + "|---" * 9 + "|"
    )
    rows = {}
    for name, clean in photographs():
        rows[name] = figures(clean)
        print(line(name, rows[name]), flush=True)
    mean = np.mean([found for name, found in rows.items() if "colour" not in name], axis=0)
    print(line("mean of the grey", mean.tolist()))
    verdict = "met" if mean[2] - mean[0] >= TARGET else "**missed**"
    print(f"\nTarget: one graph gains {TARGET} dB over the grid in the mean: {verdict}.")


if __name__ == "__main__":
    main()
