"""The one place where a flow's kernel is chosen, and how each is driven."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphmorph.elements._scratch import aligned_rows
from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.kernels.arithmetic._powers import LEAST_EXPONENT
from graphmorph.kernels.flow._columns import LARGEST_NORM, Table
from graphmorph.kernels.flow._cross import cross_kernel
from graphmorph.kernels.flow._csr import csr_kernel
from graphmorph.kernels.flow._general import general_step
from graphmorph.kernels.flow._lanes import lanes_kernel
from graphmorph.kernels.flow._stencil import stencil_kernel
from graphmorph.kernels.flow._table import Stencil, table_kernel
from graphmorph.kernels.flow._triangles import triangles_step
from graphmorph.runtime import Array, run_ranges
from graphmorph.structures import Lattice, Sheet, Structure, sheet_of_weights

if TYPE_CHECKING:
    from graphmorph.elements.flow._flow import Flow

# Magnitudes between which the fast kernels can square a difference without losing it.
_SAFE = {np.float32: (1e-9, 1e15), np.float64: (1e-70, 1e70)}
_PLAIN_NORMS = (1, 2, np.inf)
_MOST_STEPS_A_SWEEP = 10
_RING_BYTES = 256 << 10  # inside a core's second-level cache
_PIECE = 1024  # of a row, so that its running totals stay in the first-level cache
_TABLE_BYTES = 96 << 10  # of its cells, for a graph of moderate degree
_MOST_SINGLE_TERMS = 1024  # that float32 can add up to about five digits


class Stepper(NamedTuple):
    """``take(old, new, dt, speeds, count)`` takes `count` steps, at most `most_steps`."""

    take: Callable[[Array, Array, float, Array | None, int], None]
    most_steps: int = 1


class Setting(NamedTuple):
    """What a kernel needs to know besides the graph."""

    flow: Flow
    level_speed: LevelSpeed
    extent: tuple[float, float]
    real: Any  # np.float32 or np.float64
    sign: int

    @property
    def rule(self) -> tuple[float, int, bool]:
        return self.flow.p, self.sign, self.flow.scheme == "rouy-tourin"

    @property
    def bound(self) -> Any:
        return self.real(self.extent[self.sign > 0])


def stepper_for(structure: Structure, setting: Setting) -> Stepper:
    flow = setting.flow
    if sheet := sheet_of_weights(structure):
        return _triangles(sheet, setting)
    if _extreme(structure, setting):
        return _general(structure, setting)
    if flow.scheme == "implicit" or flow.p not in _PLAIN_NORMS:
        return (_table if _suits_table(structure, setting) else _general)(structure, setting)
    if not isinstance(structure, Lattice):
        return _csr(structure, setting)
    return (_cross if _is_cross(structure) else _stencil)(structure, setting)


def _extreme(structure: Structure, setting: Setting) -> bool:
    least, most = _SAFE[setting.real]
    spans = [setting.extent[1] - setting.extent[0]]
    if setting.flow.level_speed is not None:
        spans += [setting.level_speed.top - setting.level_speed.bottom]
    # In float32 the weights come scaled to at most 1.
    spans += [structure.largest_root] if setting.real is np.float64 else []
    return not all(span == 0 or least < span < most for span in spans)


def _suits_table(structure: Structure, setting: Setting) -> bool:
    """It holds the weights unscaled, so a speed must not make up for one that is lost."""
    flow, (least, most) = setting.flow, _SAFE[setting.real]
    speed = 1.0 if flow.vertex_speed is None else float(np.max(flow.vertex_speed))
    moderate = flow.time * speed * setting.level_speed.stability < 1 / least
    lowest_p = 1 if flow.scheme == "implicit" else LEAST_EXPONENT
    return flow.p >= lowest_p and moderate and structure.largest_root < most


def _is_cross(lattice: Lattice) -> bool:
    if "is cross" in lattice.remembered:
        return lattice.remembered["is cross"]
    axes = sum(size > 1 for size in lattice.shape)
    along_axes = len(lattice.offsets) == axes == np.abs(lattice.offsets).sum()
    alike = lattice.uniform and along_axes and axes in (2, 3)
    mild = alike and lattice.weights.max() < 1e6 * lattice.weights.min()
    return lattice.remembered.setdefault("is cross", bool(mild))


def _cross(lattice: Lattice, setting: Setting) -> Stepper:
    real, sizes = setting.real, [size for size in lattice.shape if size > 1]
    *across, along = lattice.weights[np.argsort(-lattice.jumps), 0].tolist()
    power = 1 if setting.flow.p == 2 else 0.5
    factors = real((across[0] / along) ** power), real((across[-1] / along) ** power)
    shape = (sizes[0], sizes[1] if len(sizes) == 3 else 1, sizes[-1])
    slab = shape[1] * shape[2]
    kernel = cross_kernel(*setting.rule, len(sizes) == 3)
    ramp, bound = setting.level_speed.ramp(real), setting.bound

    def take(old: Array, new: Array, dt: float, speeds: Array | None, count: int) -> None:
        pace = real(dt * along**0.5)

        def sweep(start: int, stop: int) -> None:
            rings = np.empty((count - 1, 3 * slab), real)
            kernel(old, new, pace, ramp, speeds, bound, shape, factors, rings, start, stop)

        run_ranges(sweep, shape[0], 0.5 * slab * count, overlap=count - 1)

    slab_bytes = slab * np.dtype(real).itemsize
    room = min(_RING_BYTES, max(slab_bytes * shape[0] // 16, 4096))
    return Stepper(take, min(1 + room // (3 * slab_bytes), _MOST_STEPS_A_SWEEP))


def _stencil(lattice: Lattice, setting: Setting) -> Stepper:
    real, shape = setting.real, np.array(lattice.shape)
    single = real is np.float32
    coefficients, scale = (
        (lattice.single_roots, lattice.largest_root) if single else (lattice.weights, 1.0)
    )
    kernel = stencil_kernel(*setting.rule, lattice.uniform)
    fixed = setting.bound, shape, lattice.offsets, lattice.jumps, coefficients
    ramp = setting.level_speed.ramp(real)

    def take(old: Array, new: Array, dt: float, speeds: Array | None, count: int) -> None:
        def sweep(start: int, stop: int) -> None:
            scratch = np.empty_like(shape), *np.empty((2, _PIECE), real)
            kernel(old, new, real(dt * scale), ramp, speeds, *fixed, *scratch, start, stop)

        run_ranges(sweep, old.size, 0.5 + 0.2 * lattice.largest_degree)

    return Stepper(take)


def _csr(structure: Structure, setting: Setting) -> Stepper:
    real, (p, sign, _), count = setting.real, setting.rule, structure.n_vertices
    rows, scale = (structure.adjacency(), structure.weights), structure.largest_root
    edges: tuple[Any, ...]
    if real is np.float32:
        kernel, edges = lanes_kernel(p, sign), (structure.single_roots,)
        count = len(structure.single_roots.rows)
    else:
        kernel, edges, scale = csr_kernel(p, sign), rows, 1.0
    ramp, cost = setting.level_speed.ramp(real), 3 + 2 * structure.n_edges / count

    def take(old: Array, new: Array, dt: float, speeds: Array | None, _: int) -> None:
        arguments = old, new, real(dt * scale), ramp, speeds, setting.bound, *edges
        run_ranges(lambda start, stop: kernel(*arguments, start, stop), count, cost)

    return Stepper(take)


def _table(structure: Structure, setting: Setting) -> Stepper:
    flow, degree = setting.flow, structure.largest_degree
    real = setting.real if degree <= _MOST_SINGLE_TERMS else np.float64
    kernel = table_kernel(flow.scheme == "implicit", flow.p in _PLAIN_NORMS)
    p, sign, steeper_only = setting.rule
    fixed = setting.bound, real(min(p, LARGEST_NORM)), real(sign), steeper_only
    on_lattice, ramp = isinstance(structure, Lattice), setting.level_speed.ramp(real)
    height = degree + 1 if on_lattice else 2 * structure.n_edges // structure.n_vertices + 1
    # A row is an odd number of cache lines, like those of `aligned_rows`.
    lines = min(max(_TABLE_BYTES // (64 * height), 2), 64) | 1
    width = min(lines * 64 // np.dtype(real).itemsize, structure.n_vertices)
    room = max(width * height, degree + 1)

    def edges() -> tuple[Any, ...]:
        if not isinstance(structure, Lattice):
            return None, structure.adjacency(), structure.weights
        shape = np.array(structure.shape)
        stencil = Stencil(shape, structure.offsets, structure.jumps, np.empty_like(shape))
        return stencil, None, structure.weights

    def take(old: Array, new: Array, dt: float, speeds: Array | None, count: int) -> None:
        def sweep(start: int, stop: int) -> None:
            table = Table(*aligned_rows(2, room, real), *aligned_rows(7, width, real))
            kernel(old, new, real(dt), ramp, speeds, *fixed, *edges(), table, start, stop)

        run_ranges(sweep, old.size, 1 + height)

    return Stepper(take)


def _triangles(sheet: Sheet, setting: Setting) -> Stepper:
    ramp, fixed = setting.level_speed.ramp(np.float64), (sheet.mesh, sheet.depths, sheet.places)

    def take(old: Array, new: Array, dt: float, speeds: Array | None, count: int) -> None:
        step = partial(triangles_step, old, new, dt, ramp, speeds, setting.sign, *fixed)
        run_ranges(step, old.size, 60)

    return Stepper(take)


def _general(structure: Structure, setting: Setting) -> Stepper:
    _, sign, steeper_only = setting.rule
    axes = (
        structure.shared_rows.offset_of if isinstance(structure, Lattice) and steeper_only else None
    )
    edges = structure.adjacency(), structure.edge_numbers(structure.weights), axes
    rule = setting.flow.p, sign, setting.flow.scheme == "implicit"
    ramp, cost = (
        setting.level_speed.ramp(np.float64),
        20 * (1 + structure.n_edges / structure.n_vertices),
    )

    def take(old: Array, new: Array, dt: float, speeds: Array | None, count: int) -> None:
        def sweep(start: int, stop: int) -> None:
            scratch = np.empty((2, structure.largest_degree))
            general_step(old, new, dt, ramp, speeds, *rule, *edges, *scratch, start, stop)

        run_ranges(sweep, old.size, cost)

    return Stepper(take)
