"""NIfTI 1 and 2, through nibabel."""

import gzip
import io
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import numpy as np
from numpy.lib import recfunctions

from graphmorph.io.formats._format import (
    Data,
    Format,
    Notify,
    ReadError,
    Request,
    decoding,
    heeding_log,
)
from graphmorph.io.formats._gzip import opened
from graphmorph.io.model._details import Details, TiffDetails
from graphmorph.io.model._raster import Raster, raster_with
from graphmorph.io.model._sizes import Sizes, tidy
from graphmorph.io.rasters._axes import arranged
from graphmorph.io.rasters.volumes._volume import INTEGERS, WAY_OUT, affine_in, as_volume
from graphmorph.runtime import import_extra

_NAME = "NIfTI"
_AXES = "XYZTC"  # As nibabel has them.
_UNITS = {"mm": "mm", "m": "meter", "µm": "micron", "s": "sec", "ms": "msec", "µs": "usec"}
_NO_PLACE = b"voxel sizes only; no place is known"
_LONGEST_HEADER, _LONGEST_SIDE_OF_1 = 540, 32767


def _nibabel() -> ModuleType:
    return import_extra("nibabel", "volumes", _NAME)


def _read(path: Path, request: Request) -> Raster:
    nibabel = _nibabel()
    log = heeding_log(request.notify, "nibabel.global")
    with decoding(_NAME), log, opened(path) as file:
        kind = _checked_kind(file, request, nibabel)
        image = kind.from_file_map(kind.make_file_map({"image": file}), mmap=False)
        header, stored = image.header, image.dataobj
        is_scaled = (stored.slope, stored.inter) != (1, 0)
        request.check_size(image.shape, np.float64 if is_scaled else stored.dtype)
        values = np.asarray(stored)
        file.read(1)  # At its end, gzip looks at the checksum.
    # Many programs give a volume a time axis of length 1, or fill all seven axes.
    while values.ndim > 3 and values.shape[-1] == 1:
        if values.ndim == len(_AXES) and header["intent_code"]:
            break  # A vector of one channel.
        values = values[..., 0]
    if values.ndim > len(_AXES):
        raise ValueError(
            f"it has {values.ndim} axes, and at most x, y, z, time and channels are read"
        )
    axes, is_color = _AXES[: values.ndim][::-1], values.dtype.names is not None
    values = values.T
    if "C" in axes:  # To reach the fifth axis, a file fills those before it with 1.
        unused = [axis for axis in (1, 2) if values.shape[axis] == 1]
        values = np.moveaxis(values.squeeze(tuple(unused)), 0, -1)
        axes = "".join(letter for axis, letter in enumerate(axes) if axis not in unused)
    elif is_color:
        values, axes = recfunctions.structured_to_unstructured(values), axes + "S"
    details = Details(
        axes=axes,
        channel_position=0 if "C" in axes else -1,
        sizes=_sizes(image, axes),
        affine=image.affine if _is_placed(image) else None,
        headers={_NAME: (header, image.shape, stored.slope, stored.inter)},
        tiff=TiffDetails(compressed=True),
    )
    channel_axis = -1 if is_color or "C" in axes else None
    has_alpha = is_color and values.shape[-1] == 4
    return raster_with(details, np.ascontiguousarray(values), channel_axis, has_alpha)


def _is_placed(image: Any) -> bool:
    """A file that we wrote from a plain array has an affine only to tell viewers its sizes."""
    header, affine = image.header, image.affine
    is_plain = (
        header["descrip"] == _NO_PLACE and (affine == np.diag(affine.diagonal().clip(0))).all()
    )
    return bool(header["sform_code"] or header["qform_code"]) and not is_plain


def _sizes(image: Any, axes: str) -> Sizes:
    """The header's, unless the affine, by which viewers go, has others."""
    stated, placed = image.header["pixdim"][1:5], np.linalg.norm(image.affine[:3, :3], axis=0)
    steps = (
        list(stated) if np.allclose(stated[:3], placed, rtol=1e-4, atol=0) else [*placed, stated[3]]
    )
    codes, names = int(image.header["xyzt_units"]), _nibabel().nifti1.unit_codes.label
    units = [*[names.get(codes & 0o07)] * 3, names.get(codes & 0o70)]
    each = zip("XYZT", steps, units, strict=True)
    return Sizes.of({x: (tidy(float(str(step))), unit) for x, step, unit in each if x in axes})


