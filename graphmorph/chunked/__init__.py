"""The hand-over to Dask. Nothing here is imported before a Dask or Zarr array arrives."""

from graphmorph.runtime._extras import import_extra

import_extra("dask.array", "dask", "an array that is not in memory")
