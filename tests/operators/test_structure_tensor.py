import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import filters

import graphmorph as gm
from tests.broken_lines import line_at, texture


def test_away_from_borders_it_is_the_textbook_tensor(rng):
    f = texture(rng, (60, 70))
    smooth = ndimage.gaussian_filter(f, 1, truncate=3)
    slopes = np.stack([filters.scharr_h(smooth), filters.scharr_v(smooth)], axis=-1) / 2
    products = slopes[..., None] * slopes[..., None, :]
    expected = ndimage.gaussian_filter(products, 3, truncate=3, axes=(0, 1))
    inner = np.s_[13:-13, 13:-13]
    assert_allclose(gm.structure_tensor(f, sigma=1, rho=3)[inner], expected[inner], atol=1e-12)


@pytest.mark.parametrize("shape", [(9,), (2, 30), (7, 1, 8), (5, 6, 7), (3, 4, 5, 6)])
def test_a_ramp_has_one_tensor_up_to_the_borders(shape, rng):
    spacing = rng.uniform(0.5, 2, len(shape))
    slope = rng.normal(size=len(shape)) * (np.array(shape) > 1)
    ramp = np.tensordot(slope * spacing, np.indices(shape), 1)
    tensors = gm.structure_tensor(ramp, graph=gm.grid_graph(shape, spacing=spacing))
    assert_allclose(tensors, np.broadcast_to(np.outer(slope, slope), tensors.shape), atol=1e-12)


@pytest.mark.parametrize("degrees", [0, 20, 45, 120])
def test_the_minor_eigenvector_follows_a_line(degrees):
    along = np.linalg.eigh(gm.structure_tensor(line_at(degrees)[1])[32, 32]).eigenvectors[:, 0]
    angle = np.radians(degrees)
    assert abs(along @ (np.sin(angle), np.cos(angle))) > np.cos(np.radians(2))


def test_missing_values_stay_missing_and_bend_nothing():
    ramp = np.ma.masked_array(np.tensordot((3, 4), np.indices((20, 20)), 1).astype(np.uint8))
    ramp[8:11, 5:9] = np.ma.masked
    tensors = gm.structure_tensor(ramp)
    assert tensors.dtype == np.float32
    assert_array_equal(tensors.mask.all(axis=(2, 3)), ramp.mask)
    assert_allclose(tensors[..., 0, 1].compressed(), 12, rtol=1e-5)
    with_nan = gm.structure_tensor(ramp.astype(np.float32).filled(np.nan))
    assert_array_equal(with_nan, tensors.filled(np.nan))


def test_channels_keep_their_axis(rng):
    f = texture(rng, (10, 3, 12))
    tensors = gm.structure_tensor(f, channel_axis=1)
    assert_array_equal(tensors[:, 2], gm.structure_tensor(f[:, 2]))


def test_flat_and_empty_images():
    assert not gm.structure_tensor(np.full((5, 6), 0.1)).any()
    assert gm.structure_tensor(np.zeros((0, 6))).shape == (0, 6, 2, 2)


def test_bad_input_is_refused(rng):
    with pytest.raises(ValueError, match="structure_tensor needs a grid"):
        gm.structure_tensor(np.zeros(9), graph=gm.knn_graph(rng.random(9), 2))
    with pytest.raises(ValueError, match="replace infinite values"):
        gm.structure_tensor([[0, np.inf], [0, 0]])
