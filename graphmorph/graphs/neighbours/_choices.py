"""From each vertex's choice of k others to the rows of an undirected graph."""

from functools import partial

import numpy as np

from graphmorph.kernels.neighbours._choices import mark_unreturned, merge_choices
from graphmorph.runtime import Array, run_ranges


def rows_of_choices(choices: Array) -> tuple[Array, Array]:
    """CSR `starts` and `targets` of the edges that either end chose. Sorts `choices` in place."""
    from scipy import sparse

    (n, k), unreturned = choices.shape, np.empty(choices.shape, bool)
    run_ranges(lambda start, stop: choices[start:stop].sort(), n, 5 * k)
    run_ranges(partial(mark_unreturned, choices, unreturned), n, 5 * k)
    entries = np.flatnonzero(unreturned)
    pairs = choices.ravel()[entries], entries // k
    choosers = sparse.csr_array((np.ones(entries.size, bool), pairs), shape=(n, n))
    chooser_starts = choosers.indptr.astype(np.int64)
    targets = np.empty(n * k + entries.size, np.uint32)
    merging = choices, chooser_starts, choosers.indices.astype(np.uint32), targets
    run_ranges(partial(merge_choices, *merging), n, 3 * k)
    return chooser_starts + k * np.arange(n + 1), targets
