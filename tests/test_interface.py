"""What is public, which every later release must keep."""

import doctest
import importlib
import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest

import graphmorph as gm
from graphmorph.cli._app import program

PACKAGES = [
    "graphmorph",
    *(
        f"graphmorph.{name}"
        for name in ("image", "io", "learn", "objects", "plot", "points", "terrain")
    ),
]


def public_objects():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            if not inspect.ismodule(value := getattr(package, name)):
                yield f"{package.__name__}.{name}", value


def own_members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("graphmorph")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    # scikit-learn adds some of its own to each estimator.
    return sorted(name for name in names if not name.endswith("_request"))


def described(name, value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Warning)):
        return name
    signature = inspect.signature(value)
    kept = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"{name}{signature.replace(parameters=kept, return_annotation=signature.empty)}"


def interface():
    for name, value in public_objects():
        yield described(name, value)
        for member in own_members(value) if inspect.isclass(value) else ():
            yield described(f"{name}.{member}", getattr(value, member))
    for name in program("--help").commands:
        command = program(name).commands[name]
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        yield " ".join(["graphmorph", name, *sorted(flags)])


def test_the_interface_is_the_recorded_one():
    recorded = Path(__file__).with_name("public_interface.txt").read_text("utf-8").splitlines()
    assert sorted(interface()) == recorded


@pytest.mark.parametrize(
    "value", [pytest.param(value, id=name) for name, value in public_objects()]
)
def test_everything_public_has_an_example(value):
    assert ">>>" in value.__doc__


CLASSES = {name: value for name, value in public_objects() if inspect.isclass(value)}


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_shows_and_pickles_under_its_public_name(name):
    assert repr(CLASSES[name]) == f"<class '{name}'>"
    assert b"._" not in (pickled := pickle.dumps(CLASSES[name]))
    assert pickle.loads(pickled) is CLASSES[name]


@pytest.mark.parametrize("name", CLASSES)
def test_the_examples_of_a_class(name, tmp_path):
    """pytest passes over them, since the class does not bear the name of its file."""
    names = {**vars(gm.io), "gm": gm, "np": np, "folder": tmp_path}
    runner = doctest.DocTestRunner(verbose=False)
    for examples in doctest.DocTestFinder().find(CLASSES[name], name, module=False, globs=names):
        runner.run(examples)
    assert runner.tries
    assert not runner.failures


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
