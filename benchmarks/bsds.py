"""When does viscosity help the watershed? Scores on Berkeley photographs, as Markdown tables.

GRAPHMORPH_TEST_DATA names a folder whose `bsds` holds each BSDS500 photograph as N.jpg and N.mat.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import graphmorph as gm
from benchmarks.bsds_data import Array, Case, read_cases

Method = Callable[[Case], Array]
RADIUS = 10
OIL = gm.Oil(RADIUS)
PATCHES = 2, 4, 8
ON_CONTOUR = 2


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.bsds", description=__doc__)
    parser.parse_args()
    data = os.environ.get("GRAPHMORPH_TEST_DATA")
    cases = list(read_cases(Path(data, "bsds"))) if data else []
    if not cases:
        parser.error("set GRAPHMORPH_TEST_DATA to a folder with bsds/N.jpg and bsds/N.mat")
    print(f"{cases[-1].photograph + 1} photographs, {len(cases)} labellings")
    patches = [f"Patches of σ = {patch}" for patch in PATCHES]
    _table(["Rubbed-out contours", *patches], _rubbed_out_rows(cases))
    measures = ["Score", "Change", "Worst photograph", "Line length", "Lines on a contour"]
    _table(["Colour gradient", *measures], _gradient_rows(cases, SMOOTHINGS))
    _table(["Experiment", *measures], _gradient_rows(cases, EXPERIMENTS))
    _table(["Regions", "Pixels", "Change in points"], _blame_rows(cases))


def viscous(case: Case, viscosity: gm.Oil | gm.Mercury = OIL) -> Array:
    return gm.watershed(case.gradient, case.markers, viscosity=viscosity)


def cores(case: Case, leeway: float) -> Array:
    """Markers that leave open only a strip along the plain watershed's lines."""
    return np.where(gm.distance(gm.boundaries(case.plain)) > leeway, case.plain, case.markers)


def in_two_passes(case: Case, leeway: float) -> Array:
    return gm.watershed(case.gradient, cores(case, leeway), viscosity=OIL)


def _without_plateaus(case: Case) -> Array:
    closed = gm.closing(case.gradient, OIL).astype(np.uint16)
    return gm.watershed(256 * closed + case.gradient, case.markers)


def _with_sunken_markers(case: Case) -> Array:
    sunken = partial(np.where, case.markers > 0, 0)
    return gm.watershed(sunken(gm.closing(sunken(case.gradient), OIL)), case.markers)


def _closed_in_part(case: Case, inside: bool) -> Array:
    part = (case.to_contour > RADIUS) == inside
    return gm.watershed(np.where(part, gm.closing(case.gradient, OIL), case.gradient), case.markers)


def _with_jitter(case: Case) -> Array:
    rng = np.random.default_rng([case.photograph, case.annotator])
    return gm.watershed(rng.normal(case.gradient, 2), case.markers)


REPAIRS: dict[str, Callable[[Array], Array]] = {
    "plain": lambda relief: relief,
    "no relief, markers alone": np.zeros_like,
    "`viscosity=Oil(10)`": partial(gm.closing, by=gm.Oil(10)),
    "`viscosity=Oil(30)`": partial(gm.closing, by=gm.Oil(30)),
    "dilated by `Oil(10)`": partial(gm.dilate, by=gm.Oil(10)),
    "dilated by `Oil(20)`": partial(gm.dilate, by=gm.Oil(20)),
    "dilated by `Oil(30)`": partial(gm.dilate, by=gm.Oil(30)),
    "dilated by `Mercury(20)`": partial(gm.dilate, by=gm.Mercury(20)),
    "dilated by `Ball(10)`": partial(gm.dilate, by=10),
    "dilated by `Ball(20)`": partial(gm.dilate, by=20),
}
SMOOTHINGS: dict[str, Method] = {
    "plain": lambda case: case.plain,
    "`viscosity=Oil(5)`": partial(viscous, viscosity=gm.Oil(5)),
    "`viscosity=Oil(10)`": viscous,
    "`viscosity=Mercury(10)`": partial(viscous, viscosity=gm.Mercury(10)),
    "two passes, `Oil(10)`, leeway 3": partial(in_two_passes, leeway=3),
    "two passes, `Oil(10)`, leeway 5": partial(in_two_passes, leeway=5),
    "two passes, `Oil(10)`, leeway 10": partial(in_two_passes, leeway=10),
    "two passes, flat relief, leeway 5": lambda case: gm.watershed(
        np.zeros_like(case.gradient), cores(case, 5)
    ),
}
EXPERIMENTS: dict[str, Method] = {
    "plateaus ordered by the original gradient": _without_plateaus,
    "markers sunk to 0, before and after closing": _with_sunken_markers,
    "closed only inside the regions": partial(_closed_in_part, inside=True),
    "closed only along the labelled contours": partial(_closed_in_part, inside=False),
    "not closed, noise of 2 levels added": _with_jitter,
}


