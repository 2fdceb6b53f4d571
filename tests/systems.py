"""Marks for the tests of what only some systems have."""

import sys

import pytest

posix_only = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows has no modes, signals or free symbolic links"
)
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="it needs /proc, a cap on memory or a safe fork"
)
