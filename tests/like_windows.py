"""Some of Windows' ways, on Linux: ``make test ARGS="-p tests.like_windows"``.

Text is in code page 1252 with CRLF unless the code says otherwise, and a file that this process has
open or mapped can be neither moved, replaced nor deleted. Other processes are not affected.
"""

import builtins
import io
import os
import sys
from contextlib import suppress

_open = io.open


def _open_text(
    file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *rest, **more
):
    if "b" not in mode and not str(file).startswith(("/proc", "/sys")):
        encoding = "cp1252" if encoding in (None, "locale") else encoding
        newline = "\r\n" if newline is None and "r" not in mode else newline
    return _open(file, mode, buffering, encoding, errors, newline, *rest, **more)


def _open_files():
    for descriptor in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            if not os.path.isdir(name := os.readlink(f"/proc/self/fd/{descriptor}")):
                yield name


def _refuse_open_files(event, arguments):
    """A mapped file counts as open, since Python's `mmap` keeps a descriptor."""
    if (
        event in ("os.rename", "os.remove")
        and "tempfile" not in sys._getframe(1).f_code.co_filename
    ):
        paths = [os.path.abspath(os.fsdecode(p)) for p in arguments if not isinstance(p, int)]
        for name in _open_files():
            if any(name == path or name.startswith(path + os.sep) for path in paths):
                raise PermissionError(13, "The file is being used by another process", name)


builtins.open = io.open = _open_text
sys.addaudithook(_refuse_open_files)
