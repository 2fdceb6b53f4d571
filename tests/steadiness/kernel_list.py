"""The package's kernels, by their full names."""

import ast
import gc
from pathlib import Path

from numba.extending import is_jitted

import graphmorph

PACKAGE = Path(graphmorph.__file__).parent


def kernels_in_source(decorators=("kernel",)):
    """Read from the files, since some kernels are only made when a function is called."""
    return {
        ".".join([*path.relative_to(PACKAGE.parent).with_suffix("").parts, node.name])
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.FunctionDef)
        and any(_last_name(mark) in decorators for mark in node.decorator_list)
    }


def kernels_that_ran():
    """A kernel gets its first signature when it is first called."""
    compiled = [each for each in gc.get_objects() if "numba" in str(type(each).__module__)]
    return {
        f"{each.py_func.__module__}.{each.py_func.__name__}"
        for each in compiled
        if is_jitted(each) and each.signatures
    }


def _last_name(decorator):
    return ast.unparse(decorator).partition("(")[0].rpartition(".")[2]
