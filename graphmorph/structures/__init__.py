"""What a graph is made of: a lattice of offsets, or rows of listed edges, perhaps on a surface.

It uses `kernels` and `runtime`.
"""

from graphmorph.structures._csr import (
    Csr,
    distances_along,
    inverse_order,
    require_room,
    rows_of_pairs,
)
from graphmorph.structures._distances import islands, length_scales, path_distances
from graphmorph.structures._lattice import (
    Lattice,
    grid_lattice,
    is_unit_grid,
    require_grid,
    require_planes,
    window_offsets,
)
from graphmorph.structures._patch_distances import overlap, patch_distances
from graphmorph.structures._sheet import Faces, Sheet, fans_of
from graphmorph.structures._stack import Stack
from graphmorph.structures._structure import Structure
from graphmorph.structures._surface import Surface, sheet_of_lengths, sheet_of_weights
