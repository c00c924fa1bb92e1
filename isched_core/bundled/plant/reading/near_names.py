"""Names that are nearly the same: but for leading zeros, case, width or punctuation, or for one slip of a finger."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property

from isched_core.bundled.plant.reading.cells import skeleton
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.errors import quoted
from isched_core.notes import Concern

_SHORTEST_WORD = 5
_MOST_NAMES_FOR_SLIPS = 20_000


class NearNames:
    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def alike(self, name: str) -> str | None:
        return self._by_key.get(_key(name))

    def one_slip_from(self, name: str) -> str | None:
        """Only within a longer word: Bolt M6 and Bolt M8 are different things, and so are Bolt and Belt."""
        found = (other for shorter in _shortened(name) for other in self._by_shortened.get(shorter, ()))
        return next((other for other in found if _differ_in_a_word(name, other)), None)

    def restored(self, name: str, messages: Messages) -> str:
        """The known name that a spreadsheet saves as `name`, without its leading zeros; or else `name`."""
        if name in self._known or not name.isdecimal() or len(padded := self._by_number.get(name, [])) != 1:
            return name
        text = "these names have lost their leading zeros, and are taken to have them"
        messages.warn(text, f"{quoted(name)} for {quoted(padded[0])}", concern=Concern.DOUBT)
        return padded[0]

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {_key(name): name for name in sorted(self._known)}

    @cached_property
    def _by_number(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in filter(str.isdecimal, self._known):
            found.setdefault(name.lstrip("0") or "0", []).append(name)
        return found

    @cached_property
    def _by_shortened(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in sorted(self._known) if len(self._known) <= _MOST_NAMES_FOR_SLIPS else ():
            for shorter in _shortened(name):
                found.setdefault(shorter, []).append(name)
        return found


def _key(name: str) -> str:
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", skeleton(name))


def _shortened(name: str) -> Iterator[str]:
    """Two names that one slip parts have one of these in common."""
    yield name
    yield from (name[:at] + name[at + 1 :] for at, letter in enumerate(name[:60]) if letter.islower())


def _differ_in_a_word(one: str, other: str) -> bool:
    at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    longer = max(one, other, key=len)
    word = next((word for word in re.finditer(r"[^\W\d_]+", longer) if word.start() <= at < word.end()), None)
    return one != other and word is not None and len(word[0]) >= _SHORTEST_WORD
