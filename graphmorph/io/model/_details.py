"""What a raster's file said beside its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from graphmorph.io.model._sizes import Sizes

Meaning = Literal["same", "difference", "new"]
Tag = tuple[Any, ...]  # An entry of tifffile's `extratags`.

# The names under which files describe their values, in CF, GDAL, ImageJ, NRRD and 3D Slicer.
_OF_LEVELS = (
    r"(add_)?offset|(valid_|actual_|old ?)?(min|max|ranges?)|flag_\w+|standard_name|c[f\d]|vunit"
    r"|segment(\d+|ation)_\w+"
)
_OF_QUANTITY = r"scale(_factor)?|(sample ?)?units?|long_name|luts|labels|content"


def outdated(name: str, meaning: Meaning) -> bool:
    """Whether what a file said under this name is untrue of values with another meaning."""
    names = f"{_OF_LEVELS}|{_OF_QUANTITY}" if meaning == "new" else _OF_LEVELS
    return meaning != "same" and bool(re.fullmatch(names, name.rpartition("#")[2].lower()))


@dataclass(frozen=True)
class Scale:
    """A stored value stands for value × factor + offset, in a unit. One each, or each channel's."""

    factors: tuple[float, ...] = (1.0,)
    offsets: tuple[float, ...] = (0.0,)
    units: tuple[str, ...] = ("",)

    @classmethod
    def of(
        cls, factors: Sequence[float], offsets: Sequence[float], units: Sequence[str]
    ) -> "Scale":
        def short(each: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(each[:1] if len(set(each)) == 1 else each)

        return cls(short(factors), short(offsets), short(units))

    @property
    def is_shared(self) -> bool:
        """Whether all channels have the same."""
        return len(self.factors) == len(self.offsets) == len(self.units) == 1

    @property
    def changes_values(self) -> bool:
        return (self.factors, self.offsets) != ((1,), (0,))


@dataclass(frozen=True)
class TiffDetails:
    """What only a TIFF can take back."""

    flavor: str = "plain"  # Or "imagej" or "ome".
    calibration: dict[str, Any] = field(default_factory=dict)  # The flavor's, as tifffile takes it.
    gdal_items: tuple[tuple[dict[str, str], str], ...] = ()  # Attributes and text; no scale.
    description: str | None = None
    extrasamples: tuple[int, ...] | None = None
    tags: tuple[Tag, ...] = ()
    compressed: bool = False
    tile: tuple[int, int] | None = None


@dataclass(frozen=True)
class ZarrDetails:
    """What only a Zarr can take back."""

    axes: str = ""  # In the folder's order, with those of size 1 that `values` lacks.
    format: int = 3
    chunks: tuple[int, ...] | None = None
    shards: tuple[int, ...] | None = None
    attributes: dict[str, Any] = field(default_factory=dict)
    dimension_names: tuple[str, ...] | None = None
    image: dict[str, Any] | None = None  # The attributes of an OME-Zarr's group.
    coordinates: tuple[Path, ...] = ()  # The arrays beside it that label its axes.


@dataclass(frozen=True)
class Details:
    """Everything about a raster's file but its values."""

    source_dtype: np.dtype | None = None
    axes: str | None = None  # In the file's order, as in "TZCYX".
    channel_position: int = -1  # Where the file has the axis that `values` has last.
    sizes: Sizes = field(default_factory=Sizes)
    scale: Scale = Scale()
    meaning: Meaning = "same"  # Of the values, beside the file's. Writers drop what it outdates.
    color_model: str | None = None  # A TIFF photometric name; None for grey or RGB by the shape.
    icc_profile: bytes | None = None
    palette: np.ndarray | None = None  # RGB or RGBA rows, where the values are indices.
    resolution: tuple[float, float] | None = None  # Pixels per unit, in x and y.
    resolution_unit: str = "inch"
    nodata: float | None = None
    has_mask: bool = False  # Whether missing pixels are marked beside the values, not by nodata.
    place: tuple[Tag, ...] = ()  # On a map, as GeoTIFF's tags, whatever the format.
    has_world_file: bool = False  # Whether the place came from files beside a picture.
    affine: np.ndarray | None = None  # In a body: from (x, y, z) indices to RAS, in `sizes.unit`.
    has_mrc_origin: bool = False  # Whether an MRC has an origin that gave no `affine`.
    separate: str = ""  # The letter of an axis whose entries are images of their own.
    segments: dict[tuple[int, int], str] = field(default_factory=dict)  # By layer and label.
    part_of: Path | None = None  # The file, if it holds other images too.
    npy_channel_position: int = -1
    headers: dict[str, Any] = field(default_factory=dict)  # By the name of the format.
    tiff: TiffDetails = field(default_factory=TiffDetails)
    zarr: ZarrDetails = field(default_factory=ZarrDetails)

    def meant_as(self, meaning: Meaning) -> "Details":
        if meaning == "same" or self.meaning == "new":
            return self
        is_for_display = self.tiff.flavor == "imagej" and meaning == "difference"
        return replace(
            self,
            meaning=meaning,
            segments={},
            scale=Scale() if meaning == "new" else replace(self.scale, offsets=(0.0,)),
            palette=self.palette if is_for_display else None,
        )
