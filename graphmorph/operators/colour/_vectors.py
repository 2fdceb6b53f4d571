"""Values as one vector a vertex, in their own dtype, and the way back to their layout."""

import math
from typing import Any, NamedTuple

import numpy as np

from graphmorph.graphs._graph import Graph
from graphmorph.runtime import Array, Shape
from graphmorph.values import Values, numeric_array, structure_of


class Form(NamedTuple):
    """What it takes to give rows the form of the input, with the vectors that it lacks."""

    shape: Shape  # without the channels
    axis: int | None
    masked: bool
    fill_value: Any
    gaps: Array  # the rows that are missing
    gap_rows: Array  # what they hold, since some of their channels may be there
    gap_masks: Array

    def restore(self, rows: Array, shape: Shape, missing: Array) -> Array:
        floats = rows.dtype.kind == "f"
        hidden = np.zeros(rows.shape, bool)
        hidden[missing] = self.masked or not floats
        rows[missing] = np.nan if floats else 0
        if shape == self.shape:
            still = missing[self.gaps]
            rows[self.gaps[still]] = self.gap_rows[still]
            hidden[self.gaps[still]] = self.gap_masks[still]
        result = self._arranged(rows, shape)
        if self.masked or hidden.any():
            return np.ma.array(
                result, mask=self._arranged(hidden, shape), fill_value=self.fill_value
            )
        return result

    def _arranged(self, rows: Array, shape: Shape) -> Array:
        if self.axis is None:
            return rows.reshape(shape)
        axis = self.axis if len(shape) == len(self.shape) else -1
        return np.ascontiguousarray(np.moveaxis(rows.reshape(*shape, rows.shape[1]), -1, axis))


class Vectors:
    def __init__(self, values: Any, graph: Graph | None, channel_axis: int | None) -> None:
        array = numeric_array("values", values)
        single = array.ndim == 1 if graph is None else array.shape == structure_of(graph).shape
        axis = None if single and channel_axis == -1 else channel_axis
        gate = Values(values, graph, axis, "values")
        if not gate.n_channels:
            raise ValueError(f"values has shape {array.shape}, with no channel on axis {axis}")
        self.shape = gate.structure.shape
        self.axis = None if array.shape == self.shape else -1 if axis is None else axis
        self._source = values
        self.rows = _rows(array.astype(gate.dtype, copy=False), self.axis)
        self._missing = _in_any_channel(_rows(missing_entries(values, array), self.axis))
        self.present: Any = ~self._missing if self._missing.any() else slice(None)
        self.present_rows = self.rows[self.present]

    def layout(self) -> Form:
        source, gaps = self._source, np.flatnonzero(self._missing)
        masked = isinstance(source, np.ma.MaskedArray)
        masks = _rows(np.ma.getmaskarray(source), self.axis)[gaps]
        fill_value = source.view().fill_value if masked else None
        return Form(self.shape, self.axis, masked, fill_value, gaps, self.rows[gaps], masks)


def missing_entries(source: Any, array: Array) -> Array:
    missing = np.isnan(array) if array.dtype.kind == "f" else np.zeros(array.shape, bool)
    return missing | source.mask if isinstance(source, np.ma.MaskedArray) else missing


def reference_samples(reference: Any, vectors: Vectors) -> Array:
    """At least one finite row."""
    channels = vectors.rows.shape[1]
    if reference is None:
        samples = _finite(vectors.present_rows)
        return samples if len(samples) else np.zeros((1, channels))
    array = numeric_array("reference", reference if np.ndim(reference) else [reference])
    missing = missing_entries(reference, array)
    like_values = array.ndim == len(vectors.shape) + 1
    axis = vectors.axis if like_values or vectors.axis is None else -1
    fits = axis is None or array.shape[axis] == channels
    if array.shape == vectors.shape and (array.dtype == bool or (not fits and _is_binary(array))):
        chosen = ((array != 0) & ~missing).reshape(-1)
        samples = vectors.present_rows[chosen[vectors.present]]
    elif fits and (array.dtype != bool or vectors.rows.dtype == bool):
        samples = _rows(array, axis)[~_in_any_channel(_rows(missing, axis))]
    else:
        raise ValueError(
            f"reference has shape {array.shape} and dtype {array.dtype}; give samples of shape "
            f"(m, {channels}), or a boolean mask of shape {vectors.shape}"
        )
    if not len(samples := _finite(samples)):
        raise ValueError(
            "reference holds no sample that is complete and finite; give at least one, "
            "or leave it out to take all the values"
        )
    return samples


def _rows(array: Array, axis: int | None) -> Array:
    last = array[..., None] if axis is None else np.moveaxis(array, axis, -1)
    return last.reshape(math.prod(last.shape[:-1]), last.shape[-1])


def _in_any_channel(marks: Array) -> Array:
    return np.asarray(marks.any(axis=1)) if marks.any() else np.zeros(len(marks), bool)


def _finite(rows: Array) -> Array:
    infinite = _in_any_channel(np.isinf(rows))
    return rows[~infinite] if infinite.any() else rows


def _is_binary(array: Array) -> bool:
    """Masks read from files hold 0 and one other number."""
    return np.unique(array[array != 0]).size <= 1
