"""Writing a file so that a failure leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def target_of(path: str | os.PathLike[str], *, folder: bool = False) -> Path:
    """The resolved path, once it is sure that a file, or a `folder`, may stand there."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist; create it first")
    if target.is_dir() and not folder:
        raise IsADirectoryError(f"cannot write {path}: it is a folder; name a file")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block ends without error."""
    target = target_of(path)
    # Same folder, so that the rename is atomic; same ending, since writers choose a format by it.
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.{Path(path).name[-100:]}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
