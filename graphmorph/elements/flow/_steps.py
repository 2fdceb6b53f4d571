"""How many steps a flow takes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from graphmorph.elements.flow._speeds import LevelSpeed
from graphmorph.kernels._adjacency import Adjacency, EdgeNumbers
from graphmorph.kernels.flow._general import weight_norms
from graphmorph.runtime import Array, run_blocks, scattered
from graphmorph.structures import Lattice, Structure, sheet_of_weights

if TYPE_CHECKING:
    from graphmorph.elements.flow._flow import Flow

ROUNDING = 1e-12
_MOST_DEFAULT_STEPS = 100_000
_HEAVY_ROOT = 10


def step_count(flow: Flow, structure: Structure, level_speed: LevelSpeed) -> int:
    """The given steps, once they are known to be stable, or else the default."""
    implicit = flow.scheme == "implicit"
    if not flow.time:
        return 0
    if implicit and flow.steps:
        return flow.steps
    rate = flow._settled_rate
    rate = vertex_rate(flow, structure, median=implicit) if rate is None else rate
    rate = flow.time * rate * (1 - ROUNDING)
    if flow.steps:
        least = rate * level_speed.stability
        if flow.steps < least:
            raise ValueError(
                f"steps={flow.steps} is unstable for time={flow.time:g} and p={flow.p:g} on this "
                f"graph; use at least {_whole(least)} steps, leave steps out, or use "
                "scheme='implicit'"
            )
        return flow.steps
    needed = rate * level_speed.monotonicity
    if needed > _MOST_DEFAULT_STEPS:
        ways = "shorten time, or pass steps to insist"
        if flow.p < 1:
            ways = f"raise p, {ways}"
        if not implicit:
            ways = f"use scheme='implicit', {ways}"
        if structure.largest_root > _HEAVY_ROOT and not isinstance(structure, Lattice):
            ways = (
                f"its weights reach {structure.largest_root**2:.3g}, as near-duplicate points make "
                f"them under 'inverse_square': use weight='gaussian', merge near-duplicates, {ways}"
            )
        raise ValueError(
            f"time={flow.time:g} with p={flow.p:g} needs {_whole(needed)} steps on this graph; "
            + ways
        )
    return math.ceil(needed) if needed > 1 else 1


def vertex_rate(flow: Flow, structure: Structure, *, median: bool = False) -> float:
    """The largest, or the median, of vertex_speed(u) · ‖√w_u‖_p, receivers aside."""
    speeds: Any = 1.0 if flow.vertex_speed is None else flow.vertex_speed
    if isinstance(speeds, np.ndarray):
        return _rate(structure, flow.p, median, speeds.reshape(-1))
    key = ("vertex rate", flow.p, median)
    if key not in structure.remembered:
        structure.remembered[key] = _rate(structure, flow.p, median, None)
    return speeds * structure.remembered[key]


def vertex_rates(flow: Flow, structure: Structure) -> Array:
    """vertex_speed(u) · ‖√w_u‖_p, in the user's order and the graph's shape."""
    weights, rows = structure.edge_numbers(structure.weights), slice(0, structure.n_vertices)
    norms = _norms(structure.adjacency(), weights, structure.largest_degree, flow.p, rows)
    norms = norms if structure.order is None else scattered(norms, structure.order)
    return norms.reshape(structure.shape) * (
        1.0 if flow.vertex_speed is None else flow.vertex_speed
    )


def stable_speeds(flow: Flow, structure: Structure) -> Any:
    """`vertex_speed`, lowered at the receivers for which the others' steps are too long."""
    if not structure.n_receivers or flow.scheme == "implicit":
        return flow.vertex_speed
    rates, most = vertex_rates(flow, structure), vertex_rate(flow, structure)
    if not (slowed := rates > most).any():
        return flow.vertex_speed
    shares = np.divide(most * (1 - 1e-13), rates, out=np.ones(rates.shape), where=slowed)
    return shares if flow.vertex_speed is None else shares * flow.vertex_speed


def _rate(structure: Structure, p: float, median: bool, speeds: Array | None) -> float:
    if not structure.n_edges:
        return 0.0
    if sheet := sheet_of_weights(structure):
        rates = sheet.rates
        if speeds is not None:
            rates = rates * (speeds if structure.order is None else speeds[structure.order])
        return float(np.median(rates) if median else rates.max())
    weights, degree = structure.edge_numbers(structure.weights), structure.largest_degree
    of_kinds = None
    if isinstance(structure, Lattice) and structure.uniform:
        # All vertices of a kind have one norm, and there are few kinds.
        of_kinds = _norms_of_kinds(structure, p)
        if speeds is None:
            return _median_of_kinds(of_kinds, structure) if median else float(of_kinds.max())
    adjacency: Any = structure.adjacency()
    rates = np.empty(structure.n_givers if median else 0)
    largest = []

    def measure(block: slice) -> None:
        if of_kinds is None:
            part = _norms(adjacency, weights, degree, p, block)
        else:
            part = of_kinds[adjacency.kinds[block]]
        if speeds is not None:
            part *= speeds[block if structure.order is None else structure.order[block]]
        largest.append(part.max())
        if median:
            rates[block] = part

    run_blocks(measure, structure.n_givers, 50)
    return float(np.median(rates, overwrite_input=True) if median else max(largest))


def _norms_of_kinds(lattice: Lattice, p: float) -> Array:
    """In NumPy, which spares the first flow on a grid the compiling of a second kernel."""
    starts, offset_of, _ = lattice.shared_rows
    roots, kinds = np.sqrt(lattice.weights[offset_of, 0]), np.arange(starts.size - 1)
    kind_of, largest = kinds.repeat(np.diff(starts)), np.zeros(kinds.size)
    np.maximum.at(largest, kind_of, roots)
    with np.errstate(over="ignore", under="ignore"):
        powers = np.divide(roots, largest[kind_of], out=roots, where=roots > 0) ** p
        return largest * np.bincount(kind_of, powers, kinds.size) ** (1 / p)


def _median_of_kinds(norms: Array, lattice: Lattice) -> float:
    """Without a number for each vertex, for which a lattice in chunks has no room."""
    counts = np.ones((), np.int64)
    for size, core in zip(lattice.shape, lattice._core, strict=True):
        counts = counts[..., None] * np.where(np.arange(core) == core // 2, size - core + 1, 1)
    order, n = np.argsort(norms), lattice.n_vertices
    middle = np.searchsorted(counts.reshape(-1)[order].cumsum(), [(n - 1) // 2, n // 2], "right")
    return float(norms[order[middle]].mean())


def _norms(adjacency: Adjacency, weights: EdgeNumbers, degree: int, p: float, rows: slice) -> Array:
    norms = np.empty(rows.stop - rows.start)
    weight_norms(adjacency, weights, p, np.empty(degree), norms, rows.start)
    return norms


def _whole(steps: float) -> str:
    return str(math.ceil(steps)) if steps < 1e15 else "over 10¹⁵"
