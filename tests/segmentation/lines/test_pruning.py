import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm
from tests.segmentation.lines.pictures import blobs, drawn, neighbour_counts, topology

# A digit is the least length that removes the pixel.
TREE = drawn("""
    ..........................
    ................4.........
    ........3......4..........
    ........3.....4........#..
    ....1...3....4........#...
    .#####################....
    ......................1...
    ..........................
""")
LOOP = drawn("""
    ...............
    .#####.....6...
    .#...#....6....
    .#.1.#6666.....
    .#####....1....
    ...2...........
    ...2...........
    ...............
""")


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("length", [0, 1, 2, 3, 3.5, 4, 6, np.inf])
@pytest.mark.parametrize("picture", [TREE, LOOP], ids=["tree", "loop"])
def test_short_branches_go_and_the_rest_stays_whole(picture, length, turns):
    picture = np.rot90(picture, turns)
    kept = np.isin(picture, ["#", *(str(digit) for digit in range(10) if digit > length)])
    assert_array_equal(gm.prune(picture != ".", length), kept)


def test_without_a_length_loops_stay_and_a_tree_leaves_one_pixel():
    assert_array_equal(gm.prune(LOOP != "."), LOOP == "#")
    assert gm.prune(TREE != ".").sum() == 1


def test_lines_that_cross_in_a_block_come_apart():
    cross = np.pad(np.eye(8, dtype=bool) | np.eye(8, dtype=bool)[::-1], 1)
    assert gm.prune(cross).sum() == 1
    assert_array_equal(gm.prune(cross, 0), cross)


def test_a_line_into_the_border_or_a_missing_value_is_not_open():
    lines = np.zeros((5, 9))
    lines[2, :7], lines[2, 7] = 1, np.nan
    assert_array_equal(gm.prune(lines), lines == 1)
    assert np.argwhere(gm.prune(lines == 1)).tolist() == [[2, 0]]


def test_thick_shapes_stay():
    square = np.pad(np.ones((4, 4), bool), 2)
    assert_array_equal(gm.prune(square), square)


def test_the_topology_stays_and_longer_lengths_remove_more(rng):
    for mask in [*(gm.thin(blobs(rng)) for _ in range(6)), *(rng.random((20, 16, 16)) < 0.4)]:
        last = mask
        for length in 0, 1, 3, 8, None:
            pruned = gm.prune(mask, length)
            assert topology(pruned) == topology(mask)
            assert (pruned <= last).all()
            last = pruned
        assert not (last & (neighbour_counts(last) == 1))[1:-1, 1:-1].any()
        assert_array_equal(gm.prune(mask, 0), mask)


def test_bad_lengths():
    with pytest.raises(ValueError, match="length must be a number that is not negative"):
        gm.prune(np.eye(3), -1)
    with pytest.raises(TypeError, match="length must be"):
        gm.prune(np.eye(3), "long")
