"""The demo's arrays bear out what its titles say."""

import numpy as np
import pytest
from skimage.measure import euler_number, label
from sklearn.datasets import load_iris

import graphmorph as gm
from graphmorph.demo._measures import edge_kept, texture_kept
from graphmorph.demo._photograph import grey, roof, temple
from graphmorph.demo.figures import (
    _banner,
    _broken_line,
    _dotted_contour,
    _fingerprint,
    _flower,
    _grains,
    _restored,
    _scan,
    _thinning_chain,
)
from graphmorph.demo.figures._five_graphs import TIMES, on_five_graphs
from graphmorph.demo.figures._iris import evolution
from graphmorph.demo.figures._overview import on_three_graphs
from graphmorph.demo.figures._partition import partition

both_verbs = pytest.mark.parametrize("verb", [gm.dilate, gm.erode])


def change(result, photo):
    return np.abs(result - photo).mean()


def test_the_measures_give_the_share_of_contrast():
    photo = grey(roof())
    faded = 100 + photo / 4
    assert [edge_kept(faded, photo), texture_kept(faded, photo)] == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize("stages", [_restored.denoised, _restored.inpainted])
def test_alike_patches_restore_more_than_the_grid_does(stages):
    _, on_the_grid, by_patches = stages()
    assert _restored.psnr(by_patches) > _restored.psnr(on_the_grid) + 1


def test_few_regions_hold_the_picture():
    photo = grey(temple())
    regions, means = partition(photo)
    assert regions.n_vertices < 0.2 * photo.size
    assert change(regions.expand(means), photo) < 8


@both_verbs
@pytest.mark.parametrize("p", TIMES)
def test_weights_keep_edges_and_patches_keep_texture(verb, p):
    photo = grey(roof())
    results = on_five_graphs(photo, verb, p)
    edge, texture, changed = (
        {name: measure(result, photo) for name, result in results.items()}
        for measure in (edge_kept, texture_kept, change)
    )
    assert edge["Weighted grid"] > edge["Grid"] + 0.5
    assert edge["Weighted regions"] > edge["Regions"] + 0.3
    assert texture["Patches"] > texture["Weighted grid"] + 0.05 > texture["Grid"] + 0.5
    # Nothing is kept merely by doing less.
    assert min(changed.values()) > 12
    assert changed["Patches"] == pytest.approx(changed["Weighted grid"], rel=0.1)


@both_verbs
def test_the_overview_shows_the_same_in_colour(verb):
    photo = grey(roof())
    plain, weighted, patches = (grey(f).astype(float) for f in on_three_graphs(roof(), verb))
    assert edge_kept(weighted, photo) > edge_kept(plain, photo) + 0.5
    assert texture_kept(patches, photo) > texture_kept(weighted, photo) + 0.05
    assert change(patches, photo) == pytest.approx(change(weighted, photo), rel=0.15)


@pytest.mark.parametrize(("verb", "extreme"), [(gm.dilate, np.max), (gm.erode, np.min)])
def test_iris_gathers_and_drifts_to_the_extremes(verb, extreme):
    flowers, species = load_iris(return_X_y=True)
    stages = evolution(flowers, verb)
    distances = [np.abs(stage - extreme(flowers, axis=0)).mean() for stage in stages]
    assert (np.diff(distances) < 0).all()
    assert distances[-1] < distances[0] / 3
    for kind in range(3):
        spreads = [stage[species == kind].std(axis=0).mean() for stage in stages]
        assert spreads[-2] < spreads[0] / 2


def test_each_dilation_rejoins_the_line_and_the_viscous_ones_swell_it_less():
    line = _broken_line.spiral()
    results = [gm.dilate(line, by) for by in _broken_line.ELEMENTS.values()]
    counts = [label(picture >= _broken_line.VISIBLE).max() for picture in (line, *results)]
    assert counts[0] > 15
    assert counts[1:] == [1, 1, 1]
    flat, oil, mercury = (_broken_line.crest_area(picture, line) for picture in results)
    assert max(oil, mercury) < flat / 2


def test_only_the_viscous_watershed_finds_the_dotted_shape():
    relief, markers, truth = _dotted_contour.scene()
    plain, viscous = (
        _dotted_contour.overlap(gm.watershed(relief, markers, viscosity=by), truth)
        for by in (None, _dotted_contour.OIL)
    )
    assert plain < 0.6 < 0.95 < viscous


def test_ridges_are_rejoined_and_furrows_stay_open():
    whole, broken = _fingerprint.ridges()
    disc, *along = (
        _fingerprint.shares(result, whole, broken)
        for result in _fingerprint.rejoined(broken).values()
    )
    assert disc[1] > 0.5
    for gaps, furrows in along:
        assert gaps > 0.75
        assert furrows < 0.03


def test_the_chain_gives_one_thin_closed_line():
    dashes, _, dilated, line = (
        step >= _thinning_chain.VISIBLE for step in _thinning_chain.chain(_thinning_chain.leaf())
    )
    assert label(dashes).max() == 16
    assert (label(line).max(), euler_number(line)) == (1, 0)
    assert line.sum() < dilated.sum() / 8


def test_only_the_viscous_filter_spares_the_flower():
    flat, viscous = map(_flower.colours_left, _flower.simplified()[1:])
    assert flat[0] < 0.1 < 0.95 < viscous[0]
    assert max(flat[1], viscous[1]) < 0.3


def test_the_banner_cleans_the_mesh_and_bares_the_hill():
    positions, faces, stripes, speckled = _banner.speckled_knot()
    assert change(_banner.despeckled(positions, faces, speckled), stripes) < 0.01
    assert change(speckled, stripes) > 0.05
    points, hill = _banner.village()
    assert abs(_banner.bared(points) - hill).max() < 2 < 10 < (points[:, 2] - hill).max()


def test_each_touching_grain_gets_a_row_with_its_area():
    _, clumps, labels, table = _grains.steps()
    y, x, radii = _grains.grains().T
    found = labels[y.round().astype(int), x.round().astype(int)]
    assert sorted(found) == table["label"].tolist()
    assert clumps.max() < len(found) / 2
    assert table["size"][found - 1] == pytest.approx(np.pi * (radii / 2) ** 2, rel=0.2)


def test_the_scan_loses_its_noise_and_only_the_flow_rounds_its_edges():
    scan, flowed, denoised = _scan.stages().values()
    assert _scan.errors(denoised).mean() < 0.3 * _scan.errors(scan).mean()
    edge = np.hypot(np.hypot(*scan.T[:2]) - 0.45, scan[:, 2]) < 0.025  # of the foot
    assert _scan.errors(denoised[edge]).mean() < 0.5 * _scan.errors(flowed[edge]).mean()
