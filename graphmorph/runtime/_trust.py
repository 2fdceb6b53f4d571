"""Telling whether a stranger could have written to a place that code is loaded from.

A stranger is anybody but the user, the superuser, and those who could as well change graphmorph's
own source. Only owners and modes are examined, not access control lists, and so nothing on Windows.
"""

import os
import stat
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_EVERYONE = "every user"


def opening_for_strangers(
    path: Path, source: Path, status: os.stat_result | None = None
) -> str | None:
    """Which stranger can write to a folder, or to a file of that `status`, in words; or None."""
    if sys.platform == "win32":
        return None
    known = set(_insiders())
    with suppress(OSError):  # imported from an archive
        known |= _writers(source.stat())
    # Some file systems show all files as open to all, which says nothing of a folder elsewhere.
    if not path.is_relative_to(source.parent):
        known.discard(_EVERYONE)
    for place in [path] if status else [path, path.parent]:
        with suppress(OSError):  # it is yet to be made
            found = status or place.stat()
            # In a sticky folder, such as /tmp, nobody can replace what another has made.
            if place != path and found.st_mode & stat.S_ISVTX:
                continue
            if strangers := _writers(found) - known:
                return f"{min(strangers)} can write to {place}"
    return None


def _writers(status: os.stat_result) -> set[str]:
    writers = {f"user {status.st_uid}"}
    if status.st_mode & stat.S_IWGRP:
        writers.add(f"group {status.st_gid}")
    if status.st_mode & stat.S_IWOTH:
        writers.add(_EVERYONE)
    return writers


@cache
def _private_group(user_id: int) -> int | None:
    """Many systems give each user a group of the same name, and let it write to all new files."""
    import grp
    import pwd

    with suppress(KeyError):
        user = pwd.getpwuid(user_id)
        group = grp.getgrgid(user.pw_gid)
        if group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}:
            return group.gr_gid
    return None


def _insiders() -> list[str]:
    return ["user 0", "group 0", f"user {os.geteuid()}", f"group {_private_group(os.geteuid())}"]
