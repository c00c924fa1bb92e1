"""Finds the known name that another differs from only in leading zeros, case, width, punctuation or one typo."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from isched_core.bundled.plant.reading.cells import folded, skeleton
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.errors import quoted
from isched_core.notes import Concern

_SHORTEST_WORD = 5
_MOST_NAMES_FOR_TYPOS = 20_000


class NearNames:
    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def alike(self, name: str) -> str | None:
        """A known name that is the same but for leading zeros, case, accents and punctuation."""
        return max(self._by_key.get(_key(name), ()), default=None)

    def one_typo_from(self, name: str) -> str | None:
        """Only within a longer word: Bolt M6 and Bolt M8 are different things, and so are Bolt and Belt."""
        found = (other for shorter in _shortened(name) for other in self._by_shortened.get(shorter, ()))
        return next((other for other in found if _differ_in_a_word(name, other)), None)

    def respelled(self, name: str, messages: Messages) -> str:
        """The only known name that differs from `name` just in case, width or spacing; or else `name`."""
        if name in self._known:
            return name
        found = [known for known in self._by_key.get(_key(name), ()) if folded(known) == folded(name)]
        return messages.respell(name, found[0]) if len(found) == 1 else name

    def restored(self, name: str, messages: Messages) -> str:
        """As `respelled`, and with the leading zeros that a spreadsheet has dropped."""
        if name in self._known or not (name.isascii() and name.isdecimal()):
            return self.respelled(name, messages)
        if len(padded := [known for known in self._by_key.get(name, ()) if known.isdecimal()]) != 1:
            return name
        text = "these names have lost their leading zeros, and are taken to have them"
        messages.warn(text, f"{quoted(name)} for {quoted(padded[0])}", concern=Concern.DOUBT)
        return padded[0]

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        return grouped((_key(name), name) for name in sorted(self._known))

    @cached_property
    def _by_shortened(self) -> dict[str, list[str]]:
        names = sorted(self._known) if len(self._known) <= _MOST_NAMES_FOR_TYPOS else ()
        return grouped((shorter, name) for name in names for shorter in _shortened(name))


def lookalikes(names: Iterable[str]) -> Iterator[str]:
    """Each pair of names that differ only in case, accents or punctuation, as a message says it."""
    for first, *others in grouped((skeleton(name), name) for name in dict.fromkeys(names)).values():
        yield from (f"{quoted(first)} and {quoted(other)}" for other in others)


def _key(name: str) -> str:
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", skeleton(name))


def _shortened(name: str) -> Iterator[str]:
    """The name, and each variant with one letter deleted. Names that differ by one typo share one of these."""
    yield name
    yield from (name[:at] + name[at + 1 :] for at, letter in enumerate(name[:60]) if letter.islower())


def _differ_in_a_word(one: str, other: str) -> bool:
    at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    longer = max(one, other, key=len)
    word = next((word for word in re.finditer(r"[^\W\d_]+", longer) if word.start() <= at < word.end()), None)
    return one != other and word is not None and len(word[0]) >= _SHORTEST_WORD
