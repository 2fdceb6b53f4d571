"""The parts of an image on their way through a model of noise and the filter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmorph.image import _impulses
from graphmorph.image._groups import Box
from graphmorph.image._layout import BRIDGE, ImageAxes, blurred, bridged, mixed, within_dtype
from graphmorph.image._model import NoiseModel, estimated, white_model
from graphmorph.image._noise import Components
from graphmorph.image._sample import Sample
from graphmorph.image._scales import FAST, FASTER, MILD, STRONG, Scale, grown
from graphmorph.image._spectrum import gaussian_taps
from graphmorph.runtime import Advance, Array, require_memory, silent

# Noise is strong if the noisy image's standard deviation is below so many times its own.
_STRONG_BELOW = 1.8
# Beyond so many times the noise, a value would round it away in float32, and stays as it is.
_LARGEST = 1e6
# Where the level differs from pixel to pixel, a patch has the mean variance around its middle.
_AROUND = np.full(7, 1 / 7)
# JPEG's error is about so many times the power that a mean of three pixels across takes away.
_DETAIL = 3
# How far the means above and the model's blur reach.
_REACH = 6
_BYTES_PER_VALUE = 60

# The model, and the usual ranges among neighbours if impulses are to go.
Findings = tuple[NoiseModel, Array | None]


@dataclass(frozen=True)
class Job:
    """Its `parts` are one of the image, and then one of the pixels' levels if these are given."""

    layout: ImageAxes
    given_dtype: np.dtype[Any]
    noise: Any  # None, a model, or a level for each channel
    kind: str
    strength: float
    impulses: bool
    fast: bool

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.promote_types(self.given_dtype, np.float32)

    def findings(self, parts: Any) -> Findings:
        """From the parts at `sample_indices`."""
        sample, noise = Sample.of(self.layout, parts[0], self.impulses), self.noise
        if len(parts) > 1:
            # Only the ratios between the channels matter, so any level above 0 would do.
            found = self._levels(parts[1]).mean(axis=(1, 2, 3))
            noise = np.where(found > 0, found, found.max() or sample.unit)
        if noise is None:
            noise = estimated(sample, self.kind)
        elif not isinstance(noise, NoiseModel):
            noise = white_model(Components.of(sample, noise))
        return noise, sample.ranges

    def halo(self, noise: Any) -> list[int]:
        """How far away a pixel can change the result, given what is known of the noise."""
        sizes = len(noise._spectrum) if isinstance(noise, NoiseModel) else 3 if noise is None else 1
        reach = np.maximum(*(self._scale(strong, sizes).reach for strong in (False, True)))
        reach += BRIDGE + _REACH + _impulses.REACH * self.impulses
        return self.layout.on_image(tuple(reach.tolist()), self.layout.n_channels)

    def denoised(
        self, findings: Findings, parts: Any, place: Box, core: Box, advance: Advance = silent
    ) -> Array:
        """Of parts that lie at `place` in the image. Only their `core` need be right."""
        (model, ranges), size = findings, parts[0].size
        way_out = "pass a Dask array, with chunks that fit"
        require_memory(_BYTES_PER_VALUE * size, f"denoising {size:,} values", way_out)
        values, planes = self.layout.admit(parts[0])
        levels = self._levels(parts[1]) if len(parts) > 1 else None
        if ranges is not None:
            _impulses.remove_impulses(planes, ranges)
        if model.level and self.strength:
            place, core = (self.layout.on_planes(box, slice(0, 1)) for box in (place, core))
            with np.errstate(over="ignore"):
                self._restore(planes, levels, model, place, core, advance)
        within_dtype(planes, self.given_dtype)
        return values.gather(lambda index: planes[index].reshape(-1), self.dtype)

    def _restore(
        self,
        planes: Array,
        levels: Array | None,
        model: NoiseModel,
        place: Box,
        core: Box,
        advance: Advance,
    ) -> None:
        parts, share = model._components, min(self.strength, 1)
        # Each channel is measured in its own noise first, so that float32 holds any range.
        own = np.where(parts.variances > 0, np.sqrt(parts.variances), 1)
        evened, forward = np.empty(planes.shape, np.float32), parts.forward * own
        for c, curve in enumerate(model._curves):
            scaled = curve.evened(planes[c] / parts.unit - parts.centre[c]) / own[c]
            evened[c] = scaled.clip(-_LARGEST, _LARGEST, out=scaled)
        noisy = mixed(forward, bridged(evened))
        variances = _with_ringing(noisy[:1], model) if model._ringing else None
        if levels is not None:
            ratios = (levels.T / parts.unit / own).T.clip(1 / _LARGEST, _LARGEST)
            weights = forward**2 / np.square(forward).sum(axis=1, keepdims=True)
            variances = blurred(mixed(weights, np.square(ratios, dtype=np.float32)), _AROUND)
        spectrum = model._spectrum * np.clip(self.strength, 1 / _LARGEST, _LARGEST) ** 2
        strong = bool(parts.contrast < _STRONG_BELOW * self.strength)
        scale = self._scale(strong, len(spectrum), model._sharpening)
        origin, core = tuple(side.start for side in place), grown(core, np.full(3, _REACH))
        change = scale.change(noisy, variances, spectrum, origin, core, advance)
        if model._blur:
            change = blurred(noisy + change, gaussian_taps(share * model._blur)) - noisy
        for c, curve in enumerate(model._curves):
            added = mixed(parts.backward[c : c + 1] / own[c], change)[0] * own[c]
            if not curve.is_level or curve.shifts is not None:
                before = planes[c] / parts.unit - parts.centre[c]
                added = curve.restored(evened[c] * own[c] + added, share) - before
            changes = (np.abs(evened[c]) < _LARGEST) & (levels is None or levels[c] > 0)
            np.add(planes[c], parts.unit * added, out=planes[c], where=changes)

    def _levels(self, part: Array) -> Array:
        levels = np.ma.filled(part, 0)
        if np.isinf(levels).any() or (levels < 0).any():
            raise ValueError("noise must hold levels that are finite and not negative")
        return np.nan_to_num(self.layout.admit(levels)[1], copy=False)

    def _scale(self, strong: bool, sizes: int, sharpening: float = 0) -> Scale:
        plan = (FASTER if sizes > 1 else FAST) if self.fast else STRONG if strong else MILD
        return Scale(self.layout.grid, plan, sizes, sharpening)


def _with_ringing(lightness: Array, model: NoiseModel) -> Array:
    """The components' variances. JPEG's error grows with the fine detail, up to its steps' own."""
    detail = blurred(np.square(lightness - blurred(lightness, np.full(3, 1 / 3))), _AROUND)
    sizes = np.square(model._components.backward).sum(axis=0)
    shares = sizes[0] / sizes / model._spectrum[0]
    return 1 + mixed(shares[:, None], np.minimum(_DETAIL * detail, np.float32(model._ringing)))
