"""The part of `denoise` for pictures and volumes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import graphmorph as gm
from graphmorph.cli._messages import on_terminal
from graphmorph.cli.options._groups import panel
from graphmorph.cli.pipeline._restoration import Restored
from graphmorph.cli.sources._source import RasterSource, Source
from graphmorph.runtime import warn

option = panel("Pictures and volumes")


@dataclass(frozen=True)
class PictureOptions:
    kind: Annotated[
        Literal["white", "photon", "grain"] | None,
        option("NAME", "white, photon or grain. By default the simplest that fits."),
    ] = None
    strength: Annotated[
        float | None, option("X", "Multiply the level: more is smoother. By default 1.", min=0)
    ] = None
    impulses: Annotated[bool, option("", "Take out hot and dead pixels.", "--impulses")] = False
    fast: Annotated[bool, option("", "Five times as quick, and nearly as good.", "--fast")] = False
    noise_from: Annotated[
        Path | None, option("FILE", "Measure the noise once, in this picture, for all inputs.")
    ] = None

    def model_of(self, source: Source) -> Any:
        if not isinstance(source, RasterSource):
            raise ValueError("--noise-from needs a picture or a volume")
        settings: Any = {"kind": self.kind or "auto", "impulses": self.impulses}
        model = gm.image.noise_model(source.values, channel_axis=-1, **settings)
        if not model.level and not self.impulses:
            where = f" in {self.noise_from}" if self.noise_from else ""
            warn(
                f"no value changed, since no noise is found{where}; if there is some, give --noise"
            )
        if not model.is_sure and self.strength is None:
            warn("grain is hard to tell from texture here; --strength or --kind grain does more")
        return model

    def denoised(self, noise: Any, source: RasterSource) -> Restored:
        """`noise` is a number, a model or None."""
        if len(grid := source.values.shape[:-1]) > 3:
            raise ValueError(f"denoise takes up to three axes, but the grid has the shape {grid}")
        noise = noise or self.model_of(source)
        settings: Any = {"impulses": self.impulses, "fast": self.fast, "progress": on_terminal()}
        settings["strength"] = 1 if self.strength is None else self.strength
        result = gm.image.denoise(source.values, noise, channel_axis=-1, **settings)
        if isinstance(noise, float):
            return Restored(result, f"noise {noise:.3g}")
        return Restored(result if noise.level or self.impulses else source.values, str(noise))
