"""Parquet. The columns that give no values go back as they were, in their own types."""

from graphmorph.io.formats._format import CLOUD_OPTIONS, Format
from graphmorph.io.tables.parquet._reading import read_parquet
from graphmorph.io.tables.parquet._writing import adapt_to_parquet, write_parquet

PARQUET = Format(
    "Parquet",
    (".parquet",),
    read_parquet,
    adapt_to_parquet,
    write_parquet,
    (b"PAR1",),
    CLOUD_OPTIONS,
)
