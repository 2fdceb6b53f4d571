"""Errors and notices as single lines that speak of flags, where the library speaks of keywords."""

import re
import sys
from collections.abc import Collection, Sequence
from typing import Any

from graphmorph.cli._groups import flag

# Keywords whose flag has another name. Of several flags, the one that was typed is meant.
_OTHER_NAMES = {"time": ("--flow",), "radius": ("--graph-radius",)}

_PHRASES = {
    "header=True": "--header",
    "header=False": "--no-header",
    "use grid_graph": "use --graph grid",
    "leave steps out": "leave --steps out",
    "shorten time": "shorten the time",
    "but f spans": "but the input spans",
}
_ASSIGNMENT = r"""(?P<keyword>\w+)=(?P<value>'[^']*'|"[^"]*"|[(\[].*?[)\]]|[\w.,+-]*\w|)"""
_MENTION = r"(?:(?<=pass )|(?<=raise )|(?<=lower )|(?<=end of ))\w+|\w+(?= must | asks for )"


class Reporter:
    """Writes to standard error for one command line."""

    def __init__(self, arguments: Sequence[str], flags: Collection[str]) -> None:
        self._flags = flags
        self._typed = {argument.partition("=")[0] for argument in arguments}
        # A file may well be named k=3.png.
        names = [re.escape(word) for word in arguments if "=" in word and word[0] != "-"]
        phrases = map(re.escape, _PHRASES)
        self._pattern = re.compile("|".join([*names, *phrases, _ASSIGNMENT, _MENTION]))

    def error(self, error: Exception) -> None:
        if isinstance(error, OSError) and error.filename:
            self.say("error", f"cannot open {error.filename}: {error.strerror}")
        else:
            self.say("error", self._in_flags(str(error) or type(error).__name__))

    def notice(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """Stands in for `warnings.showwarning`."""
        self.say("notice", self._in_flags(str(message)))

    def say(self, kind: str, text: str) -> None:
        from tqdm import tqdm

        # Unlike print, this steps around a progress bar.
        tqdm.write(f"graphmorph: {kind}: {' '.join(text.splitlines())}", file=sys.stderr)

    def _in_flags(self, text: str) -> str:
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


def _as_typed(value: str) -> str:
    """A Python literal as a shell takes it. Punctuation keeps its quotes."""
    if value[0] in "([":
        return re.sub(r"'|(?<=,) ", "", value[1:-1])
    if value[0] in "'\"":
        return value[1:-1] if re.fullmatch(r"[\w-]+", value[1:-1]) else value
    return value.replace(",", "")
