"""The tutorial and the gallery: each page does its job, and its commands do the same."""

import contextlib
import shlex
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage, spatial

import graphmorph as gm
from graphmorph.cli._app import main
from graphmorph.demo.figures import _scan
from illustrations import guide, pages, samples, style
from tests.points.shapes import overlaps


@pytest.fixture
def follow(tmp_path, capsys):
    """Run a page's Python, and its commands in another folder. Files of one name must agree."""

    def follow(name, *shared):
        page, by_code, by_command = pages.PAGES[name], tmp_path / "code", tmp_path / "command"
        names = pages.run(page, by_code, lambda figure, picture: None)
        assert capsys.readouterr().out == "".join(pages.blocks(page, "text"))
        shutil.copytree(pages.SAMPLES, by_command)
        with contextlib.chdir(by_command):
            for line in "".join(pages.blocks(page, "sh")).replace("\\\n", "").splitlines():
                program, *words = shlex.split(line)
                assert (program, main(words)) == ("graphmorph", 0), capsys.readouterr().err
        for file in shared:
            ours, theirs = (content(folder / file) for folder in (by_code, by_command))
            np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6, err_msg=file)
        return SimpleNamespace(**names, written=lambda file: gm.io.read(by_command / file))

    return follow


def content(path):
    """All the numbers in a file."""
    if path.suffix == ".mtx":
        return gm.io.read(path).to_scipy().toarray()
    if path.suffix == ".graphml":
        return gm.io.read_graph(path, symmetrize="union").to_scipy("lengths").toarray()
    data = gm.io.read(path)
    if isinstance(data, gm.io.Cloud):
        return np.column_stack([data.positions, data.values])
    return np.ma.filled(data.values.astype(float), np.nan)


def error(found, truth):
    return np.sqrt(np.mean((np.asarray(found, float) - truth) ** 2))


def test_tutorial(follow):
    page = follow("tutorial")
    assert np.mean((page.above > 2) == (samples.village().truth > 2)) > 0.99
    np.testing.assert_array_equal(page.written("even.png").values, page.even)
    np.testing.assert_allclose(page.written("above.csv").values[:, -1], page.above, atol=1e-6)


def test_denoise(follow):
    page, truth = follow("denoise", "denoised.tif"), samples.noisy().truth
    assert error(page.clean, truth) < 0.45 * error(page.photo.values, truth)


def test_impulse_noise(follow):
    page, truth = follow("impulse-noise", "despeckled.png"), samples.speckled().truth
    assert error(page.clean, truth) < 0.25 * error(page.photo.values, truth)


def test_inpaint(follow):
    page, truth = follow("inpaint", "mended.png"), samples.scratched().truth
    assert error(page.mended[page.mask], truth[page.mask]) < 10
    np.testing.assert_array_equal(page.mended[~page.mask], truth[~page.mask])


def test_background(follow):
    page, shaded_margin, text = follow("background", "ink.png"), np.s_[140:160, :60], np.s_[50:135]
    assert (page.page[shaded_margin] < 128).mean() > 0.8
    assert (page.ink[shaded_margin] >= 50).mean() < 0.02
    for third in np.array_split(page.ink[text] >= 50, 3, axis=1):
        assert 0.1 < third.mean() < 0.35


def test_fingerprint(follow):
    page, whole = follow("fingerprint", "repaired.png"), samples.fingerprint().truth
    gaps, furrows = (whole < 55) & (page.scan > 145), whole > 235
    assert (page.repaired[gaps] < 145).mean() > 0.98
    assert (page.repaired[furrows] < 145).mean() < 0.01


def test_cracks(follow):
    page, truth = follow("cracks"), samples.cracks().truth
    np.testing.assert_array_equal(page.written("cracks.png").values > 0, page.lines)
    assert ndimage.label(page.lines, np.ones((3, 3)))[1] == 1
    assert ndimage.distance_transform_edt(~truth)[page.lines].max() < 4
    assert ndimage.distance_transform_edt(~page.lines)[truth].max() < 4


def test_dotted_contour(follow):
    page, truth = follow("dotted-contour", "regions.tif"), samples.dotted().truth
    assert (page.regions == truth).mean() > 0.98
    assert (page.results["Plain flood"] == truth).mean() < 0.6


def test_count_cells(follow):
    page, truth = follow("count-cells", "cells.tif"), samples.nuclei().truth
    centres = np.rint([page.table["centroid_0"], page.table["centroid_1"]]).astype(int)
    assert sorted(truth[tuple(centres)]) == list(range(1, truth.max() + 1))
    sizes = page.written("sizes.csv")
    np.testing.assert_allclose(sizes.values[:, sizes.columns.index("mean")], page.table["mean"])


def test_clean_labels(follow):
    page, truth = follow("clean-labels", "clean.png"), samples.labels().truth
    assert (page.labels != truth).sum() > 1000
    np.testing.assert_array_equal(page.clean, truth)


def test_segment(follow):
    page = follow("segment", "segments.tif")
    errors = [error(page.results[f"{count} regions"], page.photo) for count in (8, 40, 300)]
    assert errors[2] < errors[1] < errors[0] < 0.7 * error(page.photo.mean((0, 1)), page.photo)
    coarse, fine = page.tree.cut(8), page.tree.cut(40)
    assert len(set(zip(coarse.flat, fine.flat, strict=True))) == 40


def test_clean_scan(follow):
    page = follow("clean-scan", "clean.ply")
    before, after = _scan.errors(page.scan.positions), _scan.errors(page.clean.positions)
    assert len(after) > 11_950
    assert after.max() < 0.1 < before.max()
    assert np.median(after) < 0.4 * np.median(before)


