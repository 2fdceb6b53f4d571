"""The examples in the README and the manual."""

import doctest
import re
from pathlib import Path

import pytest

import graphmorph as gm

ROOT = Path(__file__).parents[1]
PAGES = [page for page in sorted(ROOT.glob("docs/*.md")) if "```pycon" in page.read_text("utf-8")]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_prints_what_it_shows(page):
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted
    assert not outcome.failed


def test_the_readme_example_runs():
    (example,), names = blocks(ROOT / "README.md", "python"), {}
    exec(example, names)
    assert (names["closed"] >= names["image"]).all()


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\(docs/(\S+\.md)\)", (ROOT / "README.md").read_text("utf-8")))
    assert linked == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_reference_lists_every_name():
    listed = re.findall(
        r"::: graphmorph\.(\w+)",
        "".join(p.read_text("utf-8") for p in ROOT.glob("docs/reference/*")),
    )
    assert sorted(listed) == sorted(gm.__all__)
