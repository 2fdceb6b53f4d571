import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from sklearn.datasets import load_iris

import graphmorph as gm
from tests import references
from tests.samples import listed, random_weights

TREE = gm.Graph.from_edges(4, [(0, 1), (0, 2), (2, 3)], weights=[4, 1, 0.25])
NORMS = [0.5, 1, 2, 3, np.inf]
TOLERANCE = {np.float32: 2e-5, np.float64: 1e-12}


@pytest.mark.parametrize(
    ("p", "dilated", "eroded"),
    [
        (1, [3.5, 3, 8, 2.75], [0, 1.5, 5.25, 2]),
        (2, [2.5, 3, 8, 2.75], [0, 1.5, 5.863999, 2]),
        (np.inf, [2, 3, 8, 2.75], [0, 1.5, 6, 2]),
    ],
)
def test_worked_values(p, dilated, eroded):
    flow = gm.Flow(0.25, p, steps=1)
    assert_allclose(gm.dilate([0, 3, 8, 2], flow, graph=TREE), dilated, atol=1e-6)
    assert_allclose(gm.erode([0, 3, 8, 2], flow, graph=TREE), eroded, atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scheme", ["upwind", "rouy-tourin"])
@pytest.mark.parametrize(
    ("shape", "spacing"),
    [
        ((3000,), None),
        ((150, 61), None),
        ((2, 2), None),
        ((1, 9), None),
        ((9, 1, 7), (1, 5, 0.8)),
        ((60, 5, 6), (2, 0.9, 1.3)),
        ((3, 4, 2, 5), None),
    ],
)
def test_grid_equals_the_classical_schemes(rng, shape, spacing, scheme, dtype):
    f = rng.random(shape).astype(dtype)
    graph, flow = gm.grid_graph(shape, spacing=spacing), gm.Flow(3, steps=11, scheme=scheme)
    for verb, sign in ((gm.dilate, 1), (gm.erode, -1)):
        expected = sign * references.upwind_dilation(sign * f, 3, 11, spacing, scheme != "upwind")
        assert_allclose(verb(f, flow, graph=graph), expected, atol=TOLERANCE[dtype])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("shape", "connectivity"),
    [((40,), 1), ((9, 37), 1), ((9, 37), 2), ((5, 6, 7), 1), ((5, 6, 7), 3)],
)
def test_maximum_norm_is_exactly_flat_morphology(rng, shape, connectivity, dtype):
    f = (rng.normal(size=shape) * 10.0 ** rng.integers(-5, 5, shape)).astype(dtype)
    graph = gm.grid_graph(shape, connectivity)
    graph = graph if connectivity == 1 else graph.weighted_by(f, "constant")
    box = ndimage.generate_binary_structure(len(shape), connectivity)
    box = ndimage.iterate_structure(box, 3)
    for verb, peer in ((gm.dilate, ndimage.grey_dilation), (gm.erode, ndimage.grey_erosion)):
        expected = peer(f, footprint=box, mode="nearest")
        assert_array_equal(verb(f, gm.Flow(3, np.inf), graph=graph), expected)
        assert_array_equal(
            verb(f.ravel(), gm.Flow(3, np.inf), graph=listed(graph)), expected.ravel()
        )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("p", NORMS)
def test_listed_graph_equals_the_definition(rng, p, dtype):
    weights, f = random_weights(rng, 25), rng.random(25).astype(dtype)
    f[[3, 11]] = np.nan
    graph, flow = gm.Graph.from_scipy(weights), gm.Flow(0.05, p, steps=20)
    dilated = references.flow_dilation(weights, f, 0.05, p, 20)
    eroded = references.flow_erosion(weights, f, 0.05, p, 20)
    assert_allclose(gm.dilate(f, flow, graph=graph), dilated, atol=TOLERANCE[dtype])
    assert_allclose(gm.erode(f, flow, graph=graph), eroded, atol=TOLERANCE[dtype])


LATTICES = {
    "line": lambda f: gm.grid_graph(f.size, spacing=0.7),
    "plane": lambda f: gm.grid_graph((6, 35), spacing=(0.5, 2)),
    "diagonals": lambda f: gm.grid_graph((6, 35), 2),
    "volume": lambda f: gm.grid_graph((5, 6, 7), spacing=(1, 2, 0.6)),
    "weighted": lambda f: gm.grid_graph((5, 6, 7), 3).weighted_by(f.reshape(5, 6, 7)),
    "patches": lambda f: gm.patch_graph(f.reshape(14, 15), 5),
    "window wider than the image": lambda f: gm.patch_graph(f.reshape(105, 2), 7),
}


