"""The LAS classes that `classify` gives."""

import numpy as np
import pytest

import graphmorph as gm

LEVEL = np.column_stack([*np.mgrid[:8, :8].reshape(2, -1), np.zeros(64)])


def test_which_classes_change():
    points, before = LEVEL.copy(), np.zeros(64, np.uint8)
    before[:5], points[4, 0] = (9, 7, 18, 2, 2), np.nan
    for reclassify, water, notices in (False, 9, 2), (True, 2, 1):
        with pytest.warns(UserWarning, match="miss a coordinate|reclassify=True") as seen:
            after, used = gm.terrain.classify(
                points, before, withheld=np.arange(64) == 3, reclassify=reclassify
            )
        assert len(seen) == notices
        assert after.tolist() == [water, 7, 18, 2, 1] + [2] * 59
        assert np.flatnonzero(~used).tolist() == [1, 2, 3, 4]
    assert before[5:].max() == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"classes": [1, 2]}, r"classes must have shape \(64,\)"),
        ({"withheld": [True]}, r"withheld must have shape \(64,\)"),
        ({"classes": [7] * 64}, "every point is noise"),
        ({"cell": -1}, "cell must"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        gm.terrain.classify(LEVEL, **arguments)
