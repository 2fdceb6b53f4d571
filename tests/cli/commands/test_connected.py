"""Connected filters, fronts and lines give the values of the library call."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphmorph as gm

EIGHT = gm.grid_graph((12, 14), 2)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("area-opening --area 5", lambda f: gm.area_opening(f, 5)),
        ("area-closing --area 5 --connectivity 2", lambda f: gm.area_closing(f, 5, graph=EIGHT)),
        ("area-opening --area 400 --areas grey.png", lambda f: gm.area_opening(f, 400, areas=f)),
        ("area-opening --oil 9,2 --bands 4", lambda f: gm.area_opening(f, gm.Oil(9, 2, bands=4))),
        (
            "area-asf --area 9 --stages 1 --first closing",
            lambda f: gm.area_asf(f, 9, stages=1, first="closing"),
        ),
        ("volume-opening --volume 500 --base 20", lambda f: gm.volume_opening(f, 500, base=20)),
        ("volume-closing --volume 500", lambda f: gm.volume_closing(f, 500)),
        ("fill-holes", gm.fill_holes),
        ("fill-holes --border mask.png", lambda f: gm.fill_holes(f, border=f < 20)),
        (
            "reconstruct --marker flipped.png --clip",
            lambda f: gm.reconstruct(np.minimum(f[::-1], f), f),
        ),
        (
            "reconstruct --marker flipped.png --clip --method erosion",
            lambda f: gm.reconstruct(np.maximum(f[::-1], f), f, method="erosion"),
        ),
        ("leveling --marker flipped.png", lambda f: gm.leveling(f[::-1], f)),
        ("regional-maxima", gm.regional_maxima),
        ("regional-minima", gm.regional_minima),
        ("h-maxima --height 60", lambda f: gm.h_maxima(f, 60)),
        ("h-minima --height 60", lambda f: gm.h_minima(f, 60)),
        ("label --threshold 150", lambda f: gm.label(f >= 150)),
        ("distance --threshold 20 --invert", lambda f: gm.distance(f < 20)),
        (
            "eikonal --threshold 240 --cost cost.npy --p 1",
            lambda f: gm.eikonal(f >= 240, cost=f + 1.0, p=1),
        ),
        ("voronoi", gm.voronoi),
        ("voronoi --markers mask.png", lambda f: gm.voronoi(f, f < 20)),
        ("watershed", gm.watershed),
        ("watershed --gradient", lambda f: gm.watershed(gm.gradient(f, 1))),
        ("watershed --depth 50", lambda f: gm.watershed(f, depth=50)),
        (
            "watershed --regions 5 --oil 1",
            lambda f: gm.watershed(f, regions=5, viscosity=gm.Oil(1)),
        ),
        (
            "watershed --invert --depth 9 --mask flipped.png",
            lambda f: gm.watershed(255 - f, depth=9, mask=f[::-1]),
        ),
        ("watershed --lines", lambda f: gm.boundaries(gm.watershed(f), kind="inner")),
        (
            "watershed --markers mask.png --oil 2",
            lambda f: gm.watershed(f, f < 20, viscosity=gm.Oil(2)),
        ),
        ("watershed --mercury 2", lambda f: gm.watershed(f, viscosity=gm.Mercury(2))),
        ("thin", gm.thin),
        ("thin --invert", lambda f: 255 - gm.thin(255 - f)),
        ("crest-lines --threshold 99", lambda f: gm.crest_lines(f) & (gm.thin(f) >= 99)),
        (
            "crest-lines --invert --threshold 99",
            lambda f: gm.crest_lines(255 - f) & (gm.thin(255 - f) >= 156),
        ),
        ("prune --threshold 170 --length 2", lambda f: gm.prune(f >= 170, 2)),
        ("perceptual-graph --threshold 240 --radius 2", lambda f: gm.perceptual_graph(f >= 240, 2)),
    ],
)
def test_commands(run, grey, line, expected):
    gm.io.write("mask.png", (grey < 20) * np.uint8(255))
    gm.io.write("flipped.png", grey[::-1])
    np.save("cost.npy", grey + 1.0)
    assert run(f"{line} grey.png out.npy").err == ""
    assert_array_equal(np.load("out.npy"), expected(grey))


def test_a_marker_on_the_wrong_side_names_the_way_out(run, grey):
    gm.io.write("flipped.png", grey[::-1])
    assert "add --clip" in run("reconstruct grey.png out.png --marker flipped.png", 1).err


def test_a_mask_that_holds_everything_gives_a_notice(run):
    np.save("in.npy", [3, 9, 4])
    assert "give a --threshold between 3 and 9" in run("label in.npy out.npy").err


def test_missing_values_stay_missing_in_a_distance(run):
    np.save("in.npy", [1, np.nan, 0])
    run("distance in.npy out.npy")
    assert_array_equal(np.load("out.npy"), [0, np.nan, 2])


def test_a_watershed_that_cannot_give_what_was_asked_says_so(run):
    np.save("in.npy", [0.0, 5, 1, 4, 2])
    assert "lower --depth" in run("watershed in.npy out.npy --depth 9").err
    assert "has 3 valleys" in run("watershed in.npy out.npy --regions 9").err
    np.save("mask.npy", [0, 1, 0, 1, 1])
    line = "watershed in.npy out.npy --regions 1 --invert --mask mask.npy"
    assert "has 2 separate pieces" in run(line).err
    assert np.load("out.npy").tolist() == [0, 1, 0, 2, 2]
    np.save("mask.npy", [0] * 5)
    assert "--mask holds no value" in run(line).err