@pytest.mark.parametrize(
    "options",
    [
        {"p": 1},
        {"p": 2},
        {"p": np.inf},
        {"p": 1.5},
        {"scheme": "implicit"},
        {"level_speed": (2, 0)},
    ],
    ids=str,
)
@pytest.mark.parametrize("lattice", LATTICES)
def test_stencil_and_csr_agree(rng, lattice, options):
    f = rng.random(210).astype(np.float32)
    f[rng.integers(0, 210, 9)] = np.nan
    graph, flow = LATTICES[lattice](f), gm.Flow(1.3, **options)
    on_lattice = gm.opening(f.reshape(graph.shape), flow, graph=graph)
    assert_allclose(on_lattice.ravel(), gm.opening(f, flow, graph=listed(graph)), atol=1e-5)
    assert_array_equal(np.isnan(on_lattice.ravel()), np.isnan(f))


@pytest.mark.parametrize("scheme", ["upwind", "rouy-tourin"])
def test_converges_to_the_disc_dilation(scheme):
    errors = []
    for n in (33, 65, 129, 257):
        radii = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, n)] * 2))
        graph = gm.grid_graph((n, n), spacing=2 / (n - 1))
        found = gm.dilate(np.exp(-8 * radii**2), gm.Flow(0.3, scheme=scheme), graph=graph)
        errors.append(np.abs(found - np.exp(-8 * np.maximum(radii - 0.3, 0) ** 2)).max())
    assert (np.divide(errors[1:], errors[:-1]) < 0.65).all()
    assert errors[-1] < 0.025


def test_implicit_fronts_lag_by_the_documented_factor():
    ramp = np.arange(100.0)
    for steps in (2, 20):
        found = gm.dilate(ramp, gm.Flow(4, steps=steps, scheme="implicit"))
        assert found[0] == pytest.approx(4 / (1 + 4 / steps))


@pytest.mark.parametrize("dt", [0.1, 3, 1e6])
@pytest.mark.parametrize("p", NORMS)
def test_implicit_step_solves_its_equation(rng, p, dt):
    weights, f, speeds = random_weights(rng, 20), rng.random(20), rng.random(20)
    flow = gm.Flow(dt, p, steps=1, vertex_speed=speeds, scheme="implicit")
    found = gm.dilate(f, flow, graph=gm.Graph.from_scipy(weights))
    assert_allclose(found, references.implicit_step(weights, f, dt, p, speeds), atol=1e-10)


@pytest.mark.parametrize("p", [1.5, 2])
def test_rouy_tourin_pairs_opposite_edges_of_a_weighted_grid(p):
    f = np.array([[9, 4, 0], [3, 0, 2], [0, 1, 5.0]])
    graph = gm.grid_graph((3, 3), 2).weighted_by(f, lambda d: 1 / (1 + d))
    slopes = np.array([9, 4, 3]) / np.sqrt([10, 5, 4])
    found = gm.dilate(f, gm.Flow(0.1, p, steps=1, scheme="rouy-tourin"), graph=graph)
    assert found[1, 1] == pytest.approx(0.1 * np.linalg.norm(slopes, p))


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("on_grid", [True, False])
@pytest.mark.parametrize(
    ("options", "beta"),
    [
        ({"level_speed": (1, 0)}, lambda h: 1 - h / 8),
        (
            {"level_speed": (0.5, 2), "value_range": (2, 6)},
            lambda h: np.interp(h, [2, 6], [0.5, 2]),
        ),
        ({"level_speed": lambda h: (h / 8) ** 2}, lambda h: (h / 8) ** 2),
    ],
)
def test_speeds_by_level_and_vertex(rng, options, beta, on_grid, p):
    f, speeds = rng.random((40, 3)) * 8, rng.random((40, 3))
    f[0, :2] = 0, 8
    graph = gm.grid_graph(f.shape)
    if not on_grid:
        graph, f, speeds = listed(graph), f.ravel(), speeds.ravel()
    weights = references.lattice_matrix((40, 3))
    flow = gm.Flow(1, p, steps=9, vertex_speed=speeds, **options)
    pairs = (gm.dilate, references.flow_dilation), (gm.erode, references.flow_erosion)
    for verb, reference in pairs:
        expected = reference(weights, f.ravel(), 1, p, 9, lambda h: speeds.ravel() * beta(h))
        assert_allclose(verb(f, flow, graph=graph).ravel(), expected, atol=1e-12)


