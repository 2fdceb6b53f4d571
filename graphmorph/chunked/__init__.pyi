from ._reconstruction import reconstruct as reconstruct
from ._tiles import gathered as gathered
from ._verbs import follow as follow
from ._verbs import in_turn as in_turn
from ._verbs import map_windows as map_windows
from ._verbs import sums as sums
from ._whole import dask_array as dask_array
