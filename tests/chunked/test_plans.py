"""Graphs that each chunk builds for itself."""

import pickle

import numpy as np
import pytest

import graphmorph as gm
from graphmorph.chunked import _median
from tests.chunked.arrays import assert_same, check, in_chunks, landscape, with_gaps

SHAPE, CHUNKS = (44, 30), ((13, 2, 29), (16, 14))
Plan = gm.GraphPlan


def softly(distances):
    return 3 / (1 + distances)


PLANS = [
    (Plan.patches(5), lambda f: gm.patch_graph(f, 5)),
    (Plan.patches(5, 5, k=3), lambda f: gm.patch_graph(f, 5, 5, k=3)),
    (Plan.patches(3, sigma=30), lambda f: gm.patch_graph(f, 3, sigma=30)),
    (Plan.weighted_grid(2), lambda f: gm.grid_graph(SHAPE, 2).weighted_by(f)),
    (
        Plan.weighted_grid(spacing=(1, 0.5), weight="inverse_square"),
        lambda f: gm.grid_graph(SHAPE, spacing=(1, 0.5)).weighted_by(f, "inverse_square"),
    ),
    (
        Plan.weighted_grid().with_lengths("weights"),
        lambda f: gm.grid_graph(SHAPE).weighted_by(f).with_lengths("weights"),
    ),
    (
        Plan.weighted_grid(weight=softly).with_lengths("weights"),
        lambda f: gm.grid_graph(SHAPE).weighted_by(f, softly).with_lengths("weights"),
    ),
]


@pytest.mark.parametrize(("plan", "builder"), PLANS, ids=[repr(plan)[:70] for plan, _ in PLANS])
@pytest.mark.parametrize(
    ("verb", "by"),
    [
        (gm.closing, gm.Flow(2)),
        (gm.erode, gm.Flow(2, p=1, scheme="implicit")),
        (gm.dilate, gm.Flow(1, steps=9)),
        (gm.asf, 2),
        (gm.gradient, gm.Oil(2.5)),
    ],
)
def test_a_plan_gives_what_its_builder_gives(plan, builder, verb, by):
    values = with_gaps(landscape(SHAPE).round(), masked=False)
    expected = verb(values, by, graph=builder(values))
    np.testing.assert_array_equal(verb(values, by, graph=plan), expected)
    assert_same(verb(in_chunks(values, CHUNKS), by, graph=plan), expected, type(by) is not gm.Flow)


def test_all_channels_enter_the_weights():
    values = np.stack([landscape(SHAPE, seed=seed) for seed in range(3)])
    expected = gm.erode(
        values, gm.Flow(2), graph=gm.patch_graph(values, 3, channel_axis=0), channel_axis=0
    )
    lazy = gm.erode(
        in_chunks(values, (1, 20, 20)), gm.Flow(2), graph=Plan.patches(3), channel_axis=0
    )
    assert_same(lazy, expected, exact=False)


def test_a_volume_whose_windows_look_like_colour_images():
    check(gm.dilate, landscape((12, 9, 8)), (6, 5, 2), 1, graph=Plan.weighted_grid())
    check(gm.dilate, landscape((12, 9, 8)), (6, 5, 2), gm.Flow(1), graph=Plan.patches(3, k=4))


def test_an_image_without_differences():
    check(gm.dilate, np.ones(SHAPE), CHUNKS, gm.Flow(1), graph=Plan.patches(3))


def test_the_stages_of_a_flow_on_a_plan():
    values = landscape(SHAPE)
    lazy, expected = (
        gm.scale_space(f, gm.Flow(3), stages=3, graph=Plan.patches(5, k=2))
        for f in (in_chunks(values, CHUNKS), values)
    )
    for stage, wanted in zip(lazy, expected, strict=True):
        assert_same(stage, wanted, exact=False)


def test_steps_are_checked_against_the_whole_graph():
    lazy = gm.dilate(in_chunks(landscape(SHAPE), CHUNKS), gm.Flow(9, steps=2), graph=Plan.patches())
    with pytest.raises(ValueError, match="steps=2 is unstable"):
        lazy.compute()


@pytest.mark.parametrize("count", [400_000, 400_001])
@pytest.mark.parametrize("kind", ["wide", "narrow", "nested", "apart"])
def test_the_median_is_exact_after_its_passes(rng, kind, count):
    numbers = {
        "wide": np.exp(rng.normal(0, 100, count)),
        "narrow": 1 + rng.integers(0, 10**6, count) * 2.0**-52,
        "nested": 2 + rng.normal(size=count) * 2.0 ** -rng.integers(3, 52, count),
        "apart": rng.random(count) + 1e30 * (np.arange(count) % 2),
    }[kind]
    search = _median.Search()
    for _ in range(_median.PASSES):
        counts = _median.merged([search.count(part) for part in np.array_split(numbers, 2)])
        assert counts.buckets.size <= 2**17
        search = search.narrowed(counts)
    assert search.median == np.median(numbers)


def test_plans_are_values():
    plan = Plan.weighted_grid(2, spacing=[1, 2]).with_lengths("weights")
    assert pickle.loads(pickle.dumps(plan)) == plan != Plan.weighted_grid(2, spacing=[1, 2])
    assert eval(repr(plan), {"GraphPlan": Plan}) in {plan}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (Plan, "comes from"),
        (lambda: Plan.patches(4), "window must be odd"),
        (lambda: Plan.weighted_grid(weight="constant", sigma=1), "no effect"),
        (lambda: Plan.patches().with_lengths(2), "lengths must be"),
        (lambda: gm.label([1, 0], graph=Plan.patches()), r"build\(image\)"),
        (lambda: gm.dilate(in_chunks(np.eye(9), 3), 1, graph=Plan.patches(3, k=9)), "lower k"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