def test_opening_keeps_the_range_of_its_input(rng):
    f = rng.random(30)
    fixed = gm.Flow(2, level_speed=(1, 0.2), value_range=(f.min(), f.max()))
    expected = gm.dilate(gm.erode(f, fixed), fixed)
    assert_allclose(gm.opening(f, gm.Flow(2, level_speed=(1, 0.2))), expected)


@pytest.mark.parametrize("top", [41, 47, 55, 82, 255])
def test_a_level_at_speed_zero_never_moves(top):
    f = np.array([0, 0, top, top, 0], np.uint8)
    assert_array_equal(gm.erode(f, gm.Flow(200, level_speed=(1, 0))), f)
    assert_array_equal(gm.dilate(f, gm.Flow(200, level_speed=(0, 1))), f)


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({"p": 1}, 30),
        ({"p": 2}, 23),
        ({"p": np.inf}, 20),
        ({"p": 1, "level_speed": (1, 0)}, 60),
        ({"p": 1, "level_speed": lambda h: 1 - h / 8}, 60),
        ({"p": 1, "vertex_speed": [0.1, 0.1, 1, 1]}, 15),
        ({"p": 1, "vertex_speed": 0.1}, 3),
    ],
)
def test_default_steps_are_the_least_stable_ones(options, least):
    def run(steps):
        return gm.dilate([0, 3, 8, 2], gm.Flow(10, steps=steps, **options), graph=TREE)

    assert_array_equal(run(None), run(least))
    with pytest.raises(ValueError, match=f"steps={least - 1} .*at least {least} steps"):
        run(least - 1)


def test_implicit_default_steps_follow_the_median_vertex():
    def run(steps):
        return gm.dilate([0, 3, 8, 2], gm.Flow(4, 1, steps=steps, scheme="implicit"), graph=TREE)

    assert_array_equal(run(None), run(7))  # the norms are 3, 2, 1.5 and 0.5


def test_near_duplicates_get_an_error_with_a_way_out_that_works():
    points = [0, 1e-9, 1, 2, 3, 4]
    graph = gm.knn_graph(points, 2, weight="inverse_square")
    with pytest.raises(ValueError, match="needs 1000000000 steps.*implicit"):
        gm.dilate(points, gm.Flow(1), graph=graph)
    assert gm.dilate(points, gm.Flow(1, scheme="implicit"), graph=graph).max() == 4


def test_a_peak_of_speed_between_samples_is_not_allowed_to_overshoot():
    flow = gm.Flow(1, level_speed=lambda h: np.where(h == 0.123, 50, 1))
    with pytest.raises(ValueError, match="narrow peak of 50"):
        gm.dilate([0, 0.123, 1], flow)


def test_iris_with_its_duplicate_row():
    iris = load_iris().data
    graph = gm.knn_graph(iris, 30, weight="inverse_square")
    moved = gm.dilate(iris, gm.Flow(0.1, p=1), graph=graph)
    assert (iris <= moved).all()
    assert (moved <= iris.max(axis=0)).all()
    assert (moved[:50].std(axis=0) < 0.5 * iris[:50].std(axis=0)).all()


@pytest.mark.parametrize(
    ("dtype", "scale"),
    [(np.float32, 1e-30), (np.float32, 1e37), (np.float64, 1e-250), (np.float64, 1e300)],
)
def test_extreme_magnitudes_scale_like_any_other(rng, dtype, scale):
    f = rng.normal(size=(6, 7))
    found = gm.dilate((f * scale).astype(dtype), gm.Flow(2)).astype(float) / scale
    assert_allclose(found, references.upwind_dilation(f, 2, 4), atol=1e-5)


def test_a_large_p_does_not_overflow(rng):
    f = rng.random((6, 7)) * 255
    assert_allclose(
        gm.dilate(f, gm.Flow(1, 1e6, steps=2)), gm.dilate(f, gm.Flow(1, np.inf, steps=2)), atol=1e-2
    )


