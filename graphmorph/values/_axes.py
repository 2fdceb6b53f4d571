"""The names and labels of an array's axes, and how to bring one array into another's order."""

import sys
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

import numpy as np

from graphmorph.runtime import Array, brief, warn
from graphmorph.values._frames import is_frame, without_pandas

# The axes of pandas' types, which have no names of their own.
ROWS, COLUMNS = "index", "columns"
# What to do about labels that differ: they then count for nothing, unless this is "refuse".
Doubt = Literal["refuse", "warn", "ignore"]


class Axis(NamedTuple):
    name: Hashable
    size: int
    labels: Any  # a pandas Index, a sequence, or None
    named: bool = True  # if not, it is matched with the axis in the same place
    holds_channels: bool = False


Axes = tuple[Axis, ...]


def is_data_array(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("xarray"), "DataArray", ()))


def axes_of(value: Any, channel_axis: Any = None) -> Axes | None:
    """`channel_axis` is a number. One that does not fit is left to the check of shapes."""
    if is_data_array(value):
        axes = [Axis(dim, size, _coordinates(value, dim)) for dim, size in value.sizes.items()]
    elif is_frame(value) or is_frame(value, "Series"):
        pairs = zip((ROWS, COLUMNS), value.axes, strict=False)
        axes = [Axis(name, len(index), index, named=False) for name, index in pairs]
    else:
        return None
    if isinstance(channel_axis, int | np.integer) and -len(axes) <= channel_axis < len(axes):
        axes[channel_axis] = axes[channel_axis]._replace(holds_channels=True)
    return tuple(axes)


def _coordinates(value: Any, dim: Hashable) -> Any:
    # Not `value.indexes`, which fails if any index, as of a curvilinear grid, is not pandas'.
    if dim not in value.coords or value[dim].ndim != 1:
        return None
    return value[dim].variable.to_index()


def vertex_axes(axes: Axes) -> Axes:
    return tuple(axis for axis in axes if not axis.holds_channels)


def axis_number(value: Any, channel_axis: Any) -> Any:
    """`channel_axis`, which for a DataArray may be the name of a dimension."""
    if not isinstance(channel_axis, str) or not is_data_array(value):
        return channel_axis
    if channel_axis not in value.dims:
        raise ValueError(f"channel_axis={channel_axis!r} is none of the dimensions {value.dims}")
    return value.dims.index(channel_axis)


class Arrangement(NamedTuple):
    """A transposition, and then for some axes the place from which each entry comes."""

    order: list[int]
    picks: dict[int, Array]

    @property
    def moves(self) -> bool:
        return bool(self.picks) or self.order != sorted(self.order)

    def of(self, array: Any) -> Any:
        """It may have more axes at its end."""
        if self.order != sorted(self.order):
            array = array.transpose([*self.order, *range(len(self.order), array.ndim)])
        for axis, pick in self.picks.items():
            reverses = (np.diff(pick) == -1).all()
            array = array[(slice(None),) * axis + (slice(None, None, -1) if reverses else pick,)]
        return array

    def of_axes(self, axes: Axes) -> Axes:
        moved = [axes[axis] for axis in self.order]
        for axis, pick in self.picks.items():
            moved[axis] = moved[axis]._replace(labels=moved[axis].labels[pick])
        return tuple(moved)


def arrangement(name: str, axes: Axes, goal_name: str, goal: Axes, doubt: Doubt) -> Arrangement:
    """What gives an array with these axes the order of `goal`, in the axes that they share."""
    order, names = list(range(len(axes))), [axis.name for axis in axes]
    if all(axis.named for axis in (*axes, *goal)):
        shared = [axis for axis in goal if axis.name in names]
        places = sorted(names.index(axis.name) for axis in shared)
        for place, axis in zip(places, shared, strict=True):
            order[place] = names.index(axis.name)
        pairs = list(zip(places, shared, strict=True))
        if doubt != "ignore" and len(shared) < len(axes) == len(goal):
            _warn_of_names(name, axes, goal_name, goal)
    elif len(axes) == len(goal):
        pairs = list(enumerate(goal))
    else:
        places = [place for place in order if not axes[place].holds_channels]
        pairs = list(zip(places, vertex_axes(goal), strict=False))
    picks = {
        place: _pick(name, axes[order[place]], goal_name, wanted, doubt) for place, wanted in pairs
    }
    return Arrangement(order, {place: pick for place, pick in picks.items() if pick is not None})


