"""The one search for the neighbours of rows, for the builders and the estimators.

It may use `values`, `structures`, `kernels` and `runtime`. Other packages use `_search.Search`::

    search = Search(rows, metric="euclidean", approximate=False, name="X")
    distances, indices = search.nearest(queries, k)   # for new rows
    distances, indices = search.others(k)             # for its own rows, each without itself
    search.for_each(k, use)                           # the same in blocks, on all threads

Its `choices`, `pairs_within`, `lengths` and `rounding` are for the builders of graphs.

- Rows and queries are arrays, DataFrames or SciPy sparse matrices, in any mix. They are checked
  here, and errors call them `name`. ``search.rows`` is the checked table: a C array of uint8,
  float32 or float64, or a CSR array. It may be the caller's own, which must then not change.
- Results have a line for each query, nearest first, and among equals the lower row first. `k` is
  lowered to the number of rows there are. Distances are true ones in float64, in an approximate
  search too. With "cosine" they are between the rows scaled to length 1.
- No answer depends on the other queries or on the threads. Neither BLAS nor OpenMP is used.
- ``search.order`` lists the rows so that near ones are close together, which is the fast order
  to work in. `advance`, where it is taken, is told how many queries were just answered.
- A search can be pickled, and used from several threads at once.

`_rows` checks tables. Few columns are searched by `_tree`, many by `_cells` with the help of
`_sketch`, and sparse ones by `_inverted` unless a sketch is quicker.
"""
