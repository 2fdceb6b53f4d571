"""`align`, and the rules for when two rasters may be combined."""

from typing import Any, Literal, cast

import numpy as np

from graphmorph.io.aligning._positions import Placement, box_of, placement_of, positions
from graphmorph.io.aligning._sampling import Sampler
from graphmorph.io.model._raster import Raster, grid_letters, grid_shape, in_order, regridded
from graphmorph.io.model._sizes import SPACE, Sizes
from graphmorph.runtime import is_lazy, one_of


def align(
    raster: Raster, onto: Raster, *, resample: Literal["nearest", "linear"] | None = None
) -> Raster:
    """Put a raster on the pixels of another, by the places that their files state.

    Flips and swaps of axes and shifts by whole pixels are exact, where positions agree to a
    fiftieth of a pixel. What `raster` does not cover is masked. If either states no place, as a
    picture or a map with only control points does, they are matched by index.

    Parameters
    ----------
    raster, onto : Raster
        Two maps, or two scans. A unit or a coordinate system that only one states holds for both.
        If either is in chunks, values that have to move stay lazy.
    resample : {"nearest", "linear"}, optional
        Allow any other difference of place, size or coordinate system. Each pixel is sampled at
        its centre, without averaging. "nearest" keeps the dtype, and is the one for labels.
        "linear" gives floats, from the neighbours that are present.

    Returns
    -------
    Raster
        In the place of `onto`. It keeps its own channels, frames and scale.

    Raises
    ------
    ValueError
        If the two do not overlap, or differ in a way that needs `resample`.

    See Also
    --------
    metadata : The place that a file states.

    Examples
    --------
    >>> grid = "ncols 2\\nnrows 1\\nxllcorner {}\\nyllcorner 0\\ncellsize 10\\n1 2"
    >>> _ = (folder / "west.asc").write_text(grid.format(0))
    >>> _ = (folder / "east.asc").write_text(grid.format(10))
    >>> west, east = gm.io.read(folder / "west.asc"), gm.io.read(folder / "east.asc")
    >>> align(east, west).values.tolist()
    [[None, 1]]
    """
    for name, given in {"raster": raster, "onto": onto}.items():
        if not isinstance(given, Raster):
            raise TypeError(f"{name} must be a Raster, as read gives, not {type(given).__name__}")
    if resample is not None:
        one_of("resample", resample, ("nearest", "linear"))
    source, target = placement_of(raster, onto), placement_of(onto, raster)
    if source is None or target is None:
        return _by_index(raster, onto, is_placed=target is not None)
    sampler, letters = _sampler(source, target, resample), grid_letters(raster)
    others = [axis for axis, letter in enumerate(letters) if letter not in source.axes]
    if source.axes == target.axes and source.shape == target.shape:
        indices = np.diag([*np.greater(source.shape, 1), 1])
        if sampler.positions.transformer is None and (sampler.positions.matrix == indices).all():
            return raster
    order = [letters.index(letter) for letter in SPACE if letter in source.axes] + others
    values: Any = raster.values.transpose(order + [len(letters)] * bool(raster.channel_axis))
    values = values[tuple(slice(None) if letter in source.axes else None for letter in SPACE)]
    chunks = None
    if is_lazy(onto.values):
        sizes = dict(zip(grid_letters(onto), cast(Any, onto.values).chunks, strict=False))
        chunks = tuple(sizes[letter] if letter in target.axes else 1 for letter in SPACE)
    elif is_lazy(values):
        chunks = ("auto",) * 3
    values = sampler.all_of(values, target.shape, chunks)
    placed = [SPACE.index(letter) for letter in SPACE if letter in target.axes]
    values = values[tuple(slice(None) if axis in placed else 0 for axis in range(3))]
    places = [len(others) + target.axes.index(SPACE[axis]) for axis in placed]
    values = np.moveaxis(values, range(len(placed)), places)
    return _in_place_of(onto, raster, values, "".join(letters[a] for a in others) + target.axes)


def _sampler(source: Placement, target: Placement, resample: str | None) -> Sampler:
    both = f"it has {source}, and the other {target}"
    if source.shape == target.shape:
        both += " (to match them by index, save one without a place, as NPY)"
    if (source.system is None) != (target.system is None):
        raise ValueError(f"a map and a scan have no place in common: {both}")
    forth = positions(target, source)
    exact = forth.in_whole_pixels(target.shape)
    way_out = 'pass resample="nearest" for labels, or resample="linear" for values'
    if forth.transformer is not None and resample is None:
        raise ValueError(f"the coordinate systems differ: {both}; {way_out}")
    # Turned grids may miss each other where the box around one meets the other.
    for way, start, end in (forth, target, source), (positions(source, target), source, target):
        if any(s.start >= s.stop for s in way.reached(box_of(start.shape), end.shape, rim=0.5)):
            raise ValueError(f"the two do not overlap: {both}")
    if exact is None and resample is None:
        raise ValueError(f"the pixels do not coincide: {both}; {way_out}")
    return Sampler(exact or forth, source.shape, exact is None and resample == "linear")


def _by_index(raster: Raster, onto: Raster, is_placed: bool) -> Raster:
    """Axes that both measure are matched by name. Either may have frames that the other lacks."""
    if raster._details.sizes.steps and onto._details.sizes.steps:
        raster = in_order(raster, grid_letters(onto))
    own, wanted = grid_shape(raster), grid_shape(onto)
    shared = min(len(own), len(wanted))
    unmatched = set(grid_letters(raster)[:-shared] + grid_letters(onto)[:-shared])
    if own[-shared:] != wanted[-shared:] or unmatched & set(SPACE):
        raise ValueError(
            f"it has the shape {own} and the other {wanted}; they must be equal, since not both "
            "state a place"
        )
    if is_placed and own == wanted:
        return _in_place_of(onto, raster, raster.values, grid_letters(onto))
    return raster


def _in_place_of(onto: Raster, raster: Raster, values: Any, letters: str) -> Raster:
    own, model = raster._details.sizes, onto._details
    steps = {letter: step for letter, step in model.sizes.steps.items() if letter != "T"}
    steps |= {letter: step for letter, step in own.steps.items() if letter == "T"}
    sizes = Sizes(steps, model.sizes.unit, own.time_unit)
    return regridded(raster, values, letters, sizes=sizes, place=model.place, affine=model.affine)
