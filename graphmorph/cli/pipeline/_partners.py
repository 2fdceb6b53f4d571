"""Finding, in a folder or a pattern, the second file that belongs to each input."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import graphmorph as gm
from graphmorph.cli.sources._places import members_of, stem_of
from graphmorph.runtime import listed

# Words that say which of a pair a file is, as in a_cp_masks.png beside a.tif.
_OF_MASKS = r"(cp_)?masks?|labels?|seg(mentations?)?|gt|truth|markers?|seeds?"
_OF_PICTURES = r"im(g|ages?)?|pictures?|raw|values?"
_WORD = r"(?<![^\W\d_])({})(?![^\W\d_])"  # with no letter on either side


class Partners:
    def __init__(self, group: Path, wants_mask: bool) -> None:
        self.group, self.files = group, members_of(group, folders=True)
        self.unused = dict.fromkeys(self.files)
        self.formats = {gm.io.format_of(file) for file in self.files if file.is_file()}
        # In p*/ct.nii, the folders are what has a name.
        self._by_folder = not group.is_dir() and not re.search(r"[*?[]", group.name)
        fixed = [""] if group.is_dir() else re.split(r"[*?]|\[.*\]", group.name)
        self._exact, self._loose = defaultdict(list), defaultdict(list)
        for file in self.files:
            name = self._name(file)
            matched = file.name.removeprefix(fixed[0]).removesuffix(fixed[-1]).casefold()
            self._exact[name].append(file)
            if wants_mask or not _is_mask(name):
                for key in {_key(name), _key(matched)} - {""}:
                    self._loose[key].append(file)

    def of(self, path: Path) -> Path:
        """The file of the same name, or else that whose name differs by a word such as "mask"."""
        name = self._name(path)
        for alike in self._exact.get(name, ()), self._loose.get(_key(name), ()):
            found = [file for file in alike if file.resolve() != path.resolve()]
            if len(found) > 1:
                raise ValueError(f"{listed(found)} all go with {path}; choose with a pattern")
            if found:
                self.unused.pop(found[0], None)
                return found[0]
        # An input is its own partner only in a folder that has no masks, by any sign.
        is_plain = len(self._exact) == len(self.files) and not any(map(_is_mask, self._exact))
        if name in self._exact and is_plain:
            self.unused.pop(self._exact[name][0], None)
            return path
        raise FileNotFoundError(f"{path} has no partner of its name in {self.group}")

    def masks_among(self, inputs: Sequence[Path]) -> Sequence[Path]:
        """If they are these very files, and some are named as masks, the others are partners."""
        masks = [path for path in inputs if _is_mask(self._name(path))]
        return masks if masks and list(inputs) == self.files else inputs

    def _name(self, path: Path) -> str:
        return stem_of(path.parent if self._by_folder else path).casefold()


def _is_mask(name: str) -> bool:
    return bool(re.search(_WORD.format(_OF_MASKS), name))


def _key(name: str) -> str:
    """The name's other words and numbers."""
    rest = re.sub(_WORD.format(f"{_OF_MASKS}|{_OF_PICTURES}"), " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", rest))
