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
from graphmorph.values._axes import (
    Doubt,
    arrangement,
    axes_of,
    axis_number,
    bare,
    is_data_array,
    vertex_axes,
)
from graphmorph.values._frames import is_frame, is_pandas, with_index

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Gives the result its final form, from the labelled argument that came first.
_Finish = Callable[[Any, Any], Any]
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


class Relabelling:
    """A result of a `keeps_…` function that gives its arrays later, with the input's labels."""

    _labels: "_Labels | None" = None

    def _relabelled(self, result: Any, same_units: bool = False) -> Any:
        if self._labels is None:
            return result
        return self._labels.restored(result, partial(_labelled, same_units=same_units))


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
        if remembers and labels.model is not None and result._axes is None:
            result._labelled_axes = vertex_axes(labels.goal)[: len(result.shape)]
        if finish is None or labels.model is None:
            return result
        if isinstance(result, Relabelling):
            result._labels = labels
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
        others = [name for name in arguments if name not in _APART]
        self._name = next(
            (name for name in others if name != "by" and axes_of(arguments[name])), ""
        )
        self.model: Any = arguments.get(self._name)
        self.first_is_model = self._name == first
        if "channel_axis" in arguments:
            arguments["channel_axis"] = axis_number(self.model, arguments["channel_axis"])
        self._own = axes_of(self.model, arguments.get("channel_axis")) or ()
        graph = arguments.get("graph", arguments.get("self"))
        self._goal_name, self.goal = "the graph", getattr(graph, "_axes", None) or ()
        if self.model is not None:
            move = arrangement(self._name, self._own, "the graph", self.goal, "warn")
            self._goal_name, self.goal = self._name, move.of_axes(self._own)
            if move.moves:
                self._warn_of_plain_arrays(others)
            arguments[self._name] = move.of(bare(self._name, self.model))
        for name in others:
            if name != self._name:
                arguments[name] = self._arranged(name, arguments[name])

    def _warn_of_plain_arrays(self, names: list[str]) -> None:
        """Their user may have meant the order of the model, or that of the graph."""
        sizes = [(axis.size,) for axis in self.goal]
        for name in names:
            value = self._arguments[name]
            shape = (len(value),) if isinstance(value, list) else getattr(value, "shape", ())
            if name != "by" and shape[:1] in sizes and not axes_of(value):
                warn(
                    f"{name} has no labels and is taken in the order of the graph, which is not "
                    f"that of {self._name}; give it labels too, or put {self._name} in that order"
                )

    def _arranged(self, name: str, value: Any) -> Any:
        doubt: Doubt = "warn" if self.model is None else "refuse"
        if own := getattr(value, "_array_axes", None):  # an element with a number a vertex
            move = arrangement(f"the array in {name}", own, self._goal_name, self.goal, doubt)
            return value._mapped(tuple(axis.size for axis in own), move.of)
        dims = [axis.name for axis in self.goal]
        if is_data_array(value) and dims and set(dims) < set(value.dims):
            value = value.transpose(*dims, ...)  # channels last
        axes = axes_of(value) or ()
        if name == "by":  # a footprint's coordinates are offsets
            axes = tuple(axis._replace(labels=None) for axis in axes)
        elif name == "positions":  # their columns are no channels
            axes = axes[:-1] or axes
        elif name == "reference" and np.dtype(bool) != getattr(value, "dtype", None):
            doubt = "ignore"  # samples may come from anywhere
        return arrangement(name, axes, self._goal_name, self.goal, doubt).of(bare(name, value))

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
        axes, own = self.goal, self._own
        if result.ndim == len(axes) - 1:  # one label for all channels, which are last by default
            axes, own = (vertex_axes(each)[: result.ndim] for each in (axes, own))
        if result.shape != tuple(axis.size for axis in axes):
            return result
        move = arrangement("", axes, "", own, "ignore")
        result = move.of(result)
        if is_data_array(self.model):
            gone = set(self.model.dims) - {axis.name for axis in own}
            return finish(result, self.model.isel(dict.fromkeys(gone, 0), drop=True))
        # The next call would take a plain array to be in the order of the graph.
        return with_index(result, *(axis.labels for axis in own)) if move.moves else result


def _labelled(result: Any, model: Any, same_units: bool) -> Any:
    labelled = model.copy(deep=False, data=result)
    # How the input was packed in its file need not suit the result.
    labelled.encoding = _projection(model.encoding)
    if not same_units:
        labelled.name, labelled.attrs = None, _projection(model.attrs)
    return labelled


def _projection(notes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in notes.items() if key == _PROJECTION}
