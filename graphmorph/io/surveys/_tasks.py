"""The two things that a worker does with a tile. Either may be done twice, or be cut short."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from graphmorph import chunked
from graphmorph.io._files import write
from graphmorph.io.model._cloud import Cloud, Origin, n_points
from graphmorph.io.surveys._boxes import clear_of, footprint, grown
from graphmorph.io.surveys._lending import places, read_tile, save_rim, with_buffer, without_buffer
from graphmorph.io.surveys._records import Record, save_record
from graphmorph.runtime import Array

# Takes a tile, the function's result and a path. Gives facts for the record, or None for no file.
Save = Callable[[Cloud, Any, Path], Record | None]


@dataclass(frozen=True)
class Files:
    """A tile's file, and those that a run keeps on it. All paths are absolute."""

    source: Path
    options: Mapping[str, Any]  # of `read`
    key: str  # of the source as it is now, and of the buffer
    stem: Path
    is_scratch: bool  # Whether `stem` lies in a temporary folder, and not beside the output.

    def read(self, writes: bool) -> Cloud | None:
        """On a worker, which must see the source, and the run's folder if it `writes`."""
        chunked.require_seen(self.source, "put the tiles in a folder that they all see")
        if writes:
            role = "with scratch=" if self.is_scratch else "for the output"
            chunked.require_seen(self.stem.parent, f"name a folder that they all see {role}")
        return read_tile(self.source, self.options)

    @property
    def rim(self) -> Path:
        return self.stem.with_suffix(".rim.npy")

    @property
    def extent(self) -> Path:
        return self.stem.with_suffix(".extent.json")

    @property
    def done(self) -> Path:
        return self.stem.with_suffix(".done.json")


class Product(NamedTuple):
    """The file that is made of a tile."""

    path: Path
    save: Save
    settings: object = None  # Plain values, on which `save` depends.


def lend(files: Files, windows: Array, reach: Array) -> Record:
    """Find where a tile's points truly are, and store those that others may want.

    Those are the points in `windows`, and any within `reach` of the tile's outline.
    """
    tile = files.read(writes=True)
    if tile is None or not len(boxes := footprint(*places(tile), reach)):
        return save_record(files.extent, files.key, None, boxes=[], core=None)
    core = clear_of(windows, grown(boxes[0], -reach))
    save_rim(files.rim, tile, core)
    return save_record(files.extent, files.key, files.rim, boxes=boxes.tolist(), core=core.tolist())


def work(
    function: Callable[[Cloud], Any],
    files: Files,
    rims: Sequence[Path],
    windows: Array,
    shared: Origin,
    product: Product | None,
    key: str,
) -> tuple[Any, Record | None]:
    """Call the function on a tile with its buffer. Gives its value, and the product's record."""
    if (tile := files.read(writes=bool(rims or product))) is None:
        return None, None
    result = function(with_buffer(tile, rims, windows, shared))
    if product is None:
        return result, None
    result, value = result if type(result) is tuple and len(result) == 2 else (result, None)
    facts = None if result is None else product.save(tile, result, product.path)
    return value, save_record(files.done, key, None if facts is None else product.path, facts=facts)


def save_points(tile: Cloud, result: Any, path: Path) -> Record | None:
    if not n_points(own := without_buffer(tile, result)):
        return None
    write(path, own)
    return {}
