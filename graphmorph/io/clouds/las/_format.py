"""LAS and LAZ, through laspy and lazrs."""

from functools import partial

from graphmorph.io.clouds.las._reading import read_las
from graphmorph.io.clouds.las._writing import adapt_to_las, write_las
from graphmorph.io.formats._format import CLOUD_OPTIONS, Format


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


LAS = _format("LAS", compressed=False)
LAZ = _format("LAZ", compressed=True)
