"""How numbers become colours."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize
from matplotlib.ticker import MaxNLocator

from graphmorph.plot._signals import finite_range, floats
from graphmorph.runtime import Array, interval

# None of these occurs in the default colour maps.
MISSING, PLUS_INFINITY, MINUS_INFINITY = "#f5a9d0", "#e03616", "#19c8ff"


class Scale:
    """One scale for the scalar signals among those given, and one for those in colour."""

    def __init__(self, signals: list[Any], cmap: str | Colormap, value_range: Any) -> None:
        given = None if value_range is None else interval("value_range", value_range)
        scalars = [signal for signal in signals if signal.shape[-1] == 1]
        colours = [_without_alpha(signal) for signal in signals if signal.shape[-1] > 1]
        self._has_scalars, self.is_given = bool(scalars), given is not None
        self.range = given or _scalar_range(scalars)
        self.norm = Normalize(*self.range)
        self._colour_range = given or _colour_range(colours)
        self._whole = all(signal.dtype.kind != "f" for signal in scalars)
        self._below = any(np.ma.filled(signal == -np.inf, False).any() for signal in scalars)
        self._above = any(np.ma.filled(signal == np.inf, False).any() for signal in scalars)
        cmap = mpl.colormaps.get_cmap(cmap)
        self.cmap = cmap.with_extremes(
            bad=tuple(cmap.get_bad()) if cmap.get_bad()[3] else MISSING,
            under=MINUS_INFINITY if self._below else None,
            over=PLUS_INFINITY if self._above else None,
        )

    def levels(self, signal: Array) -> Array:
        """A scalar signal for `cmap` and `norm`. Matplotlib would take ±inf for missing."""
        levels = floats(signal[..., 0])
        low, high = self.range
        for present, end, sign in (self._below, low, -1), (self._above, high, 1):
            if present:
                infinite = levels == sign * np.inf
                levels[sign * levels > sign * end] = end
                levels[infinite] = end + sign * (high - low)
        return levels

    def rgba(self, signal: Array) -> Array:
        """The colour of each vertex, from 0 to 1."""
        if signal.shape[-1] == 1:
            return self.cmap(self.norm(np.ma.masked_invalid(self.levels(signal))))
        low, high = self._colour_range
        colours = np.ones((*signal.shape[:-1], 4), np.float32)
        colours[..., :3] = np.clip((floats(_without_alpha(signal)) - low) / (high - low), 0, 1)
        if signal.shape[-1] != 3:
            alpha = signal[..., -1]
            colours[..., 3] = np.clip(floats(alpha) / _opaque(alpha), 0, 1)
        colours[np.isnan(colours).any(axis=-1)] = self.cmap.get_bad()
        return colours

    def add_bar(self, axes: list[Any]) -> None:
        if not self._has_scalars:
            return
        extend = ["neither", "min", "max", "both"][self._below + 2 * self._above]
        ticks = MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True) if self._whole else None
        colours = ScalarMappable(self.norm, self.cmap)
        bar = axes[0].figure.colorbar(colours, extend=extend, ticks=ticks, **_bar_place(axes))
        bar.outline.set_linewidth(0.5)


def _bar_place(axes: list[Any]) -> dict[str, Any]:
    first = axes[0]
    if first.name == "3d":
        return {"ax": first, "pad": 0.12, "shrink": 0.7}
    # An inset is as high as the picture, but only a layout engine makes room for it.
    if len(axes) == 1 and first.figure.figure.get_layout_engine() is not None:
        return {"cax": first.inset_axes((1.03, 0, 0.04, 1))}
    return {"ax": axes if len(axes) > 1 else first, "pad": 0.02, "aspect": 25}


def _without_alpha(signal: Array) -> Array:
    return signal[..., : 1 if signal.shape[-1] == 2 else 3]


def _scalar_range(signals: list[Any]) -> tuple[float, float]:
    if all(signal.dtype == bool for signal in signals):
        return 0.0, 1.0
    low, high = finite_range(signals)
    if high - low > 1e-12 * abs(high):
        return low, high
    margin = abs(high) / 2
    return (low - margin, high + margin) if margin else (0.0, 1.0)


def _colour_range(signals: list[Any]) -> tuple[float, float]:
    low, high = finite_range(signals)
    if any(signal.dtype == np.uint8 for signal in signals):
        high = max(high, 255)
    return min(low, 0), max(high, 1)


def _opaque(alpha: Array) -> float:
    if alpha.dtype in (np.uint8, np.uint16):
        return np.iinfo(alpha.dtype).max
    # A flow turns integers into floats without rescaling them.
    high = finite_range([alpha])[1]
    return next((top for top in (1, 255, 65535) if high <= 1.001 * top), high)
