"""Numba's compiler, without the work whose results kernels never use.

It saves a third of the time that compiling takes. All of it is private to Numba, so `_jit` uses
this module only with the versions of Numba that it was tested with.
"""

import gc
from contextlib import suppress
from functools import partial
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack


class _Inherited(Flags):
    """The options that a function hands down to those it calls.

    Numba compiles a helper, or `min`, once for each set of these, and compares them at length
    whenever it types an operator. So all callers with the same arithmetic share one object.
    """

    __slots__ = ()
    __hash__, __eq__ = object.__hash__, object.__eq__

    def copy(self) -> Any:
        return Flags(self)


class _Typing:
    """Numba's typing context, which here works out the type of each kind of call only once."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._known: dict[Any, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, *parts: Any, **options: Any) -> Any:
        resolve = partial(self._context.resolve_function_type, *parts, **options)
        if options or len(parts) != 3:
            return resolve()
        function, arguments, keywords = parts
        call = function, tuple(arguments), tuple(dict(keywords).items())
        if self._known.get(call) is None:
            self._known[call] = resolve()
        return self._known[call]


_BY_ARITHMETIC: dict[frozenset[str], tuple[_Inherited, _Typing]] = {}


class _KernelCode(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """The function that unpacks Python's arguments is long, and not worth optimising."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _HelperCode(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """A helper is optimised as a part of each kernel that it is inlined into."""

    def _finalize_final_module(self) -> None:
        """A helper runs only inside kernels, so it needs no machine code of its own."""
        self._finalized = True


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        with suppress(Exception):
            flags: Any = _Inherited(self.state.flags)
            flags.forceinline = True
            shared = flags, _Typing(self.state.typingctx)
            flags, typing = _BY_ARITHMETIC.setdefault(frozenset(flags.fastmath.flags), shared)
            for pipeline in pipelines:
                pipeline.run = partial(_run_under, ConfigStack().enter(flags), pipeline.run)
            self.state.typingctx = typing
        return pipelines

    def _keep_code_in(self, kind: Any, function: Any) -> None:
        with suppress(Exception):
            library = kind(self.state.targetctx.codegen(), function.__qualname__)
            library.enable_object_caching()
            self.state.library = library


class KernelCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        self._keep_code_in(_KernelCode, function)
        # Searching the compiler's many small objects for garbage would take a tenth of the time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class HelperCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        try:
            register = self.state.targetctx.insert_user_function
            self.state.flags.no_compile = True
        except AttributeError:
            return super().compile_extra(function)
        self._keep_code_in(_HelperCode, function)
        # The entry point is only the key to the code, so any new built-in function will do.
        result = super().compile_extra(function)._replace(entry_point=[0].copy)
        register(result.entry_point, result.fndesc, [result.library])
        return result


def _run_under(flags: Any, run: Any, state: Any) -> Any:
    with flags:
        return run(state)
