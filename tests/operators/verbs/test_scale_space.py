import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm


@pytest.mark.parametrize("verb", [gm.dilate, gm.erode, gm.opening, gm.closing])
def test_stages_are_the_verb_at_growing_sizes(rng, verb):
    f = rng.integers(0, 255, (9, 8, 2), np.uint8)
    stages = list(gm.scale_space(f, gm.Flow(3), verb=verb, stages=3, channel_axis=-1))
    for time, stage in zip((1, 2, 3), stages, strict=True):
        assert_array_equal(stage, verb(f, gm.Flow(time), channel_axis=-1))


def test_a_stage_between_steps_leaves_later_ones_alone():
    stages = list(gm.scale_space([8.0, 0, 0, 0, 0], gm.Flow(3, np.inf), stages=2))
    assert_allclose(stages, [[8, 8, 4, 0, 0], [8, 8, 8, 8, 0]])


def test_a_flow_is_not_started_again(rng):
    calls = []

    def speed(levels):
        calls.append(levels.size)
        return np.ones_like(levels)

    f = rng.random(10)
    list(gm.scale_space(f, gm.Flow(4, steps=12, level_speed=speed), verb="erode", stages=4))
    assert calls.count(f.size) == 12


def test_changing_a_stage_does_not_change_the_next(rng):
    f = rng.random(10)
    stages = gm.scale_space(f, gm.Flow(2, steps=4), stages=2)
    next(stages)[:] = 99
    assert_array_equal(next(stages), gm.dilate(f, gm.Flow(2, steps=4)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": 0}, "stages must be at least 1"),
        ({"verb": "blur"}, "verb must be one of"),
        ({"graph": gm.grid_graph(5)}, "shape"),
        ({"by": gm.Flow(9, steps=1)}, "unstable"),
    ],
)
def test_bad_arguments_fail_before_the_first_stage_is_asked_for(options, message):
    with pytest.raises(ValueError, match=message):
        gm.scale_space([1, 2, 3], **{"by": gm.Flow(1), **options})
