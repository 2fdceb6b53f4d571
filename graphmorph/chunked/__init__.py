"""All that knows how to work on a Dask array, behind one door: the names in `__init__.pyi`.

They load on first use, so importing this package costs nothing and needs no Dask. The caller
hands in what is to be done to a chunk. It uses `elements` and the layers below.
"""

import lazy_loader

from graphmorph.runtime import import_extra

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in __all__:
        import_extra("dask.array", "dask", "an array that is not in memory")
    return _load(name)
