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
from graphmorph.runtime import Advance, Array, require_memory, run_blocks, silent, warn

# Noise is strong if the noisy image's standard deviation is below so many times its own.
_STRONG_BELOW = 1.8
# Beyond so many times the noise, a value would round it away in float32, and stays as it is.
_LARGEST = 1e6
# Where the level differs from pixel to pixel, a patch has the mean variance around its middle.
_AROUND = np.full(7, 1 / 7)
_THREE = np.full(3, 1 / 3)
# JPEG's error is about so many times the power that a mean of three pixels across takes away.
_DETAIL = 3
# Single photons stand out, and the filter leaves specks with about this share of the noise's power.
# Chosen on microscopes' pairs, and on photographs with added noise.
_LEFT = 0.015, 0.03  # by default, and if fast
# How far the means in this file reach.
_REACH = 7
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
        elif (
            noise.level
            and sample.planes.any()
            and abs(np.log2(sample.unit / noise._components.unit)) > 5
        ):
            warn("the model of noise was made for values of another size; are the units the same?")
        return noise, sample.ranges

    def halo(self, noise: Any) -> list[int]:
        """How far away a pixel can change the result, given what is known of the noise."""
        sizes = 3 if noise is None and self.kind != "white" else 1
        sizes = len(noise._spectrum) if isinstance(noise, NoiseModel) else sizes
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
        forward, flat = parts.forward * own, planes.reshape(len(planes), -1)
        evened = np.empty(flat.shape, np.float32)

        @np.errstate(over="ignore")
        def even(block: slice) -> None:
            for c, curve in enumerate(model._curves):
                scaled = curve.evened(flat[c, block] / parts.unit - parts.centre[c]) / own[c]
                evened[c, block] = scaled.clip(-_LARGEST, _LARGEST)

        run_blocks(even, flat.shape[1], 5 * len(flat))
        given = bridged(evened.reshape(planes.shape))
        variances: Array | None
        if levels is not None:
            levels = (levels.T / parts.unit / own).T.clip(1 / _LARGEST, _LARGEST).astype(np.float32)
            given, variances = _tamed(given, levels)
            weights = forward**2 / np.square(forward).sum(axis=1, keepdims=True)
            noisy, variances = mixed(forward, given), blurred(mixed(weights, variances), _AROUND)
        else:
            noisy = mixed(forward, given)
            variances = _with_ringing(noisy[:1], model) if model._ringing else None
        spectrum = model._spectrum * np.clip(self.strength, 1 / _LARGEST, _LARGEST) ** 2
        strong = bool(parts.contrast < _STRONG_BELOW * self.strength)
        scale = self._scale(strong, len(spectrum), model._sharpening)
        origin, core = tuple(side.start for side in place), grown(core, np.full(3, _REACH))
        change = scale.change(noisy, variances, spectrum, origin, core, advance)
        if model.kind == "photon":
            change -= _specks(noisy + change, np.float32(_LEFT[self.fast] * spectrum[0, 0]))
        change = mixed(parts.backward / own[:, None], change).reshape(flat.shape)
        changes = np.abs(evened) < _LARGEST
        if levels is not None:
            # A pixel is seldom wrong by more than three times its own level.
            most = 3 * self.strength * levels.reshape(flat.shape)
            change = (change + given.reshape(flat.shape) - evened).clip(-most, most)
            changes &= levels.reshape(flat.shape) > 1 / _LARGEST

        @np.errstate(over="ignore")
        def add(block: slice) -> None:
            for c, curve in enumerate(model._curves):
                plane, added = flat[c, block], change[c, block] * own[c]
                if not curve.is_flat or curve.shifts is not None:
                    added = curve.restored(evened[c, block] * own[c] + added, share)
                    added -= plane / parts.unit - parts.centre[c]
                np.add(plane, parts.unit * added, out=plane, where=changes[c, block])

        run_blocks(add, flat.shape[1], 5 * len(flat))

    def _levels(self, part: Array) -> Array:
        levels = np.ma.filled(part, 0)
        if np.isinf(levels).any() or (levels < 0).any():
            raise ValueError("noise must hold levels that are finite and not negative")
        return np.nan_to_num(self.layout.admit(levels)[1], copy=False)

    def _scale(self, strong: bool, sizes: int, sharpening: float = 0) -> Scale:
        plan = (FASTER if sizes > 1 else FAST) if self.fast else STRONG if strong else MILD
        return Scale(self.layout.grid, plan, sizes, sharpening)


def _specks(result: Array, power: np.float32) -> Array:
    """The finest detail of the components, up to the strength of noise with this power."""
    detail = result - blurred(result, np.array([1, 4, 6, 4, 1]) / 16)
    return np.asarray(detail * np.sqrt(power / (blurred(detail * detail, _THREE) + power)))


def _tamed(planes: Array, levels: Array) -> tuple[Array, Array]:
    """And their variances, once pixels far noisier than their neighbours are drawn to those."""
    weights = np.where(levels > 1 / _LARGEST, 1 / levels**2, 0)
    total = np.maximum(blurred(weights, _THREE), np.float32(_LARGEST**-2))
    means, variances = blurred(weights * planes, _THREE) / total, np.minimum(levels**2, 2 / total)
    return planes + (means - planes) * (1 - np.sqrt(variances) / levels), variances


def _with_ringing(lightness: Array, model: NoiseModel) -> Array:
    """The components' variances. JPEG's error grows with the fine detail, up to its steps' own."""
    detail = blurred(np.square(lightness - blurred(lightness, _THREE)), _AROUND)
    sizes = np.square(model._components.backward).sum(axis=0)
    shares = sizes[0] / sizes / model._spectrum[0]
    return 1 + mixed(shares[:, None], np.minimum(_DETAIL * detail, np.float32(model._ringing)))
