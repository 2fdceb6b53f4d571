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
_OF_EITHER = f"{_OF_MASKS}|{_OF_PICTURES}"


class Partners:
    def __init__(self, group: Path, wants_mask: bool) -> None:
        self.group, self.files = group, members_of(group, folders=True)
        self.unused = dict.fromkeys(self.files)
        self.formats = {gm.io.format_of(file) for file in self.files if file.is_file()}
        # In p*/ct.nii, the folders are what has a name.
        self._by_folder = not group.is_dir() and not re.search(r"[*?[]", group.name)
        fixed = [""] if group.is_dir() else re.split(r"[*?]|\[.*\]", group.name)
        self._named, self._shortened = defaultdict(list), defaultdict(list)
        for file in self.files:
            name = self._name(file)
            self._named[name].append(file)
            matched = file.name.removeprefix(fixed[0]).removesuffix(fixed[-1]).casefold()
            for short in {matched, *_less_a_word(name, _OF_EITHER if wants_mask else _OF_PICTURES)}:
                self._shortened[short].append(file)
        # An input is its own partner only in a folder that has no masks, by any sign.
        has_masks = any(_less_a_word(name, _OF_MASKS) for name in self._named)
        self._is_plain = len(self._named) == len(self.files) and not has_masks

    def of(self, path: Path) -> Path:
        """The file of the same name, or else that whose name differs by a word such as "mask"."""
        name, itself = self._name(path), path.resolve()
        for names in [name], _less_a_word(name, _OF_EITHER):
            for index in self._named, self._shortened:
                alike = dict.fromkeys(file for key in names for file in index.get(key, ()))
                found = [file for file in alike if file.resolve() != itself]
                if len(found) > 1:
                    raise ValueError(f"{listed(found)} all go with {path}; choose with a pattern")
                if found:
                    self.unused.pop(found[0], None)
                    return found[0]
        if name in self._named and self._is_plain:
            return path
        way = "a pattern such as *_dapi.tif leaves out a part of the names"
        way = way if self.formats else "for one series, name the folder in which its slices lie"
        raise FileNotFoundError(f"{path} has no partner of its name in {self.group}; {way}")

    def masks_among(self, inputs: Sequence[Path]) -> Sequence[Path]:
        """If they are these very files, and some are named as masks, the others are partners."""
        short = {path: _less_a_word(self._name(path), _OF_MASKS) for path in inputs}
        pictures = {name for names in short.values() for name in names}
        masks = [path for path in inputs if short[path] and self._name(path) not in pictures]
        return masks if masks and list(inputs) == self.files else inputs

    def _name(self, path: Path) -> str:
        return stem_of(path.parent if self._by_folder else path).casefold()


def _less_a_word(name: str, words: str) -> list[str]:
    """The name without each of these words in turn, and the mark that sets it off."""
    found = re.finditer(rf"(?<![^\W\d_])({words})(?![^\W\d_])", name)
    pairs = ((name[: word.start()], name[word.end() :]) for word in found)
    return [
        re.sub(r"[-_. ]\Z", "", head) + tail if head else re.sub(r"\A[-_. ]", "", tail)
        for head, tail in pairs
    ]
