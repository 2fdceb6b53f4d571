"""Errors and notices as single lines that speak of flags, where the library speaks of keywords."""

import io
import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from graphmorph.runtime import shortage, watching_compilation

BAD_INPUT = (ValueError, TypeError, OSError, MemoryError, ImportError)

# Keywords whose flag has another name. Of several flags, the one that was typed is meant.
_OTHER_NAMES = {
    "time": ("--flow", "--coherence"),
    "h": ("--height",),
    "weight": ("--weight-column",),
    "length": ("--length-column",),
}
_PHRASES = {
    "header=True": "--header",
    "reclassify=True": "--reclassify",
    "header=False": "--no-header",
    "the radius low": "LOW in --oil",
    "the radius high": "HIGH in --oil",
    "use grid_graph": "use --graph grid",
    "leave steps out": "leave --steps out",
    "shorten time": "shorten the time",
    "but f spans": "but the input spans",
    "name the channel_axis": "name the --channel-axis",
    ", or make a Raster with channel_axis=-1": ", or add --channel-axis -1",
    ", or make a Cloud": "",
    "read the file with coordinates=": "use --coordinates",
    "pass np.minimum(marker, mask)": "add --clip",
    "pass np.maximum(marker, mask)": "add --clip",
}
_ONCE = "this happens only the first time"
_ALWAYS = "to do so only once, set NUMBA_CACHE_DIR to a folder that you can write to"
_ASSIGNMENT = r"""(?P<keyword>\w+)=(?P<value>'[^']*'|"[^"]*"|[(\[].*?[)\]]|[\w.,+-]*\w|)"""
_MENTION = (
    r"(?:(?<=pass )|(?<=raise )|(?<=lower )|(?<=end of ))\w+|(?<![\w-])\w+(?= must | asks for )"
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class _Wording:
    """Puts messages in the terms of one command line."""

    def __init__(self, arguments: Sequence[str], flags: Collection[str]) -> None:
        self.command, self._flags = arguments[0], flags
        self._typed = {argument.partition("=")[0] for argument in arguments}
        # A file may well be named k=3.png.
        names = [re.escape(word) for word in arguments if "=" in word and word[0] != "-"]
        phrases = map(re.escape, _PHRASES)
        self._pattern = re.compile("|".join([*names, *phrases, _ASSIGNMENT, _MENTION]))

    def in_flags(self, text: str) -> str:
        return self._pattern.sub(self._reworded, text)

    def _reworded(self, match: re.Match[str]) -> str:
        if match[0] in _PHRASES:
            return _PHRASES[match[0]]
        keyword = match["keyword"] or match[0]
        typed = (name for name in _OTHER_NAMES.get(keyword, ()) if name in self._typed)
        name = next(typed, flag(keyword))
        if name not in self._flags:
            return match[0]
        return f"{name} {_as_typed(match['value'])}" if match["value"] else name


_WORDING: ContextVar[_Wording] = ContextVar("wording")


@contextmanager
def reporting(arguments: Sequence[str], flags: Collection[str]) -> Iterator[None]:
    """In this block, warnings are shown as notices, and `report` knows the command's flags."""
    token = _WORDING.set(_Wording(arguments, flags))
    try:
        with (
            _escaping(sys.stdout),
            _escaping(sys.stderr),
            notices(),
            watching_compilation(_first_compilation()),
        ):
            yield
    finally:
        _WORDING.reset(token)


@contextmanager
def _escaping(stream: Any) -> Iterator[None]:
    """Escape the characters that a console's code page lacks, which would otherwise be an error."""
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    before = stream.errors
    stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        with suppress(OSError):  # it flushes, and a pipe may be closed by now
            stream.reconfigure(errors=before)


def _first_compilation() -> Callable[[bool], None]:
    """What explains the wait to somebody at a terminal, once."""
    waiting = on_terminal()

    def explain(kept: bool) -> None:
        nonlocal waiting
        if waiting:
            waiting = False
            say("notice", f"compiling kernels for this kind of input; {_ONCE if kept else _ALWAYS}")

    return explain


@contextmanager
def notices(about: Path | None = None) -> Iterator[None]:
    """Show each warning of this block once. One that names no file is said to be `about` one."""

    def notice(message: Warning | str, *_: Any, **__: Any) -> None:
        text = _WORDING.get().in_flags(str(message))
        say("notice", text if about is None or f"{about.stem}." in text else f"{about}: {text}")

    with warnings.catch_warnings(action="default", category=UserWarning):
        warnings.showwarning = notice
        yield


def report(error: Exception, about: Path | None = None) -> None:
    if isinstance(error, OSError) and error.filename:
        text = f"cannot open {error.filename}: {error.strerror}"
    elif isinstance(error, MemoryError):
        text = _WORDING.get().in_flags(shortage(_WORDING.get().command, error))
    else:
        text = _WORDING.get().in_flags(str(error) or type(error).__name__)
    say("error", text if about is None or str(about) in text else f"{about}: {text}")


def say(kind: str, text: str) -> None:
    from tqdm import tqdm

    # Unlike print, this steps around a progress bar.
    tqdm.write(f"graphmorph: {kind}: {' '.join(text.splitlines())}", file=sys.stderr)


@contextmanager
def known_as(**flags: str) -> Iterator[None]:
    """For keywords that several flags stand for: an error that begins with one names its flag."""
    try:
        yield
    except ValueError as error:
        keyword, _, rest = str(error).partition(" ")
        if keyword not in flags:
            raise
        raise ValueError(f"{flags[keyword]} {rest}") from None


def on_terminal() -> bool:
    """Whether anybody would see a progress bar."""
    return sys.stderr is not None and sys.stderr.isatty()


def _as_typed(value: str) -> str:
    """A Python literal as a shell takes it. Punctuation keeps its quotes."""
    if value[0] in "([":
        return re.sub(r"'|(?<=,) ", "", value[1:-1])
    if value[0] in "'\"":
        return value[1:-1] if re.fullmatch(r"[\w-]+", value[1:-1]) else value
    return value.replace(",", "")
