"""Compilation, threads, progress, memory checks and argument checks.

`__init__.pyi` lists the tools that the layers above the kernels use; each loads on first use.
It uses no other package of ours.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
