"""A photograph with noise, and one with holes, each restored in one call."""

import numpy as np
from matplotlib.figure import Figure

import graphmorph as gm
from graphmorph.demo._photograph import CREDIT, temple
from graphmorph.demo._sheet import Panel, picture_sheet
from graphmorph.runtime import Array

NOISE = 30


def photograph() -> Array:
    return temple()[:176, 64:240]


def psnr(result: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean(np.square(result - photograph()))))


def denoised() -> tuple[Array, Array, Array]:
    """The noisy photograph, a flow's result on the grid, and that of `denoise`."""
    noisy = photograph() + np.random.default_rng(0).normal(0, NOISE, photograph().shape)
    flowed = gm.occo(noisy, gm.Flow(0.15, p=1), channel_axis=-1)
    return noisy, flowed, gm.image.denoise(noisy, channel_axis=-1)


def inpainted() -> tuple[Array, Array, Array]:
    """The photograph with NaN in its holes, filled smoothly, and filled with texture."""
    y, x = np.indices(photograph().shape[:2])
    scratches = ((x + y // 4) % 40 < 4) & (y < 100)
    lost = (np.random.default_rng(0).random(y.shape) < 0.6) & (y >= 110)
    holed = np.where((scratches | lost)[..., None], np.nan, photograph())
    smooth = gm.interpolate(holed, order=2, channel_axis=-1)
    return holed, smooth, gm.image.inpaint(holed, channel_axis=-1)


def draw_denoised() -> Figure:
    noisy, *results = denoised()
    found = gm.image.noise_level(noisy, channel_axis=-1)
    return _sheet(
        Panel(noisy.clip(0, 255), f"noise of {NOISE}, estimated at {found:.1f}"),
        results,
        "Remove noise: patches that are alike mend each other",
        "gm.image.denoise finds the level of the noise itself.",
        ["With noise", "A flow on the grid", "denoise"],
    )


def draw_inpainted() -> Figure:
    holed, *results = inpainted()
    return _sheet(
        Panel(np.nan_to_num(holed), f"{np.isnan(holed).mean():.0%} of the pixels are lost"),
        results,
        "Fill holes: smoothly, or with the texture around them",
        "gm.interpolate bends the least. gm.image.inpaint carries lines and tiles across a gap.",
        ["With holes", "interpolate, order 2", "inpaint"],
    )


def _sheet(
    damaged: Panel, results: list[Array], title: str, caption: str, names: list[str]
) -> Figure:
    panels = [Panel(result.clip(0, 255), f"PSNR {psnr(result):.1f} dB") for result in results]
    return picture_sheet(
        [[Panel(photograph()), damaged, *panels]],
        title=title,
        caption=caption,
        credit=CREDIT,
        columns=["Photograph", *names],
        zoom=2,
    )
