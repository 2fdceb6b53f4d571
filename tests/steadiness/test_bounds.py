import os
import subprocess
import sys
from pathlib import Path

from tests.steadiness.kernel_list import kernels_in_source

CHECKED = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}


def test_the_check_reaches_our_kernels():
    program = """
import numpy as np
from graphmorph.kernels.arithmetic._gaussian import gaussian
gaussian(np.zeros(1), 1.0, np.zeros(2))
"""
    run = subprocess.run(
        [sys.executable, "-c", program], env=CHECKED, capture_output=True, text=True
    )
    assert "IndexError" in run.stderr


def test_kernels_are_defined_only_in_their_package():
    compiled = kernels_in_source(
        ["kernel", "inline", "summing", "jit", "njit", "vectorize", "guvectorize"]
    )
    assert "graphmorph.kernels.flow._csr.csr_step" in compiled
    assert not {name for name in compiled if not name.startswith("graphmorph.kernels.")}


def test_odd_inputs_with_bounds_checking():
    """The setting is read when Numba is imported, so this takes another process."""
    cases = Path(__file__).with_name("odd_inputs.py")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cases]
    run = subprocess.run(command, env=CHECKED, capture_output=True, text=True, timeout=1500)
    assert run.returncode == 0, run.stdout
