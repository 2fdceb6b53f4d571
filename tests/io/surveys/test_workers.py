"""Workers that cannot see a folder, and errors that pass."""

import shutil

import dask
import pytest

from graphmorph import chunked
from graphmorph.io import Survey
from tests.io.surveys.tiles import counted, cut, town


@pytest.fixture
def survey(tmp_path):
    cut(tmp_path / "tiles", town(2, density=0.05)[0])
    (tmp_path / "scratch").mkdir()
    return Survey(tmp_path / "tiles")


@pytest.mark.parametrize(
    ("hidden", "words"),
    [("scratch", "with scratch="), ("tiles", "the tiles"), ("out", "the output")],
)
def test_a_folder_that_workers_cannot_see_is_named(survey, tmp_path, monkeypatch, hidden, words):
    usual = chunked.run_each

    def elsewhere(*arguments):
        shutil.rmtree(tmp_path / hidden, ignore_errors=True)
        usual(*arguments)

    def run():
        if hidden == "out":
            survey.write_tiles(counted, tmp_path / "out", buffer=2)
        survey.map(counted, buffer=2, scratch=tmp_path / "scratch")

    monkeypatch.setattr(chunked, "run_each", elsewhere)
    with pytest.raises(ExceptionGroup) as failures:
        run()
    assert failures.group_contains(
        FileNotFoundError, match=f"a worker cannot see .*{hidden}.*{words}"
    )


@pytest.mark.parametrize("retries", [1, 2])
def test_a_tile_is_tried_as_often_as_dask_is_told(survey, retries):
    calls, outcomes = [], []

    def flaky(cloud):
        calls.append(first := cloud.fields["gps_time"][0])
        if calls.count(first) <= 2:
            raise OSError("stale file handle")

    with dask.annotate(retries=retries):
        try:
            survey.map(flaky, report=outcomes.append)
        except ExceptionGroup:
            assert retries == 1
    assert len(calls) == 4 * (retries + 1)
    assert [outcome.error is None for outcome in outcomes] == [retries == 2] * 4