def test_scan_objects(follow):
    page, truth = follow("scan-objects"), samples.tabletop().truth
    assert (page.objects.max(), page.faces.max()) == (5, 10)
    assert overlaps(truth, page.objects).min() > 0.9
    np.testing.assert_array_equal(page.written("parts.ply").fields["segment"], page.objects)


def test_mesh_map(follow):
    page, truth = follow("mesh-map", "filtered.ply"), samples.mesh().truth
    assert error(page.clean, truth) < 0.15 * error(page.speckled, truth)


def test_true_balls(follow):
    page = follow("true-balls", "near.ply")
    sizes = [page.surface.areas[patches > 0].sum() for patches in (page.rough, page.near)]
    assert sizes[0] < 0.8 * sizes[1]
    assert sizes[1] == pytest.approx(2 * np.pi * 81, rel=0.1)


def test_sharp_edges(follow):
    assert (follow("sharp-edges").edges != samples.nut().truth).sum() < 10


def test_lidar_ground(follow):
    page, truth = follow("lidar-ground", "earth.tif", "canopy.tif"), samples.survey().truth
    assert (page.bare == (truth == 0)).mean() > 0.995
    assert error(page.heights, truth) < 0.1


def test_tree_crowns(follow):
    page, truth = follow("tree-crowns"), samples.forest().truth
    places = np.c_[page.trees["centroid_1"] + 0.5, 59.5 - page.trees["centroid_0"]]
    apart, nearest = spatial.KDTree(places).query(truth[:, :2])
    assert apart.max() < 2
    np.testing.assert_allclose(page.trees["max"][nearest], truth[:, 2], atol=0.7)
    np.testing.assert_array_equal(page.written("crowns.tif").values, page.crowns)


def test_terrain_voids(follow):
    page, truth = follow("terrain-voids", "filled.tif"), samples.voids().truth
    voids = np.isnan(np.ma.filled(page.terrain.values, np.nan))
    nearest = ndimage.distance_transform_edt(voids, return_indices=True)[1]
    assert error(page.filled, truth) < 0.6 * error(truth[tuple(nearest)], truth)


def test_table_impute(follow):
    page, truth = follow("table-impute", "filled.csv"), samples.wines().truth
    unit = truth.std(axis=0)
    assert error(page.filled / unit, truth / unit) < 0.75 * error(page.means / unit, truth / unit)


def test_table_denoise(follow):
    page, truth = follow("table-denoise", "denoised.csv"), samples.sensors().truth
    assert error(page.clean, truth) < 0.45 * error(page.table.values, truth)


def test_table_label(follow):
    page = follow("table-label")
    assert sum(label is not None for label in page.known) == 8
    assert (page.model.transduction_ == samples.digits().truth).mean() > 0.95
    assert page.written("labelled.csv").cells("digit") == list(page.model.transduction_)


def test_scanpy(follow):
    page, truth = follow("scanpy"), samples.single_cells().truth
    assert ((page.smooth > 0) != truth).sum() < 0.3 * ((page.gene > 0) != truth).sum()
    np.testing.assert_array_equal(page.written("smooth.csv").values[:, 2], page.smooth)


def test_osmnx(follow):
    page = follow("osmnx")
    walks = page.nx.multi_source_dijkstra_path_length(page.G, {1030, 1067, 1172}, weight="length")
    np.testing.assert_allclose(page.metres, [walks[node] for node in page.G])
    np.testing.assert_array_equal(page.near, page.metres <= 400)
    np.testing.assert_allclose(page.written("walks.csv").values[:, -1], page.metres)


def test_beyond_memory(follow):
    page, truth = follow("beyond-memory", "even.zarr", "cells.zarr"), samples.slide().truth
    assert page.cells.numblocks == (2, 2)
    assert sorted(page.table["count"]) == sorted(np.bincount(truth.ravel())[1:])
    sizes = page.written("cells.csv")
    np.testing.assert_allclose(sizes.values[:, sizes.columns.index("mean")], page.table["mean"])


def test_lidar_tiles(follow):
    page, whole = follow("lidar-tiles", "canopy.tif"), samples.survey()
    points = whole.files["survey.laz"].positions
    truth = gm.terrain.rasterize(points, whole.truth).values
    np.testing.assert_allclose(np.ma.filled(page.joined, np.nan), truth, atol=0.5)


@pytest.mark.parametrize("name", pages.TASKS)
def test_a_task_is_short_listed_and_tested(name):
    assert "".join(pages.blocks(pages.TASKS[name], "python")).count("\n") < 20
    assert f"({name}.md)" in (pages.DOCS / "gallery" / "index.md").read_text("utf-8")
    assert f"test_{name.replace('-', '_')}" in globals()


def test_the_pictures_are_those_that_the_script_draws_and_small():
    drawn = {pages.PICTURES.resolve() / f"{name}.png" for name in guide.PICTURES}
    drawn.update(*map(pages.pictures, pages.PAGES.values()))
    assert drawn == set(pages.PICTURES.resolve().iterdir())
    sizes = [picture.stat().st_size for picture in drawn]
    assert max(sizes) <= style.MAX_BYTES
    assert sum(sizes) < 2_000_000


def test_the_samples_are_those_that_the_script_writes(tmp_path):
    samples.write(tmp_path)
    names = {path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")}
    assert names == {path.relative_to(pages.SAMPLES) for path in pages.SAMPLES.rglob("*.*")}
    for name in names:
        if name.suffix == ".csv":  # Its names and classes are not among its numbers.
            assert (pages.SAMPLES / name).read_text() == (tmp_path / name).read_text()
        np.testing.assert_allclose(
            content(pages.SAMPLES / name), content(tmp_path / name), atol=1e-6, err_msg=str(name)
        )
