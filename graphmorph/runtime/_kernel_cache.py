"""Compiled kernels on disk: safe to share, usable when read-only, and never a reason to fail."""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numba

from graphmorph.runtime._checks import warn_once
from graphmorph.runtime._files import is_writable
from graphmorph.runtime._fingerprint import fingerprint
from graphmorph.runtime._trust import opening_for_strangers
from graphmorph.runtime._watching import tell_watchers

# A run for debugging must neither load the usual code nor leave its own for later runs.
_SWITCHES = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"
_CHECKSUM_BYTES = 32
NOT_KEPT = (
    f"graphmorph cannot keep compiled kernels with Numba {numba.__version__}, so each process "
    "compiles them again; upgrade graphmorph, or install an earlier Numba"
)


class SharedCache:
    """A file for each signature of a kernel, named after all that its code depends on.

    Numba's own cache numbers the files as they come, so two processes may take the same number and
    later load each other's code. It also passes over a folder that it cannot write to.

    Loading a file runs its code. So each starts with a checksum, and none is loaded that a stranger
    could have written.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any], idle: Any) -> None:
        self._function, self._options, self._idle = function, options, idle
        self._source = Path(function.__code__.co_filename)

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks for goes to its cache that keeps nothing."""
        return getattr(self._idle, name)

    def load_overload(self, signature: Any, *rest: Any, **_: Any) -> Any:
        writable = False
        with _at_worst_compiling_again():
            name = self._file_name(signature, rest[0])
            for folder in _trusted(_folders(self._source), self._source):
                content = _checked_content(folder / name, self._source)
                if content and (compiled := _rebuilt(content, signature, rest[0])):
                    return compiled
                if writable := _takes_files(folder):
                    break
        tell_watchers(writable)
        return None

    def save_overload(self, signature: Any, *rest: Any, **_: Any) -> None:
        with _at_worst_compiling_again():
            from numba.core.serialize import dumps

            compiled = rest[0]
            if compiled.library.has_dynamic_globals:  # addresses, which hold in this process alone
                return
            name = self._file_name(signature, compiled.target_context)
            for folder in filter(_takes_files, _trusted(_folders(self._source), self._source)):
                _save(folder / name, dumps((signature, compiled._reduce())))
                break

    def _file_name(self, signature: Any, context: Any) -> str:
        switches = repr([vars(numba.config).get(switch) for switch in _SWITCHES])
        versions = numba.__version__, sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        settings = self._options, switches, versions, context.codegen().magic_tuple()
        mark = fingerprint(self._function, repr(signature), *settings)
        return f"{self._source.stem}.{self._function.__name__}_{mark}.nbc"


def cache_folder() -> Path:
    """Where new kernels are kept, in it or below it. If NUMBA_CACHE_DIR is set, it must be that."""
    source = Path(__file__).parents[1] / "kernels" / "__init__.py"
    folders = list(_folders(source))[: 1 if _chosen_folder() else None]
    for folder in filter(_takes_files, _trusted(folders, source)):
        return source.parent if folder.parent == source.parent else folder
    raise OSError(
        f"compiled kernels cannot be kept in {' or in '.join(map(str, folders))}; "
        "set NUMBA_CACHE_DIR to a folder that you can write to, and no other user"
    )


@contextmanager
def _at_worst_compiling_again() -> Iterator[None]:
    try:
        yield
    except OSError:  # such as a full disk
        pass
    except Warning:  # which the user has turned into an error
        raise
    except Exception:  # a private interface of Numba has changed
        warn_once(NOT_KEPT)


def _chosen_folder() -> str:
    return vars(numba.config).get("CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR", ""))


def _folders(source: Path) -> Iterator[Path]:
    """They are read in turn, up to the first that can be written to, which takes what is new."""
    if _chosen_folder():
        yield Path(_chosen_folder(), "graphmorph")
    yield source.parent / "__pycache__"
    with suppress(ImportError):
        from numba.misc.appdirs import user_cache_dir

        yield Path(user_cache_dir("numba", appauthor=False), "graphmorph")


def _trusted(folders: Iterable[Path], source: Path) -> Iterator[Path]:
    for folder in folders:
        if opening := opening_for_strangers(folder, source):
            warn_once(
                f"compiled kernels are not read from or kept in {folder}, since {opening}; "
                "take that right away, or set NUMBA_CACHE_DIR to a folder of your own"
            )
        else:
            yield folder


def _takes_files(folder: Path) -> bool:
    with suppress(OSError):
        # The modes keep a generous umask from making a cache that the next run would distrust.
        folder.parent.mkdir(0o755, parents=True, exist_ok=True)
        folder.mkdir(0o755, exist_ok=True)
    return is_writable(folder)


def _checksum(file: Path, content: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(file.name.encode() + content).digest()


def _save(file: Path, content: bytes) -> None:
    draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o644)) as opened:
            opened.write(_checksum(file, content) + content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _checked_content(file: Path, source: Path) -> bytes | None:
    """None for a file that is missing, damaged or open to strangers, and is best replaced."""
    with suppress(OSError), file.open("rb") as opened:
        # The open file is examined, since another could have taken its name by now.
        if not opening_for_strangers(file, source, os.fstat(opened.fileno())):
            checksum, content = opened.read(_CHECKSUM_BYTES), opened.read()
            if checksum == _checksum(file, content):
                return content
    return None


def _rebuilt(content: bytes, signature: Any, context: Any) -> Any:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    # All that machine code needs. The rest of Numba takes a third of a short command to load.
    rtsys.initialize(context)
    kept_for, parts = pickle.loads(content)
    # Types that differ may print alike, and so share a file's name.
    return CompileResult._rebuild(context, *parts) if kept_for == signature else None