def _rubbed_out_rows(cases: Sequence[Case]) -> Iterable[list[str]]:
    reliefs = [[case.rubbed_out(patch) for patch in PATCHES] for case in cases]
    plain = None
    for name, repair in REPAIRS.items():
        scores = [
            [score(case, gm.watershed(repair(relief), case.markers)) for relief in own]
            for case, own in zip(cases, reliefs, strict=True)
        ]
        means = _by_photograph(cases, scores).mean(axis=0)
        plain = means if plain is None else plain
        yield [name, *map("{:.1f} ({:+.1f})".format, means, means - plain)]


def _gradient_rows(cases: Sequence[Case], methods: dict[str, Method]) -> Iterable[list[str]]:
    plain = _by_photograph(cases, [_measures(case, case.plain) for case in cases])
    for name, method in methods.items():
        found = _by_photograph(cases, [_measures(case, method(case)) for case in cases])
        (right, _, on_contour), change = found.mean(axis=0), found[:, 0] - plain[:, 0]
        length = np.mean(found[:, 1] / plain[:, 1])
        scores = f"{right:.1f}", f"{change.mean():+.1f}", f"{change.min():+.1f}"
        yield [name, *scores, f"{length:.0%}", f"{on_contour:.0%}"]


def _blame_rows(cases: Sequence[Case]) -> Iterable[list[str]]:
    """The change in score that `OIL` brings, split by the kind of region that a pixel is in."""
    rows = []
    for case in cases:
        gained = (viscous(case) == case.regions).astype(int) - (case.plain == case.regions)
        sizes = np.maximum(np.bincount(case.regions.ravel()), 1)
        roughness = np.bincount(case.regions.ravel(), case.gradient.ravel()) / sizes
        narrow, rough = case.greatest_depth <= RADIUS, roughness > case.gradient.mean()
        kinds = narrow, ~narrow & rough[case.regions], ~narrow & ~rough[case.regions]
        rows.append([(kind.mean(), 100 * np.mean(gained * kind)) for kind in kinds])
    names = "narrow", "wide and textured", "wide and smooth"
    for name, (share, change) in zip(names, _by_photograph(cases, rows).mean(axis=0), strict=True):
        yield [name, f"{share:.0%}", f"{change:+.1f}"]


def score(case: Case, labels: Array) -> float:
    return 100 * float(np.mean(labels == case.regions))


def line_length(labels: Array) -> float:
    """Crofton's formula in four directions, so that lines along the grid have no advantage."""
    straight = np.sum(labels[1:] != labels[:-1]) + np.sum(labels[:, 1:] != labels[:, :-1])
    slanted = np.sum(labels[1:, 1:] != labels[:-1, :-1]) + np.sum(
        labels[1:, :-1] != labels[:-1, 1:]
    )
    return np.pi / 8 * (straight + slanted / np.sqrt(2))


def _measures(case: Case, labels: Array) -> tuple[float, float, float]:
    lines = ndimage.morphological_gradient(labels, 2) > 0
    return score(case, labels), line_length(labels), np.mean(case.to_contour[lines] <= ON_CONTOUR)


def _by_photograph(cases: Sequence[Case], figures: Sequence[object]) -> Array:
    """The mean over each photograph's annotators."""
    owners = np.array([case.photograph for case in cases])
    return np.array([np.array(figures)[owners == one].mean(axis=0) for one in np.unique(owners)])


def _table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n| {' | '.join(header)} |\n" + "|---" * len(header) + "|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
