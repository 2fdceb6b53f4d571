"""One model of an image's noise: by channel, by brightness and by frequency."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from graphmorph.image._brightness import Curve
from graphmorph.image._grain import grain_of
from graphmorph.image._jpeg import jpeg_step
from graphmorph.image._layout import ImageAxes, array_of, mixed
from graphmorph.image._noise import Components, white_levels
from graphmorph.image._sample import Sample, sampled
from graphmorph.image._spectrum import Spectra
from graphmorph.runtime import Array, one_of, public
from graphmorph.values import takes_labels

Kind = Literal["auto", "white", "photon", "grain"]
KINDS = ("auto", "white", "photon", "grain")


@public("graphmorph.image")
class NoiseModel:
    """The noise of an image, as `noise_model` finds it and `denoise` takes it.

    It serves for other images that have the same channels and units, and were taken alike. It
    pickles, and ``str(model)`` describes it in plain words.

    Attributes
    ----------
    kind : {"white", "photon", "grain"}
        White noise is independent from pixel to pixel, and has one level. Photon noise and speckle
        are independent too, but their level follows the brightness. Grain is alike in neighbouring
        pixels, as after demosaicing, JPEG or resampling, and may follow brightness and colour.
    level : float
        The typical standard deviation, in the image's units. It is 0 for a drawing without noise.
    is_sure : bool
        False if what looks like grain may be texture. `level` is then lower than what was seen,
        and ``kind="grain"`` would take all of it.

    See Also
    --------
    noise_model, denoise

    Examples
    --------
    >>> gm.image.noise_model(np.random.default_rng(0).normal(0, 5, (200, 200))).kind
    'white'
    """

    kind: str
    level: float
    is_sure: bool
    _curves: tuple[Curve, ...]  # for each channel
    _components: Components  # of the channels, once the curves have evened their noise
    _spectrum: Array  # for each scale and component, as a multiple of its variance
    _words: str = ", at one level"
    _sharpening: float = 0  # of `Scale`
    _ringing: float = 0  # the most variance that JPEG adds at edges, as a multiple of the first's

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a NoiseModel comes from graphmorph.image.noise_model(image)")

    def __str__(self) -> str:
        return f"noise {_rounded(self.level)}" + f", {self.kind}{self._words}" * bool(self.level)

    def __repr__(self) -> str:
        return f"<NoiseModel: {self}>"


@takes_labels
def noise_model(
    image: ArrayLike,
    *,
    kind: Kind = "auto",
    impulses: bool = False,
    channel_axis: int | None = None,
) -> NoiseModel:
    """Measure how an image's noise depends on brightness, frequency and channel.

    It is read from the flattest patches. The simplest kind that fits them is taken. Grain is told
    from texture by its spectrum, which levels off towards low frequencies. Where that is unclear,
    as in a picture with no smooth area, the level is kept below about 1.5% of the picture's range.

    Parameters
    ----------
    image : array_like or dask.array.Array
        A signal, picture or volume, without infinite values. A Dask array is read once, at once.
    kind : {"auto", "white", "photon", "grain"}
        The kind, if it is known: see `NoiseModel`. "grain" takes all that the flattest patches
        hold for noise. An image that is too small to show a kind gets white noise.
    impulses : bool
        Whether to leave out hot and dead pixels, as `denoise` then does.
    channel_axis : int, optional
        The axis of the channels.

    Returns
    -------
    NoiseModel

    See Also
    --------
    denoise, noise_level

    References
    ----------
    M. Colom, M. Lebrun, A. Buades and J.-M. Morel, "Nonparametric multiscale blind estimation of
    intensity-frequency-dependent noise", IEEE Transactions on Image Processing, 2015.

    Examples
    --------
    >>> light = np.tile(np.linspace(4, 100, 200), (200, 1))
    >>> model = gm.image.noise_model(np.random.default_rng(0).poisson(light))
    >>> model.kind, round(model.level)
    ('photon', 7)
    """
    array = array_of(image, lazy=True)
    layout = ImageAxes.of(array.shape, channel_axis)
    one_of("kind", kind, KINDS)
    if layout.is_empty:
        return white_model(Components.none(layout.n_channels))
    return estimated(Sample.of(layout, sampled(layout, array), impulses), kind)


def _new_model(kind: str, components: Components, curves: list[Curve], **others: Any) -> NoiseModel:
    model = NoiseModel.__new__(NoiseModel)
    model.kind, model.level, model.is_sure = kind, components.level, True
    model._curves, model._components = tuple(curves), components
    model._spectrum = np.ones((1, len(components.forward)))
    vars(model).update(others)
    return model


def white_model(components: Components, curves: list[Curve] | None = None) -> NoiseModel:
    return _new_model("white", components, curves or [Curve()] * len(components.centre))


def estimated(sample: Sample, kind: str) -> NoiseModel:
    levels = white_levels(sample)
    may_be_grain = kind in ("auto", "grain") and any(
        patches.powers.size for patches in sample.small
    )
    if may_be_grain and (model := _grain_model(sample, levels, kind == "grain")):
        return model
    if not levels.any():
        return white_model(Components.none(levels.size))
    curves = [Curve.of(patches, False, forced=kind == "photon") for patches in sample.small]
    if kind == "white" or 2 * sum(not c.is_flat for c in curves) < np.count_nonzero(levels):
        return white_model(Components.of(sample), [c if c.is_flat else Curve() for c in curves])
    levels = np.array([curve.level or level for curve, level in zip(curves, levels, strict=True)])
    parts = Components.of(evened := _evened(sample, curves), levels * sample.unit)
    patches = mixed(parts.forward[:1], evened.large())
    # A picture that has all its detail at the smaller sizes is filtered there too.
    sizes = 3 if patches.size and Spectra(patches).is_smooth() else 1
    spectrum = np.ones((sizes, len(parts.forward)))
    words = "-like" + _by_brightness(sample, parts, curves)
    return _new_model("photon", parts, curves, _spectrum=spectrum, _words=words)


def _grain_model(sample: Sample, levels: Array, forced: bool) -> NoiseModel | None:
    curves = [Curve.of(patches, grainy=True) for patches in sample.small]
    if not (grain := grain_of(_evened(sample, curves), levels, jpeg_step(sample), forced)):
        return None
    parts, spectrum = grain.components, grain.spectrum
    # What is not plainly noise may follow the brightness as texture does.
    curves = curves if grain.looks_like_noise else [Curve()] * len(curves)
    words = f" in specks about {grain.width:.1f} pixels wide"
    if len(parts.forward) > 1:
        blotches = np.square(parts.backward).sum(axis=0) * spectrum[1]
        words += ", coloured" if 2 * blotches[1:].mean() > blotches[0] else ", nearly grey"
    words += _by_brightness(sample, parts, curves)
    words += "" if grain.is_sure else "; more may be noise or texture"
    model = _new_model("grain", parts, curves, _spectrum=spectrum, _words=words)
    model.is_sure, model._sharpening, model._ringing = (
        grain.is_sure,
        grain.sharpening,
        grain.ringing,
    )
    return model


def _evened(sample: Sample, curves: list[Curve]) -> Sample:
    planes = [curve.evened(plane) for curve, plane in zip(curves, sample.planes, strict=True)]
    return replace(sample, planes=np.array(planes))


def _by_brightness(sample: Sample, parts: Components, curves: list[Curve]) -> str:
    if all(curve.is_flat for curve in curves):
        return ""
    ends = [
        variance * curve.levels(np.quantile(patches.means, [0.02, 0.98])) ** 2
        for variance, curve, patches in zip(parts.variances, curves, sample.small, strict=True)
        if patches.means.size
    ]
    dark, bright = parts.unit * np.sqrt(np.mean(ends, axis=0))
    words = f", from {_rounded(dark)} in the shadows to {_rounded(bright)} in the highlights"
    return words if abs(dark - bright) > dark / 10 else ""


def _rounded(level: float) -> str:
    return f"{float(f'{level:.3g}'):g}"
