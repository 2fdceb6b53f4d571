"""Results in chunks equal those in memory."""

from dataclasses import dataclass
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest

import graphmorph as gm
from graphmorph.elements._element import Operator
from tests.chunked.arrays import UNEVEN, assert_same, check, in_chunks, landscape, with_gaps

SHAPE = (41, 37)
ELEMENTS = [
    2.3,
    np.array([[1, 0, 0, 0, 0, 1], [0, 0, 1, 0, 0, 0]]),
    gm.Oil(3),
    gm.Oil(0.5, 2.5),
    gm.Mercury(3),
    gm.Flow(2.2),
    gm.Flow(1.5, p=1, level_speed=(1, 0)),
]
VERBS = [
    gm.dilate,
    gm.erode,
    gm.opening,
    gm.closing,
    gm.gradient,
    partial(gm.gradient, kind="inner"),
    gm.white_tophat,
    gm.black_tophat,
    gm.toggle_contrast,
    gm.occo,
    gm.asf,
    partial(gm.asf, stages=2, first="closing"),
]


@pytest.mark.parametrize("by", ELEMENTS, ids=lambda value: repr(value).split(" at 0x")[0])
def test_every_verb_in_uneven_chunks(by):
    for verb in VERBS:
        check(verb, landscape(SHAPE), UNEVEN, by)


