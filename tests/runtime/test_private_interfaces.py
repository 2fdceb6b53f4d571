"""Numba's private interfaces, each taken away in turn in a process of its own."""

import ast
import os
import subprocess
import sys
import textwrap

import pytest

from tests.steadiness.kernel_list import PACKAGE

PROGRAM = '''
import ast, inspect, sys, textwrap, types, warnings, numba, numpy as np
from numba.core import base, caching, codegen, compiler, cpu, dispatcher, registry
from numba.core import typeinfer, typing

def rename(old, *classes):
    """As a new release would: Numba's own code goes on working."""
    for owner in {{parent for each in classes for parent in each.__mro__[:-1]}}:
        for name, value in list(vars(owner).items()):
            if isinstance(value, types.FunctionType):
                names = tuple(each + "_2" * (each == old) for each in value.__code__.co_names)
                value.__code__ = value.__code__.replace(co_names=names)
            if name == old:
                setattr(owner, old + "_2", value)
                delattr(owner, old)

def hide(owner, name):
    """From our code alone, where all of Numba's uses it."""
    def look_up(self, old=getattr(owner, name)):
        if sys._getframe(1).f_globals["__name__"].startswith("graphmorph"):
            raise AttributeError(name)
        return old.__get__(self)
    setattr(owner, name, property(look_up))

def add_keyword(owner, name):
    """A method takes one more, and Numba's own code passes it."""
    old = getattr(owner, name)
    setattr(owner, name, lambda *parts, new=None, **options: old(*parts, **options))

def pass_keyword(owner, name, callee):
    text = textwrap.dedent(inspect.getsource(method := getattr(owner, name)))
    tree = ast.parse(text)
    calls = [n for n in ast.walk(tree) if getattr(getattr(n, "func", 0), "attr", 0) == callee]
    assert calls
    for call in calls:
        call.keywords.append(ast.keyword("new", ast.Constant(1)))
    exec(compile(ast.fix_missing_locations(tree), "", "exec"), method.__globals__, made := {{}})
    setattr(owner, name, made[name])

numba.njit(lambda: 0)()  # which imports the rest of Numba
{removal}
with warnings.catch_warnings(record=True) as said:
    warnings.simplefilter("always")
    import graphmorph as gm
{work}
print(*(str(each.message) for each in said), sep="\\n")
'''
ANY_KERNEL = "assert gm.boundaries(np.uint8([1, 1, 2])).tolist() == [False, True, True]"
# The flood counts bits in its queue, and the search fetches ahead.
INSTRUCTIONS = """
relief = np.uint32([0, 300, 40_000, 600, 2, 1])
assert gm.watershed(relief, [1, 0, 0, 0, 0, 2]).tolist() == [1, 1, 1, 2, 2, 2]
path = gm.Graph.from_edges(3, [(0, 1), (1, 2)], lengths=[2, 3])
assert gm.distance([True, False, False], graph=path).tolist() == [0, 2, 5]
from graphmorph.kernels.fronts._shortest_paths import settle
from graphmorph.kernels.neighbours import _panels as p

@numba.njit
def on_panels(panel, rows, group, point, tile, squares):
    p.products(panel, rows, group, tile)
    p.box_squares(panel, panel, point, squares)
    return p.first_lane(p.lanes_up_to(squares, 0.0))

panel, rows = np.arange(32, dtype="f4").reshape(2, 16), np.float32([[1, 2], [3, -4]])
group, point = np.arange(6) % 2, np.array([5.0, 21])
tile, squares = np.empty((6, 16), "f4"), np.empty(16)
assert on_panels(panel, rows, group, point, tile, squares) == 5
assert (tile == rows[group] @ panel).all() and (squares == 2 * (np.arange(16) - 5) ** 2).all()
code = "".join([*settle.inspect_llvm().values(), *on_panels.inspect_llvm().values()])
print(all(each in code for each in ("llvm.prefetch", "<16 x float>", "<16 x double>")))
"""
CACHES = "dispatcher.Dispatcher, caching.FunctionCache, caching.NullCache"
REMOVALS = {
    "_cache": "rename('_cache', dispatcher.Dispatcher)",
    "load_overload": f"rename('load_overload', {CACHES})",
    "save_overload": f"rename('save_overload', {CACHES})",
    "_reduce": "hide(compiler.CompileResult, '_reduce')",
    "codegen": "hide(cpu.CPUContext, 'codegen')",
    "magic_tuple": "hide(type(registry.cpu_target.target_context.codegen()), 'magic_tuple')",
    "_nrt": "rename('_nrt', cpu.CPUTargetOptions)",
    "classes": "del cpu.CPUTargetOptions, codegen.JITCodeLibrary",
    "insert_user_function": "hide(base.BaseContext, 'insert_user_function')",
    "steps": "rename('_finalize_final_module', codegen.JITCodeLibrary)",
    "a new keyword in typing": "add_keyword(typing.context.BaseContext, 'resolve_function_type'); "
    "pass_keyword(typeinfer.TypeInferer, 'resolve_call', 'resolve_function_type')",
    "a new keyword in caches": "add_keyword(caching.NullCache, 'load_overload'); "
    "pass_keyword(dispatcher.Dispatcher, 'compile', 'load_overload')",
}
NOT_KEPT = "_cache", "_reduce", "codegen", "magic_tuple"


def run(removal, work, cache):
    program = PROGRAM.format(removal=removal, work=textwrap.indent(work, "    "))
    command = [sys.executable, "-W", "error", "-c", program]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("name", REMOVALS)
def test_kernels_compile_without(name, tmp_path):
    said = run(REMOVALS[name], ANY_KERNEL, tmp_path)
    assert said.count("each process compiles them again") == (name in NOT_KEPT)


def test_an_untested_numba_keeps_its_own_compiler(tmp_path):
    work = f"{ANY_KERNEL}\nprint('graphmorph.runtime._lean' in sys.modules)"
    assert run("numba.__version__ = '99.0.0'", work, tmp_path) == "False"


def test_instructions_are_used_where_they_can_be_written(tmp_path):
    removal = "import numba.cpython.unsafe.numbers as n; del n.leading_zeros, n.trailing_zeros"
    assert run(removal, INSTRUCTIONS, tmp_path) == "True"


def test_plain_loops_stand_in_for_instructions(tmp_path):
    removal = "import llvmlite.ir as ir; hide(base.BaseContext, 'make_array')\n"
    removal += "del numba.core.cgutils; sys.modules['numba.core.cgutils'] = None\n"
    removal += "hide(ir.IRBuilder, 'ctlz'); hide(ir.IRBuilder, 'cttz')"
    written, warning = run(removal, INSTRUCTIONS, tmp_path).splitlines()
    assert written == "False"
    assert "slower loops give the same results" in warning


def test_no_module_needs_a_private_part_of_numba_to_load():
    """Such an import belongs under `suppress`, or inside a function that `in_llvm` calls."""
    imported = {
        f"{getattr(node, 'module', None) or ''}.{alias.name}".strip(".")
        for path in PACKAGE.rglob("*.py")
        if path.name != "_lean.py"  # which is itself imported under `suppress`
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    parts = {name.split(".")[1] for name in imported if name.startswith("numba.")}
    assert parts == {"extending", "types"}
