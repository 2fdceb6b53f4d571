"""Leica's PTS: for each scan a count, and then XYZ text with perhaps an intensity and a colour."""

from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from graphmorph.io.clouds._xyz import XyzFile, lines_of, parse_points
from graphmorph.io.formats._cloud_conversion import (
    Fields,
    in_decimals,
    note_losses,
    require_cloud,
    spatial_fields,
    with_8_bit_colors,
)
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify, Request
from graphmorph.io.formats._gzip import and_gzipped, write_packed
from graphmorph.io.model._cloud import AXES, COLORS, Cloud, Origin, cloud_with, n_points
from graphmorph.io.model._selection import Selection

_NAMES = {4: (*AXES, "intensity"), 7: (*AXES, "intensity", *COLORS)}


@dataclass(frozen=True)
class PtsFile:
    form: XyzFile
    scans: tuple[int, ...]  # The number of points in each.

    def selected(self, selection: Selection) -> "PtsFile":
        scans = np.searchsorted(np.cumsum(self.scans), selection.rows, side="right")
        return PtsFile(self.form, tuple(len(list(run)) for _, run in groupby(scans.tolist())))


def _read(path: Path, request: Request) -> Cloud:
    lines, line_end = lines_of(path, request)
    counts = {i: int(line) for i, line in enumerate(lines) if line.strip().isdecimal()}
    form, fields = parse_points(
        ["" if i in counts else line for i, line in enumerate(lines)], line_end, _NAMES
    )
    scans, found = tuple(counts.values()), len(next(iter(fields.values())))
    if sum(scans) > found:
        raise ValueError(f"it is truncated: it counts {sum(scans):,} points, and has {found:,}")
    if scans and sum(scans) < found:
        request.notify(f"it counts {sum(scans):,} points, and all of its {found:,} are read")
    source = PtsFile(form, scans if sum(scans) == found else (found,))
    origin = Origin(source, ("the division into scans",) * (len(source.scans) > 1))
    return cloud_with(origin, fields, None, request.coordinates or form.axes, request.columns)


def _adapt(data: Data, notify: Notify) -> tuple[PtsFile, Fields]:
    cloud = require_cloud(data, "PTS")
    source = cloud._origin.details
    if isinstance(source, PtsFile):
        fields, kept = dict(cloud._fields), source.form.names
    else:
        source = PtsFile(XyzFile(), (n_points(cloud),))
        fields = in_decimals(cloud, spatial_fields(cloud, "PTS", notify))
        colored = set(COLORS) <= set(fields)
        kept = (*AXES, *["intensity"] * ("intensity" in fields), *COLORS * colored)
    lost = [name for name in fields if name not in kept]
    note_losses(cloud, "PTS", notify, own=PtsFile, fields=lost, faces=True)
    if set(COLORS) <= set(kept) and _has_new_colors(cloud):
        fields = with_8_bit_colors(cloud, fields, "PTS", notify)
    return source, {name: fields[name] for name in kept}


def _has_new_colors(cloud: Cloud) -> bool:
    return not (isinstance(cloud._origin.details, PtsFile) and cloud._results.isdisjoint(COLORS))


def _write(path: Path, adapted: tuple[PtsFile, Fields]) -> None:
    source, fields = adapted
    rows, lines = source.form.rows(fields), list(filter(str.strip, source.form.heading))
    for count in source.scans:
        lines += [str(count), *islice(rows, count)]
    write_packed(path, source.form.encoded(lines))


PTS = Format("PTS", and_gzipped(".pts"), _read, _adapt, _write, (), (*CLOUD_OPTIONS, "encoding"))