def test_a_flow_does_not_cross_a_missing_value():
    assert_array_equal(gm.dilate([9, np.nan, 1, 3], gm.Flow(9, np.inf)), [9, np.nan, 3, 3])


@pytest.mark.parametrize(
    "f", [[0, np.inf], [-np.inf, np.nan, 0], [np.inf, np.inf], [-1e308, 1e308]]
)
def test_infinite_values_are_refused(f):
    with pytest.raises(ValueError, match="finite values"):
        gm.dilate(f, gm.Flow(1))


def test_time_zero_gives_a_new_array():
    f = np.arange(3.0)
    same = gm.dilate(f, gm.Flow(0))
    assert_array_equal(same, f)
    assert not np.shares_memory(same, f)
    assert same.flags.writeable


@pytest.mark.parametrize("kind", ["grid", "bytes", "weighted", "points", "colour"])
@pytest.mark.parametrize("speeds", ["none", "level", "vertex", "function"])
def test_needs_at_most_three_arrays(rng, kind, speeds):
    f = rng.random((600, 600), np.float32)
    graph = gm.grid_graph(f.shape)
    if kind == "bytes":
        f = (f * 255).astype(np.uint8)
    elif kind == "weighted":
        graph = graph.weighted_by(f)
    elif kind == "points":
        f, graph = f.ravel(), gm.knn_graph(rng.random(f.size), 2)
    elif kind == "colour":
        f = np.stack([f] * 3, axis=-1)
    options = {
        "level": {"level_speed": (1, 0)},
        "vertex": {"vertex_speed": rng.random(graph.shape)},
        "function": {"level_speed": np.ones_like},
    }
    flow = gm.Flow(5, **options.get(speeds, {}))
    size = gm.opening(f, flow, graph=graph).nbytes
    tracemalloc.start()
    gm.opening(f, flow, graph=graph)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The result, a second buffer and the speeds. The rest is scratch that does not grow.
    assert peak <= (2 if speeds in ("none", "level") else 3) * size + 600_000


def test_is_a_small_frozen_value():
    speeds = np.array([1.0, 2.0])
    flow = gm.Flow(3, 1, vertex_speed=speeds, level_speed=[1, 0])
    speeds[0] = 5
    twin = gm.Flow(3.0, p=1, vertex_speed=[1, 2], level_speed=(1, 0))
    assert flow == twin == pickle.loads(pickle.dumps(flow))
    assert len({flow, twin, gm.Flow(3, 1)}) == 2
    assert repr(gm.Flow(3, np.inf, level_speed=(1, 0))) == "Flow(3, p=inf, level_speed=(1, 0))"
    with pytest.raises(AttributeError):
        flow.time = 4


def test_scaled_and_reach():
    assert gm.Flow(3, 1, steps=30).scaled(0.1) == gm.Flow(3 * 0.1, 1, steps=3)
    impulse = np.zeros(41)
    impulse[20] = 1
    graph = gm.grid_graph(41, spacing=2)
    reached = np.flatnonzero(gm.dilate(impulse, gm.Flow(7), graph=graph))
    assert gm.Flow(7).reach(graph) == 2 * (reached.max() - 20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": -1}, "time must be .* not negative, got -1"),
        ({"time": np.nan}, "time .* NaN"),
        ({"time": np.inf}, "time must be finite"),
        ({"p": 0}, "p must be a positive number, got 0"),
        ({"p": "inf"}, "p must be a positive number, got 'inf'"),
        ({"steps": 0}, "steps must be at least 1"),
        ({"steps": 2.5}, "steps must be an integer"),
        ({"level_speed": 1}, "level_speed must be a pair"),
        ({"level_speed": (-1, 1)}, "level_speed .* -1"),
        ({"level_speed": lambda h: h - 1}, "level_speed returned -1"),
        ({"level_speed": lambda h: h[:2]}, "one speed for each level"),
        ({"vertex_speed": [1, -2, 1, 1]}, "vertex_speed .* -2"),
        ({"vertex_speed": [1, 2]}, r"vertex_speed .*\(2,\).*\(4,\)"),
        ({"value_range": (3, 3)}, "value_range .* bottom below its top"),
        ({"scheme": "euler"}, "scheme must be one of .*'implicit'"),
        ({"scheme": "rouy-tourin"}, "needs a grid"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gm.dilate([0, 3, 8, 2], gm.Flow(**{"time": 1, **options}), graph=TREE)
