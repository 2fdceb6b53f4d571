"""Label arrays on any graph: parting, growing, cleaning and measuring their objects.

0 is the background, and the other labels are only names. A bool mask stands for its components.
It uses the core, and none of the packages beside it.
"""

from graphmorph.objects._measures import measure
from graphmorph.objects._pieces import components, fill_holes, remove_small
from graphmorph.objects._sizes import expand, shrink
from graphmorph.objects._splitting import split

__all__ = ["components", "expand", "fill_holes", "measure", "remove_small", "shrink", "split"]
