"""Mathematical morphology on weighted graphs: images, point clouds, meshes and tables.

The public interface is the names in ``__all__``, here and in `graphmorph.image`, `graphmorph.io`,
`graphmorph.learn`, `graphmorph.objects`, `graphmorph.plot`, `graphmorph.points` and
`graphmorph.terrain`.

Examples
--------
>>> import graphmorph as gm
>>> points = [0.0, 0.1, 0.2, 5.0, 5.1]
>>> gm.dilate(points, gm.Flow(50), graph=gm.knn_graph(points, 1)).round(2).tolist()
[0.2, 0.2, 0.2, 5.1, 5.1]
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
