"""What the tests and the docstring examples share."""

from typing import Any

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import graphmorph

# No deadline, since a first example may compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _names_in_examples(request: pytest.FixtureRequest, doctest_namespace: dict[str, Any]) -> None:
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(gm=graphmorph, np=np, folder=request.getfixturevalue("tmp_path"))


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(0)
