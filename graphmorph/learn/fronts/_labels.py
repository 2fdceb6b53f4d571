"""Telling labelled rows from unlabelled ones."""

from typing import Any

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from graphmorph.runtime import Array


def split_labels(y: Any, unlabelled: Any) -> tuple[Array, Array]:
    """Which rows have a label, and those labels."""
    if y is None:
        raise ValueError("FrontClassifier requires y to be passed, but the target y is None")
    # NumPy would turn None and NaN in a list of strings into strings.
    given = column_or_1d(np.asarray(y, object if isinstance(y, list | tuple) else None), warn=True)
    if given.dtype.kind in "biuf":
        known = (given == given) & (given != unlabelled)
    else:
        known = np.array([_is_label(entry, unlabelled) for entry in given.tolist()], bool)
    if isinstance(y, np.ma.MaskedArray):
        known &= ~np.ma.getmaskarray(y).reshape(-1)
    if not known.any():
        raise ValueError(
            f"y has no labelled row: each is missing or {unlabelled!r}; "
            "label at least one row of each class"
        )
    labels = given[known]
    if labels.dtype == object:
        kinds = {isinstance(label, str) for label in labels}
        if len(kinds) > 1:
            raise ValueError(
                "y mixes strings with other labels; use one kind, or name the mark of an "
                f"unlabelled row with unlabelled=, which is {unlabelled!r}"
            )
        labels = labels if kinds == {True} else np.array(labels.tolist())
    if labels.dtype.kind == "f" and np.isinf(labels).any():
        raise ValueError("y holds an infinite label; use NaN for an unlabelled row")
    # A few classes, each twice, since one label a class is no sign of a regression target here.
    check_classification_targets(np.unique(labels).repeat(2))
    return known, labels


def _is_label(entry: Any, unlabelled: Any) -> bool:
    if isinstance(entry, str):
        # In an array of strings, -1 has become "-1".
        return unlabelled is None or entry != str(unlabelled)
    try:
        return entry is not None and bool(entry == entry) and bool(entry != unlabelled)
    except TypeError:  # pandas.NA has no truth value
        return False
