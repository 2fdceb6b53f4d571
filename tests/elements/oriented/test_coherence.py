import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import graphmorph as gm
from graphmorph.elements.oriented._coherence import _CoherenceSolver
from tests.broken_lines import PROFILES, area_ratio, line_along, line_at, pieces, texture


def literal_step(u, at, spacing, sigma, rho, mu, dt):
    """The new value of one pixel far from the borders."""

    def gaussian(values, width):
        widths = width / spacing
        return ndimage.gaussian_filter(values, widths, radius=np.ceil(3 * widths).astype(int))

    def upwind(values):
        rises = [max(values[*(at + e)], values[*(at - e)]) - values[*at] for e in axes]
        return np.linalg.norm(np.maximum(rises, 0) / spacing)

    def slope(axis):
        values = smooth
        for other in range(u.ndim):
            taps = [-0.5, 0, 0.5] if other == axis else [3 / 16, 10 / 16, 3 / 16]
            values = ndimage.correlate1d(values, taps, other)
        return values / spacing[axis]

    def rise(direction):
        """Towards the ring of neighbours, along a path that takes the fastest axes first."""
        first, *others = np.argsort(-abs(direction))
        moves, major = axes * np.sign(direction).astype(int), abs(direction[first])
        place = at + moves[first]
        total = smooth[*place] - smooth[*at]
        for axis in others:
            three = [smooth[*(place + k * moves[axis])] for k in (-1, 0, 1)]
            parabola = np.polyfit((-1, 0, 1), three, 2)
            total += np.polyval(parabola, abs(direction[axis]) / major) - three[1]
            place = place + moves[axis]
        return total * major

    axes, smooth = np.eye(u.ndim, dtype=int), gaussian(u, sigma)
    slopes = [slope(axis) for axis in range(u.ndim)]
    tensor = [[gaussian(a * b, rho)[*at] for a in slopes] for b in slopes]
    direction = np.linalg.eigh(tensor).eigenvectors[:, 0] / spacing
    along = max(rise(direction), rise(-direction), 0)
    return u[*at] + dt * (along and along / max(along, upwind(smooth))) ** mu * upwind(u)


@pytest.mark.parametrize("mu", [4, 1.5])
@pytest.mark.parametrize("spacing", [(1, 1), (1.5, 0.8), (1, 1, 1), (2, 1, 0.8)])
def test_a_step_follows_the_definition(spacing, mu, rng):
    f = texture(rng, (24,) * len(spacing))
    graph = gm.grid_graph(f.shape, spacing=spacing)
    result = gm.dilate(f, gm.Coherence(0.4, rho=1.5, mu=mu), graph=graph)
    moved = (result - f)[(slice(9, 15),) * f.ndim]
    # Most pixels hardly move, so take those that move most, and some at random.
    chosen = [*np.argsort(moved, axis=None)[-10:], *rng.choice(moved.size, 15)]
    places = 9 + np.column_stack(np.unravel_index(chosen, moved.shape))
    expected = [literal_step(f, at, np.array(spacing), 0.5, 1.5, mu, 0.4) for at in places]
    assert_allclose(result[*places.T], expected, atol=1e-5)
    assert moved.max() > 0.01


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("time", [8, 12, 25])
def test_a_gap_along_an_axis_closes(profile, time):
    for degrees in (0, 90):
        for shift in (0, 0.2, 0.49, 0.75):
            broken, whole = line_at(degrees, 64, profile, shift)
            dilated = gm.dilate(broken, gm.Coherence(time))
            assert (pieces(broken), pieces(dilated)) == (2, 1)
            assert area_ratio(dilated, whole) < 1.3


@pytest.mark.parametrize("axis", range(3))
def test_a_gap_in_a_dark_tube_closes(axis):
    broken, whole = line_along(np.eye(3)[axis], 32)
    joined = 1 - gm.erode(broken == 0, gm.Coherence(10))
    assert pieces(joined) == 1
    assert area_ratio(joined, whole) < 1.3


@pytest.mark.parametrize("gap", [1, 15, 16])
def test_fronts_meet_without_a_seam(gap):
    assert gm.dilate(line_at(0, gap=gap)[0], gm.Coherence(16))[32].min() > 0.99


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("degrees", [10, 30, 45, 70])
def test_lines_do_not_flare_at_borders(degrees, profile):
    wide = line_at(degrees, 112, profile, 0.3)[1]
    middle = np.s_[32:80, 32:80]
    cut = gm.dilate(wide[middle], gm.Coherence(20))
    assert (cut - gm.dilate(wide, gm.Coherence(20))[middle]).max() < 0.25


@pytest.mark.parametrize("shape", [(40,), (20, 30), (8, 9, 10)])
def test_mu_zero_is_the_flow_of_a_disc(shape, rng):
    f = texture(rng, shape)
    expected = gm.dilate(f, gm.Flow(2, steps=5, scheme="rouy-tourin"))
    assert_allclose(gm.dilate(f, gm.Coherence(2, mu=0, steps=5)), expected, atol=1e-12)


def test_values_stay_within_their_range(rng):
    f = rng.integers(0, 256, (12, 13, 14)).astype(np.uint8)
    dilated = gm.dilate(f, gm.Coherence(3))
    assert dilated.dtype == np.float32
    assert (dilated >= f).all()
    assert dilated.max() == 255


def test_a_line_does_not_pass_through_missing_values():
    f = line_at(0)[0]
    f[:, [26, 38]] = np.nan
    dilated = gm.dilate(f, gm.Coherence(12))
    assert dilated[32, 25] > 0.9
    assert not dilated[:, 27:38].any()


def test_a_scale_space_takes_each_step_once(rng, monkeypatch):
    f = texture(rng, (20, 30))
    expected = [gm.dilate(f, gm.Coherence(time)) for time in (1, 2, 3)]
    steps, step = [], _CoherenceSolver._step
    monkeypatch.setattr(_CoherenceSolver, "_step", lambda *given: steps.append(step(*given)))
    assert_array_equal(list(gm.scale_space(f, gm.Coherence(3), stages=3)), expected)
    assert len(steps) == 6


@pytest.mark.parametrize(
    ("f", "element", "message"),
    [
        (np.eye(5), gm.Coherence(3, steps=5), "at least 6 steps"),
        (np.eye(5), gm.Coherence(1e6), "pass steps to insist"),
        ([[0, np.inf], [0, 0]], gm.Coherence(1), "finite values"),
    ],
)
def test_what_cannot_flow_is_refused(f, element, message):
    with pytest.raises(ValueError, match=message):
        gm.dilate(f, element)
