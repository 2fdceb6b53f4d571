"""An `xarray.DataArray` in gives one out. xarray is never imported: its user has done that."""

import sys
from collections.abc import Callable, Iterator
from functools import partial, wraps
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Where rioxarray and the CF conventions name the coordinate that holds the projection.
_PROJECTION = "grid_mapping"


def keeps_labels(function: _Function) -> _Function:
    """For results in the input's units, which keep its coordinates, name and attributes."""
    return _decorated(function, partial(_labelled, same_units=True))


def keeps_coordinates(function: _Function) -> _Function:
    """For sets, labels and distances, of which the input's name and attributes are not true."""
    return _decorated(function, partial(_labelled, same_units=False))


def takes_labels(function: _Function) -> _Function:
    """For results that do not lie on the input's grid."""
    return _decorated(function, lambda result, *_: result)


def _decorated(function: Callable[..., Any], label: Callable[..., Any]) -> Any:
    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        if labelled := getattr(sys.modules.get("xarray"), "DataArray", None):
            for value in (*args, *kwargs.values()):
                if isinstance(value, labelled):
                    return _call(function, value, label, args, kwargs)
        return function(*args, **kwargs)

    return call


def _call(
    function: Callable[..., Any], model: Any, label: Any, args: Any, kwargs: dict[str, Any]
) -> Any:
    kwargs = {name: _bare(value, model) for name, value in kwargs.items()}
    if isinstance(axis := kwargs.get("channel_axis"), str):
        if axis not in model.dims:
            raise ValueError(f"channel_axis={axis!r} is none of the dimensions {model.dims}")
        kwargs["channel_axis"] = axis = model.dims.index(axis)
    result = function(*(_bare(value, model) for value in args), **kwargs)
    if isinstance(result, Iterator):
        return (label(stage, model, axis) for stage in result)
    return label(result, model, axis)


def _bare(value: Any, model: Any) -> Any:
    """The array inside, with the dimensions that it shares with `model` in the same order."""
    if not isinstance(value, sys.modules["xarray"].DataArray):
        return value
    if set(value.dims) <= set(model.dims):
        value = value.transpose(*(name for name in model.dims if name in value.dims))
    return value.data


def _labelled(result: Any, model: Any, channel_axis: int | None, same_units: bool) -> Any:
    if result.ndim == model.ndim - 1:  # one label for all channels
        model = model.isel({model.dims[-1 if channel_axis is None else channel_axis]: 0}, drop=True)
    if result.shape != model.shape:
        return result
    labelled = model.copy(deep=False, data=result)
    # How the input was packed in its file need not suit the result.
    labelled.encoding = _projection(model.encoding)
    if not same_units:
        labelled.name, labelled.attrs = None, _projection(model.attrs)
    return labelled


def _projection(notes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in notes.items() if key == _PROJECTION}
