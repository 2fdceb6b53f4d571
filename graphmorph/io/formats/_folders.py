"""Formats that are folders: replacing one safely."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphmorph.runtime import keeping_result, move


def final_name(path: Path) -> Path:
    """Where a draft will lie."""
    return path.parent / re.sub(r"\A\.unfinished-\w+\.", "", path.name)


@contextmanager
def replacing_folder(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path at which to make a folder, which takes the place of `path` if all goes well."""
    target = Path(path).resolve()
    draft, old = (
        target.with_name(f".{state}-{uuid.uuid4().hex[:12]}.{target.name[-100:]}")
        for state in ("unfinished", "replaced")
    )
    try:
        yield draft
        # A folder cannot be renamed over another.
        with keeping_result(draft, path):
            if target.exists():
                move(target, old)
            move(draft, target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)
