"""LAS and LAZ, through laspy and lazrs."""

from dataclasses import replace
from functools import partial
from typing import Any

from graphmorph.io.clouds.las._reading import read_las
from graphmorph.io.clouds.las._writing import adapt_to_las, write_las
from graphmorph.io.formats._format import CLOUD_OPTIONS, Data, Format, Notify


def _format(name: str, compressed: bool) -> Format:
    return Format(
        name,
        (f".{name.lower()}",),
        read_las,
        partial(adapt_to_las, compressed=compressed),
        partial(write_las, compressed=compressed),
        signatures=(b"LASF",),
        options=CLOUD_OPTIONS,
    )


def _adapt_to_copc(data: Data, notify: Notify) -> Any:
    notify("it is plain LAZ, since a COPC index is left out; `pdal translate` can add one")
    return adapt_to_las(data, notify, compressed=True)


LAS = _format("LAS", compressed=False)
LAZ = _format("LAZ", compressed=True)
NAMED_AS_COPC = replace(LAZ, adapt=_adapt_to_copc)
