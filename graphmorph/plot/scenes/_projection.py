"""Positions in any number of dimensions, as they fall on the page."""

from typing import Any

import numpy as np

from graphmorph.runtime import Array, brief, is_number

View = tuple[float, float] | tuple[float, float, float] | None

_FROM_ABOVE, _OBLIQUE = (90.0, -90.0, 0.0), (30.0, -60.0, 0.0)
_FLAT = 0.25  # a cloud whose height is below this part of its width is a terrain


class Projection:
    """`page` has a row a point: to the right, upwards, and towards the viewer."""

    def __init__(self, positions: Array, view: View, *, measured: bool = True) -> None:
        self.positions = positions
        self.angles = None if view is None else _checked_view(view)
        self._names: tuple[str, str] | None = ("", "") if measured else None
        count, dimensions = positions.shape
        if dimensions == 3:
            spans = [np.ptp(column) for column in positions.T]
            angles = self.angles or (_FROM_ABOVE if spans[2] < _FLAT * max(spans) else _OBLIQUE)
            self.page = positions if angles == _FROM_ABOVE else positions @ _camera(*angles).T
            self._names = self._names if angles == _FROM_ABOVE else None
        else:
            self.page = np.zeros((count, 3))
            self.page[:, :2] = positions if dimensions == 2 else principal_plane(positions)
            if dimensions > 3:
                self._names = ("first principal axis", "second principal axis")
        self.low = np.array([self.page[:, axis].min() for axis in (0, 1)])
        self.span = np.array([self.page[:, axis].max() for axis in (0, 1)]) - self.low
        self.aspect = float(self.span[1] / self.span[0]) if self.span.all() else 1.0
        # Columns of a table may have unrelated units, and would shrink to a line.
        self.to_scale = dimensions == 3 or not measured or 0.1 < self.aspect < 10
        self.aspect = self.aspect if self.to_scale else 0.75

    def frame(self, ax: Any) -> None:
        """Fit the axes to the points. Those whose coordinates mean nothing are hidden."""
        if ax.name == "3d":
            self._frame_in_space(ax)
            return
        margin = 0.04 * (self.span.max() if self.to_scale else self.span)
        ax.update_datalim([self.low - margin, self.low + self.span + margin])
        ax.margins(0)
        ax.autoscale()
        ax.set_aspect("equal" if self.to_scale else "auto")
        if self._names is None:
            ax.set_axis_off()
        else:
            ax.locator_params(nbins=5)
            if any(self._names):
                ax.set(xlabel=self._names[0], ylabel=self._names[1])

    def _frame_in_space(self, ax: Any) -> None:
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        margin = 0.04 * (high - low).max() or 0.5
        ax.auto_scale_xyz(*zip(low - margin, high + margin, strict=True), had_data=True)
        ax.set_aspect("equal")
        if self.angles is not None:
            ax.view_init(*self.angles)


def principal_plane(table: Array) -> Array:
    """The rows' coordinates along the two directions in which they vary most."""
    centred = table - table.mean(axis=0)
    if table.shape[1] > len(table) > 1:
        directions = np.linalg.svd(centred, full_matrices=False)[2][:2].T
    else:
        directions = np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    # The signs that LAPACK gives are arbitrary.
    return centred @ (directions * np.sign(directions[np.abs(directions).argmax(axis=0), [0, 1]]))


def _camera(elevation: float, azimuth: float, roll: float) -> Array:
    """Rows for right, up and towards the viewer, by the angles of matplotlib's `view_init`."""
    tilt, turn, spin = np.radians([elevation, azimuth, roll])
    towards = np.array([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    right = np.cos(spin) * right - np.sin(spin) * np.cross(towards, right)
    return np.array([right, np.cross(towards, right), towards])


def _checked_view(view: Any) -> tuple[float, ...]:
    angles = tuple(view) if np.iterable(view) else ()
    if len(angles) not in (2, 3) or not all(is_number(a) and np.isfinite(a) for a in angles):
        raise ValueError(
            f"view must be (elevation, azimuth) or (elevation, azimuth, roll) in degrees, "
            f"got {brief(view)}"
        )
    return (*map(float, angles), 0.0)[:3]
