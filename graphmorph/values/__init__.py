"""The gate through which values come in and go out, and the channels inside it.

It uses `structures` and the layers below.
"""

from graphmorph.values._axes import (
    ROWS,
    Axes,
    Axis,
    arranged,
    arrangement,
    axes_of,
    axis_number,
    vertex_axes,
)
from graphmorph.values._channel import Channel, Range, Ranges
from graphmorph.values._frames import is_pandas, without_pandas
from graphmorph.values._gate import (
    Values,
    admit_labels,
    admit_mask,
    admit_single,
    carrier_of,
    locate,
    numeric_array,
    structure_of,
    whole_labels,
)
from graphmorph.values._keys import keys_of, rising_order, values_of
from graphmorph.values._labelled import (
    Relabelling,
    keeps_coordinates,
    keeps_labels,
    remembers_labels,
    takes_labels,
)
from graphmorph.values._pairs import common_dtype, holds, map_pair, require_same_shape
from graphmorph.values._xyz import xyz_rows