def _checked_kind(file: IO[bytes], request: Request, nibabel: ModuleType) -> Any:
    """The class of the image, once its header's extensions are known to be within the limit."""
    start = file.read(_LONGEST_HEADER)
    for kind in (nibabel.Nifti1Image, nibabel.Nifti2Image):
        form = kind.header_class
        if form.may_contain_header(start):
            offset = int(form(start[: form.sizeof_hdr], check=False)["vox_offset"])
            request.check_size([offset], np.uint8)
            # An extension may claim to be longer than the room before the values.
            before = start + file.read(max(offset - len(start), 0))
            form.from_fileobj(io.BytesIO(before), check=False)
            file.seek(0)
            return kind
    if len(start) < nibabel.Nifti1Header.sizeof_hdr:
        raise EOFError("the header is not whole")
    raise ReadError(f"it is not a NIfTI file: it begins with {start[:16]!r}")


def _adapt(data: Data, notify: Notify) -> Any:
    nibabel = _nibabel()
    raster = as_volume(data, _NAME, (*INTEGERS, "float32", "float64"), notify, "affine", "scale")
    details, values = raster._details, _in_order(raster)
    header, shape, slope, offset = details.headers.get(_NAME, (None, (), 1, 0))
    if values.shape == shape[: values.ndim] and values.size == np.prod(shape):
        values = values.reshape(shape)
    is_long = max(values.shape) > _LONGEST_SIDE_OF_1 or isinstance(header, nibabel.Nifti2Header)
    kind = nibabel.Nifti2Image if is_long else nibabel.Nifti1Image
    if header is not None and (slope, offset) != (1, 0) and details.meaning == "same":
        values, slope, offset = _packed(values, header.get_data_dtype(), slope, offset)
    else:
        scale = details.scale if details.scale.is_shared else Details().scale
        slope, offset = scale.factors[0], scale.offsets[0]
    image = kind(values, None, header, dtype=values.dtype)
    if header is None:
        _describe(image, raster)
    else:
        image.header["pixdim"] = header["pixdim"]
        if details.meaning != "same":
            image.header["cal_min"] = image.header["cal_max"] = 0
            is_vector = values.ndim == len(_AXES) and raster.channel_axis
            image.header.set_intent("vector" if is_vector else "none")
    image.header.set_slope_inter(slope, offset)
    return image


def _in_order(raster: Raster) -> np.ndarray:
    values, letters = arranged(raster, _AXES, _NAME, WAY_OUT)
    is_color = "S" in (raster._details.axes or "S") and values.dtype == np.uint8
    if "C" in letters and is_color and values.shape[-1] == 3 + raster.has_alpha:
        colors = np.dtype([(name, np.uint8) for name in "RGBA"[: values.shape[-1]]])
        values, letters = recfunctions.unstructured_to_structured(values, colors), letters[:-1]
    reached = _AXES[: _AXES.index(letters[-1]) + 1]
    return values[tuple(slice(None) if letter in letters else None for letter in reached)]


def _packed(values: np.ndarray, dtype: np.dtype, slope: float, offset: float) -> tuple[Any, ...]:
    """As the source's levels, with its slope and offset, if all values still lie on them."""
    with np.errstate(all="ignore"):
        levels = np.rint((values - offset) / slope).astype(dtype)
    is_exact = np.array_equal(levels * np.float64(slope) + offset, values)
    return (levels, slope, offset) if is_exact else (values, 1, 0)


def _describe(image: Any, raster: Raster) -> None:
    """A header for values that come from another format."""
    sizes = raster._details.sizes.within(*_UNITS)
    steps = [sizes.steps.get(letter, 1.0) for letter in _AXES]
    affine = affine_in(raster, sizes)
    if affine is None:
        affine, image.header["descrip"] = np.diag([*steps[:3], 1]), _NO_PLACE
    image.set_sform(affine, "aligned")
    image.set_qform(affine, "aligned")
    image.header["pixdim"][4] = steps[3]
    image.header.set_xyzt_units(_UNITS.get(sizes.unit or ""), _UNITS.get(sizes.time_unit or ""))
    if image.ndim == len(_AXES):
        image.header.set_intent("vector")


def _write(path: Path, image: Any) -> None:
    with path.open("wb") as file:
        if path.suffix.lower() != ".gz":
            image.to_stream(file)
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
            image.to_stream(packed)


NIFTI = Format(_NAME, (".nii", ".nii.gz"), _read, _adapt, _write)