@pytest.mark.parametrize(
    "by",
    [gm.Tangent(2, rho=1), gm.Coherence(1.2, rho=1)],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
def test_elements_that_follow_lines(by):
    values = with_gaps(landscape((150, 70)), masked=False)
    for verb in VERBS:
        check(verb, values, (50, 35), by)


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("by", ELEMENTS, ids=lambda value: repr(value).split(" at 0x")[0])
def test_missing_values(by, masked):
    values = with_gaps(landscape(SHAPE, np.int16 if masked else np.float64), masked)
    for verb in (gm.erode, gm.closing, gm.gradient, gm.asf):
        check(verb, values, UNEVEN, by)


def test_only_some_chunks_are_masked():
    values = with_gaps(landscape(SHAPE, np.int16), masked=True)
    values[20:] = values.data[20:]
    mixed = da.concatenate([in_chunks(values[:20], 10), in_chunks(values.data[20:], 10)])
    assert_same(gm.closing(mixed, gm.Oil(3)), gm.closing(values, gm.Oil(3)))


@pytest.mark.parametrize("dtype", [bool, np.int8, ">u2", np.float16, np.float32, np.uint64])
def test_dtypes(dtype):
    values = landscape(SHAPE, dtype)
    if dtype is np.uint64:
        values += 2**63
    for by in (2, gm.Oil(3), gm.Mercury(3)):
        for verb in (gm.occo, gm.gradient):
            check(verb, values, UNEVEN, by)


def test_infinite_values_leave_the_finite_range():
    values = landscape(SHAPE) + 5
    values[:9, :20], values[30, 30] = -np.inf, np.inf
    for by in (gm.Oil(3), gm.Mercury(3)):
        check(gm.closing, values, UNEVEN, by)
    with pytest.raises(ValueError, match="a flow needs finite values"):
        gm.dilate(in_chunks(values, 10), gm.Flow(1)).compute()


@pytest.mark.parametrize(
    "by",
    [3, gm.Oil(4), gm.Mercury(4), gm.Flow(3)],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
@pytest.mark.parametrize(
    "grid",
    [{}, {"spacing": (2.5, 1, 0.7)}, {"connectivity": 2, "metric": "path", "spacing": (2, 1, 1)}],
    ids=str,
)
def test_volumes(by, grid):
    values = landscape((14, 25, 30))
    chunks = ((1, 6, 7), (13, 12), (2, 2, 12, 14))
    check(gm.closing, values, chunks, by, graph=gm.grid_graph(values.shape, **grid))


@pytest.mark.parametrize(
    "by",
    [*ELEMENTS, gm.Oil.of(lambda level: level % 3)],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
@pytest.mark.parametrize(("axis", "split"), [(0, 1), (2, (1, 2)), (1, 3)])
def test_each_channel_has_its_own_range(by, axis, split):
    values = np.stack([landscape((24, 22), seed=i) / (1 + 4 * i) for i in range(3)], axis)
    chunks = [9, 8]
    chunks.insert(axis, split)
    check(gm.black_tophat, values, tuple(chunks), by, channel_axis=axis)


@pytest.mark.parametrize(
    "by",
    [7, 500, np.inf, gm.Oil(60), gm.Mercury(60), gm.Flow(6)],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
def test_chunks_far_smaller_than_the_reach(by):
    values = landscape((30, 13))
    for verb in (gm.dilate, gm.closing):
        check(verb, values, (2, 3), by)


@pytest.mark.parametrize("shape", [(50,), (1, 50), (1, 1), (0, 5)])
def test_lines_points_and_nothing(shape):
    values = np.random.default_rng(0).random(shape)
    for by in (2, gm.Oil(2), gm.Flow(2), gm.Coherence(1, rho=1)):
        check(gm.occo, values, 7, by)


@pytest.mark.parametrize(
    "by",
    [
        gm.Flow(12),
        gm.Flow(20, p=np.inf),
        gm.Flow(0),
        gm.Flow(3, p=0.7),
        gm.Flow(4, steps=31, scheme="rouy-tourin"),
        gm.Flow(5, p=1, scheme="implicit"),
        gm.Flow(30, scheme="implicit", steps=3),
        gm.Flow(5, level_speed=(0, 1)),
        gm.Flow(5, level_speed=lambda level: np.exp(-level / 50)),
        gm.Flow(3, vertex_speed=landscape(SHAPE, seed=3) / 40),
        gm.Flow(3, vertex_speed=landscape(SHAPE, seed=3) / 40, scheme="implicit"),
    ],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
def test_flows_take_the_steps_of_the_whole(by):
    check(gm.closing, with_gaps(landscape(SHAPE), masked=False), UNEVEN, by)


@pytest.mark.parametrize("shape", [(2, 9), (3, 4), (5, 5), (4, 3, 6), (7, 8)])
def test_the_implicit_scheme_follows_the_median_vertex(shape):
    graph = gm.grid_graph(shape, 2)
    degrees = np.sqrt(graph.to_scipy()).sum(axis=1)
    assert gm.Flow(100, p=1, scheme="implicit").reach(graph) == pytest.approx(
        np.ceil(100 * np.median(degrees) - 1e-9) * 2**0.5
    )


def test_a_guide_is_cut_with_the_chunks():
    by = gm.Tangent(2, rho=1, guide=landscape((130, 60), seed=4))
    check(gm.closing, landscape((130, 60)), (45, 30), by)


def test_a_footprint_of_the_arrays_shape_is_not_cut():
    check(gm.dilate, landscape((9, 9)), 2, np.eye(9))


@pytest.mark.parametrize(
    "by",
    [3, gm.Oil(3), gm.Flow(7.3), gm.Coherence(1.3, rho=0.5)],
    ids=lambda value: repr(value).split(" at 0x")[0],
)
@pytest.mark.parametrize("verb", ["dilate", "opening", "gradient", "asf"])
def test_scale_space(by, verb):
    values = landscape((30, 27))
    stages = partial(gm.scale_space, by=by, verb=verb, stages=3)
    for lazy, expected in zip(stages(in_chunks(values, 15)), stages(values), strict=True):
        assert_same(lazy, expected, exact=isinstance(by, int | gm.Oil))


def test_the_stages_of_a_flow_share_their_tasks():
    stages = list(gm.scale_space(da.ones((40, 40), chunks=20), gm.Flow(40), stages=5))
    assert len({key for stage in stages for key in stage.dask}) < 1.3 * len(stages[-1].dask)


@pytest.mark.parametrize("axis", [None, 0, 1])
def test_granulometry(axis):
    values = with_gaps(landscape(SHAPE), masked=True)
    sums = partial(gm.granulometry, by=gm.Oil(3), stages=2, channel_axis=axis)
    np.testing.assert_allclose(
        sums(in_chunks(values, 25)).compute(), sums(values), 1e-12, strict=True
    )


def test_filters_of_ones_own_need_their_reach():
    values = with_gaps(landscape(SHAPE, np.uint8), masked=True)
    lazy = in_chunks(values, UNEVEN)
    for stack in (
        partial(gm.viscous, family=gm.closing, by=gm.Oil(3), envelope="inf"),
        partial(gm.viscous, family=gm.opening, by=gm.Mercury(3)),
        partial(gm.semiflat, operator=lambda above, level: gm.dilate(above, 6 - level // 20)),
    ):
        assert_same(stack(lazy, reach=6), stack(values))
        with pytest.raises(TypeError, match="reach="):
            stack(lazy)


@dataclass(frozen=True, eq=False, repr=False)
class Blend(gm.Element):
    """Knows nothing of chunks, but uses the range, the input, and an array of its own."""

    offsets: np.ndarray

    def scaled(self, factor):
        return self

    def reach(self, graph):
        return 2

    def _bind(self, channel, advance):
        ball, (bottom, top) = gm.Ball(2)._bind(channel, advance), channel.extent
        shift = self.offsets.reshape(-1) + (channel.data - bottom) / (top - bottom)

        class Blended(Operator):
            def move(self, values, sign):
                return ball.move(values, sign) + sign * shift

        return Blended()


def test_a_new_element_needs_no_code_for_chunks():
    for verb in (gm.occo, gm.asf):
        check(verb, landscape(SHAPE), UNEVEN, Blend(landscape(SHAPE, seed=2)))


def test_results_of_different_calls_do_not_mix():
    values = landscape(SHAPE)
    lazy = in_chunks(values, 15)
    calls = [
        partial(verb, by=by, graph=gm.grid_graph(SHAPE, spacing=spacing))
        for verb in (gm.opening, gm.closing)
        for by in (gm.Oil(2), gm.Oil(2.5), gm.Oil.of(lambda _: 1), gm.Oil.of(lambda _: 2))
        for spacing in (1, (1, 1.1))
    ]
    for call, found in zip(calls, dask.compute(*(call(lazy) for call in calls)), strict=True):
        np.testing.assert_array_equal(found, call(values))
