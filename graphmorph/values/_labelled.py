"""The gate for xarray's and pandas' objects, around each public function that takes arrays.

They are matched by their labels, with each other and with a graph or an element that was built
from such objects. The function itself sees plain arrays, and a `DataArray` in gives one out.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import Any, TypeVar

import numpy as np

from graphmorph.runtime import warn
from graphmorph.values._axes import Axes, Doubt, arrangement, axes_of, bare, is_data_array
from graphmorph.values._frames import is_frame, is_pandas

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Gives the result its final form, from the labelled argument that came first and its channel axis.
_Finish = Callable[[Any, Any, int | None], Any]
# Where rioxarray and the CF conventions name the coordinate that holds the projection.
_PROJECTION = "grid_mapping"
# Arguments that are not on the vertices, whatever their shape.
_APART = ("self", "graph", "faces")


def keeps_labels(function: _Function) -> _Function:
    """For results in the input's units, which keep its coordinates, name and attributes."""
    return _decorated(function, partial(_labelled, same_units=True))


def keeps_coordinates(function: _Function) -> _Function:
    """For sets, labels and distances, of which the input's name and attributes are not true."""
    return _decorated(function, partial(_labelled, same_units=False))


def takes_labels(function: _Function) -> _Function:
    """For results that do not lie on the input's grid."""
    return _decorated(function, None)


def remembers_labels(function: _Function) -> _Function:
    """For a new graph, whose vertices are the first axes of the input, its channels aside."""
    return _decorated(function, None, remembers=True)


def _decorated(
    function: Callable[..., Any], finish: _Finish | None, remembers: bool = False
) -> Any:
    signature = inspect.signature(function)
    filters = "graph" in signature.parameters and (finish or "by" in signature.parameters)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        if "pandas" not in sys.modules or not any(map(_has_labels, (*args, *kwargs.values()))):
            return function(*args, **kwargs)
        bound = signature.bind(*args, **kwargs)
        labels = _Labels(bound.arguments, next(n for n in signature.parameters if n != "self"))
        if filters:
            labels.warn_of_table()
        result = function(*bound.args, **bound.kwargs)
        if remembers and labels.first_is_model and result._axes is None:
            result._labelled_axes = labels.vertex_axes()[: len(result.shape)]
        if finish is None or labels.model is None:
            return result
        if isinstance(result, Iterator):
            return (labels.restored(stage, finish) for stage in result)
        return labels.restored(result, finish)

    return call


def _has_labels(value: Any) -> bool:
    if type(value) is np.ndarray:
        return False
    return is_pandas(value) or is_data_array(value) or bool(getattr(value, "_array_axes", None))


class _Labels:
    """Replaces the `arguments` by plain ones in one order: the graph's, or else the model's.

    The model is the first argument that has labels.
    """

    def __init__(self, arguments: dict[str, Any], first: str) -> None:
        self._arguments = arguments
        found = {name: axes_of(value) for name, value in arguments.items() if name not in _APART}
        found = {name: axes for name, axes in found.items() if axes is not None}
        self._name = next((name for name in found if name != "by"), "")
        self.model: Any = arguments.get(self._name)
        self.first_is_model = self._name == first
        self._own: Axes = found.get(self._name) or ()
        self._channel_axis = self._numbered_channel_axis()
        graph = arguments.get("graph", arguments.get("self"))
        self._goal_name, self._goal = "the graph", getattr(graph, "_axes", None) or ()
        if self.model is not None:
            move = arrangement(
                self._name, self._without_channels(), "the graph", self._goal, "warn"
            )
            self._goal_name, self._goal = self._name, move.of_axes(self._own)
            arguments[self._name] = move.of(bare(self._name, self.model))
        for name, value in arguments.items():
            if name != self._name:
                arguments[name] = self._arranged(name, value, found.get(name))

    def _numbered_channel_axis(self) -> int | None:
        axis: Any = self._arguments.get("channel_axis")
        if isinstance(axis, str) and is_data_array(self.model):
            if axis not in self.model.dims:
                raise ValueError(
                    f"channel_axis={axis!r} is none of the dimensions {self.model.dims}"
                )
            axis = self._arguments["channel_axis"] = self.model.dims.index(axis)
        fits = isinstance(axis, int | np.integer) and -len(self._own) <= axis < len(self._own)
        return axis % len(self._own) if fits else None

    def _without_channels(self) -> Axes:
        """The model's axes, of which that of the channels matches nothing."""
        axes = list(self._own)
        if self._channel_axis is not None:
            axes[self._channel_axis] = axes[self._channel_axis]._replace(labels=None)
        return tuple(axes)

    def vertex_axes(self) -> Axes:
        return tuple(axis for at, axis in enumerate(self._goal) if at != self._channel_axis)

    def _arranged(self, name: str, value: Any, axes: Axes | None) -> Any:
        doubt: Doubt = "warn" if self.model is None else "refuse"
        if own := getattr(value, "_array_axes", None):  # an element with a number a vertex
            move = arrangement(f"the array in {name}", own, self._goal_name, self._goal, doubt)
            return value._mapped(tuple(axis.size for axis in own), move.of)
        if axes is None:
            return bare(name, value)
        if is_data_array(value) and set(value.dims) > {axis.name for axis in self._goal} != set():
            value = value.transpose(*(axis.name for axis in self._goal), ...)  # channels last
            axes = axes_of(value) or ()
        if name == "by":  # a footprint's coordinates are offsets
            axes = tuple(axis._replace(labels=None) for axis in axes)
        elif name == "reference" and np.dtype(bool) != getattr(value, "dtype", None):
            doubt = "ignore"  # samples may come from anywhere
        return arrangement(name, axes, self._goal_name, self._goal, doubt).of(bare(name, value))

    def warn_of_table(self) -> None:
        placed = any(self._arguments.get(name) is not None for name in ("graph", "channel_axis"))
        if (
            self.first_is_model
            and is_frame(self.model)
            and min(self.model.shape) > 1
            and not placed
        ):
            warn(
                f"{self._name} is a DataFrame and is taken as an image, so its columns mix. For "
                f"rows that are samples pass graph=knn_graph({self._name}), and for rows in "
                f"sequence channel_axis=1; for an image, {self._name}.values ends this warning"
            )

    def restored(self, result: Any, finish: _Finish) -> Any:
        """The result in the order of the model, if that has a say in it."""
        if not self.first_is_model and not is_data_array(self.model):
            return result
        axes, channel_axis = self._goal, self._channel_axis
        if result.ndim == len(axes) - 1:  # one label for all channels
            channel_axis = len(axes) - 1 if channel_axis is None else channel_axis
            axes = axes[:channel_axis] + axes[channel_axis + 1 :]
        if result.shape != tuple(axis.size for axis in axes):
            return result
        result = arrangement("", axes, "", self._own, "ignore").of(result)
        return finish(result, self.model, channel_axis) if is_data_array(self.model) else result


def _labelled(result: Any, model: Any, channel_axis: int | None, same_units: bool) -> Any:
    if result.ndim < model.ndim:
        model = model.isel({model.dims[channel_axis]: 0}, drop=True)
    labelled = model.copy(deep=False, data=result)
    # How the input was packed in its file need not suit the result.
    labelled.encoding = _projection(model.encoding)
    if not same_units:
        labelled.name, labelled.attrs = None, _projection(model.attrs)
    return labelled


def _projection(notes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in notes.items() if key == _PROJECTION}
