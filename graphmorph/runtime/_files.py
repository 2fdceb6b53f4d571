"""Writing a file so that a failure leaves the old one whole, and loses no result.

Nothing here trusts `os.access` or hands a folder to `tempfile`. On Windows the first ignores access
control lists, and before Python 3.14 the second tries a protected folder without end.
"""

import itertools
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Virus scanners and indexers on Windows hold a new file for a moment.
_PAUSES = (0.01, 0.05, 0.2, 0.5)
_IN_USE = "it is open in another program, or protected; close it there"


class InUseError(PermissionError):
    """An output could not be replaced. The result is `kept` under another name, if that worked."""

    kept: Path | None = None


def is_writable(folder: Path) -> bool:
    """Whether a file can be made there, found by making one."""
    try:
        _try_writing(folder)
    except OSError:
        return False
    return True


def target_of(path: str | os.PathLike[str], *, folder: bool = False) -> Path:
    """The resolved path, once it is sure that a file, or a `folder`, can be written there."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist; create it first")
    if target.is_dir() and not folder:
        raise IsADirectoryError(f"cannot write {path}: it is a folder; name a file")
    try:
        _try_writing(target.parent)
    except OSError as error:
        why = f"its folder takes no new file ({error.strerror}); choose another"
        raise type(error)(f"cannot write {path}: {why}") from None
    return target


def check_not_in_use(path: str | os.PathLike[str]) -> None:
    """Windows replaces no file that is open, as in a spreadsheet. Find that out before the work."""
    if sys.platform == "win32" and os.path.isfile(path):
        try:
            os.close(os.open(path, os.O_RDWR))
        except PermissionError:
            raise InUseError(f"cannot write {path}: {_IN_USE}") from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block ends without error."""
    target = target_of(path)
    # Same folder, so that the rename is atomic; same ending, since writers choose a format by it.
    draft = target.with_name(f".{_unique()}.{Path(path).name[-100:]}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        with keeping_result(draft, path):
            move(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """`os.replace`, which waits for a program that holds either file only briefly."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    return os.replace(source, target)


@contextmanager
def keeping_result(draft: Path, path: str | os.PathLike[str]) -> Iterator[None]:
    """If this block may not put the finished `draft` at `path`, keep it beside that, and say so."""
    try:
        yield
    except PermissionError:
        names = (f"new{f'-{n}' * (n > 1)}-{Path(path).name}" for n in itertools.count(1))
        kept = next(free for free in map(draft.with_name, names) if not free.exists())
        try:
            draft.rename(kept)
        except OSError:
            raise InUseError(f"cannot write {path}: {_IN_USE}") from None
        error = InUseError(f"cannot write {path}: {_IN_USE}. The result is kept as {kept.name}")
        error.kept = kept
        raise error from None


@contextmanager
def temporary_folder(inside: str | os.PathLike[str], ending: str) -> Iterator[Path]:
    """A new, private folder that is deleted when the block ends."""
    folder = Path(inside, f".{_unique()}{ending}").absolute()
    try:
        folder.mkdir(0o700)
    except OSError as error:
        raise type(error)(f"cannot write in {inside}: {error.strerror}") from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _try_writing(folder: Path) -> None:
    probe = folder / f".{_unique()}.tmp"
    os.close(os.open(probe, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    with suppress(OSError):
        probe.unlink()


def _unique() -> str:
    return uuid.uuid4().hex[:12]
