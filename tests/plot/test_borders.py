import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import graphmorph as gm

RELIEF = np.array([[0, 0, 9, 3, 3, 3, 4, 1, 1, 1]] * 2)


def picture(draw, *arguments, **options):
    return np.asarray(draw(*arguments, ax=Figure().add_subplot(), **options).images[0].get_array())


def test_lasting_borders_are_darker():
    tree = gm.hierarchy(RELIEF, "depth")
    drawn, levels = picture(gm.plot.saliency, tree), tree.saliency()
    assert_array_equal(drawn, picture(gm.plot.saliency, levels))
    none, weak, strong = (np.unique(drawn[levels == level, 0]).item() for level in (0, 1, 8))
    assert none > weak > strong == 0


def test_values_show_between_the_borders():
    tree = gm.hierarchy(RELIEF, "depth")
    drawn = picture(gm.plot.saliency, tree, over=RELIEF, colour="red")
    assert_allclose(drawn[tree.saliency() == 0, 1], RELIEF[tree.saliency() == 0] / 9, atol=0.01)
    assert (drawn[tree.saliency() == 8] == (1, 0, 0, 1)).all()


def test_a_hierarchy_brings_its_graph(rng):
    points = rng.random((60, 2))
    tree = gm.hierarchy(rng.random(60), graph=gm.knn_graph(points, 4))
    dots = gm.plot.saliency(tree, ax=Figure().add_subplot()).collections[-1].get_offsets()
    assert sorted(dots.tolist()) == sorted(points.tolist())


def test_outlines_leave_the_inside_of_an_object_as_it_is():
    labels, image = np.pad(np.ones((3, 3), int), 1), np.arange(25).reshape(5, 5)
    drawn = picture(gm.plot.labels, labels, over=image, outlines=True)
    rim = (labels > 0) & (image != 12)
    assert_array_equal(drawn[..., 0] != drawn[..., 2], rim)
    with pytest.raises(ValueError, match="pass a graph="):
        gm.plot.labels([1, 2], positions=[[0, 0], [1, 1]], outlines=True)