def arranged(
    name: str, value: Any, goal_name: str, goal: Axes | None, doubt: Doubt, channel_axis: Any = None
) -> Any:
    """A labelled array as a plain one in the order of `goal`, and anything else as it is."""
    axes, plain = axes_of(value, channel_axis), bare(name, value)
    return arrangement(name, axes, goal_name, goal, doubt).of(plain) if axes and goal else plain


def bare(name: str, value: Any) -> Any:
    return value.data if is_data_array(value) else without_pandas(name, value)


def _warn_of_names(name: str, axes: Axes, goal_name: str, goal: Axes) -> None:
    ours, theirs = ([a.name for a in each if a.labels is not None] for each in (axes, goal))
    if set(ours) - set(theirs) and set(theirs) - set(ours):
        warn(
            f"{name} has the dimensions {ours} and {goal_name} has {theirs}, so they are matched "
            f"by position; rename them to match by coordinates, or pass {name}.values"
        )


def _pick(name: str, axis: Axis, goal_name: str, goal: Axis, doubt: Doubt) -> Array | None:
    """Sizes that differ are left to the check of shapes."""
    if axis.labels is None or goal.labels is None or axis.size != goal.size or not axis.size:
        return None
    given, wanted = _index(axis.labels), _index(goal.labels)
    if given.equals(wanted):
        return None
    given, wanted = given.to_flat_index(), wanted.to_flat_index()
    pick = _places(given, wanted)
    if pick is not None and (np.diff(pick) == 1).all():
        return None
    # pandas numbers rows that have no names. Such numbers may well mean nothing but places.
    numbered = _is_numbering(given) or _is_numbering(wanted)
    if pick is not None and not (numbered and doubt == "warn"):
        return pick
    other_columns = axis.name == goal.name == COLUMNS
    if doubt == "ignore" or (pick is None and (other_columns or (numbered and doubt == "warn"))):
        return None
    along = f"coordinates along {axis.name!r}" if axis.named else "index labels"
    found = f"{name} and {goal_name} have different {along}: {_shown(given)} and {_shown(wanted)}"
    remedy = f"reindex {name} to match, or pass {name}.values"
    if doubt == "refuse" and not numbered and not goal.holds_channels:
        raise ValueError(f"{found}; {remedy} to match them by position")
    warn(f"{found}. They are matched by position; {remedy} to end this warning")
    return None


def _index(labels: Any) -> Any:
    pandas = sys.modules["pandas"]
    if isinstance(labels, pandas.Index):
        return labels
    return pandas.Index(list(labels), tupleize_cols=False)


def _is_numbering(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)


def _places(given: Any, wanted: Any) -> Array | None:
    """Where in `given` each wanted label is, if both hold the same ones once each."""
    if not (given.is_unique and wanted.is_unique):
        return None
    places = given.get_indexer(wanted)
    if places.min() >= 0:
        return places
    if given.dtype.kind != "f" or wanted.dtype.kind != "f":
        return None
    # Coordinates that were computed twice, or stored in float32, differ by far less than a step.
    given, wanted = np.asarray(given, float), np.asarray(wanted, float)
    rising, ranks = np.argsort(given), np.argsort(np.argsort(wanted))
    step = np.diff(given[rising]).min() if given.size > 1 else 1e-6 * abs(given[0])
    return rising[ranks] if (np.abs(given[rising[ranks]] - wanted) <= step / 4).all() else None


def _shown(index: Any) -> str:
    return f"[{', '.join(map(brief, index[:3].tolist()))}{', …' * (len(index) > 3)}]"
