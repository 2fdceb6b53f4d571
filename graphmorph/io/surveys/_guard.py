"""A task's warnings and its error, carried home as values from any thread or worker."""

import re
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from graphmorph.runtime import warn

Notice = tuple[type[Warning], str]


class Attempt(NamedTuple):
    result: Any = None
    error: Exception | None = None
    notices: Sequence[Notice] = ()


def attempt(retries: int, call: Callable[..., Any], *arguments: Any) -> Attempt:
    """An error comes home as a value, so Dask would never try the task again by itself."""
    with _listening() as notices:
        try:
            return Attempt(call(*arguments), None, notices)
        except Exception as error:
            # As text, since the frames would keep the tile's points alive.
            error.add_note("".join(traceback.format_tb(error.__traceback__)).rstrip())
            error.__cause__ = error.__context__ = None
            failure = Attempt(None, error.with_traceback(None), notices)
    return attempt(retries - 1, call, *arguments) if retries > 0 else failure


def pass_on(heard: Iterable[tuple[Path, Notice]]) -> None:
    """Warn once of what differs between tiles only in its files and numbers."""
    kinds: dict[str, dict[Path, Notice]] = {}
    for tile, (category, text) in sorted(heard, key=lambda pair: pair[0]):
        kind = re.sub(r"\S*[/\\]\S*|[\d,.]+", "", text.replace(tile.stem, ""))
        kinds.setdefault(kind, {}).setdefault(tile, (category, text))
    for tiles in kinds.values():
        (tile, (category, text)), others = next(iter(tiles.items())), len(tiles) - 1
        text = text if f"{tile.stem}." in text else f"{tile} with its buffer: {text}"
        text += f" (likewise {others:,} more tile{'s' * (others > 1)})" * (others > 0)
        if category is UserWarning:
            warn(text)
        else:
            warnings.warn(text, category, stacklevel=2)


# Python has one handler of warnings for all threads. The first task to start puts ours in, and
# the last to end takes it out.
_lock, _handler = threading.Lock(), ExitStack()
_listeners: dict[int, list[Notice]] = {}


@contextmanager
def _listening() -> Iterator[list[Notice]]:
    notices: list[Notice] = []
    with _lock:
        if not _listeners:
            _handler.enter_context(warnings.catch_warnings(action="always", category=UserWarning))
            warnings.showwarning = _heard_or(warnings.showwarning)
        _listeners[threading.get_ident()] = notices
    try:
        yield notices
    finally:
        with _lock:
            del _listeners[threading.get_ident()]
            if not _listeners:
                _handler.close()


def _heard_or(usual: Callable[..., None]) -> Callable[..., None]:
    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if (notices := _listeners.get(threading.get_ident())) is None:
            usual(message, category, *place, **more)
        else:
            notices.append((category, str(message)))

    return show
