"""All that reading has to say: errors with their places, warnings, and assumptions."""

from collections.abc import Collection
from typing import Any

from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import listed, quoted, raise_all, suggestion
from isched_core.notes import WARNING, Concern, warn

_MOST_SUGGESTIONS = 30


class Messages:
    """Errors are collected, so that the user can mend them in one go. Remarks with one text fold into one line."""

    def __init__(self) -> None:
        self._errors: list[tuple[str, int, str, str]] = []
        #: By kind of name and folded name: its first spelling, with the table, the field and the row that have it.
        self.spellings: dict[tuple[str, str], tuple[str, tuple[object, str], int]] = {}
        #: With their kinds, the names that one column tells from others by the width of their letters.
        self.exact_names: set[tuple[str, str]] = set()
        self._warnings: dict[str, dict[str, None]] = {}
        self._concerns: dict[str, Concern] = {}
        self._notes: dict[str, dict[str, None]] = {}

    def error(self, sheet: Sheet | None, row: int | None, column: str, cause: str) -> None:
        title = sheet.place if sheet else ""
        place = ", ".join(filter(None, [title, "" if row is None else f"row {row + 1}", column]))
        self._errors.append((title, row or 0, column, f"{place}: {cause}" if place else cause))

    def warn(self, text: str, *examples: str, concern: Concern = Concern.WRONG_PLAN) -> None:
        self._concerns[text] = concern | self._concerns.get(text, concern)
        self._warnings.setdefault(text, {}).update(dict.fromkeys(examples))

    def warn_unmapped(self, text: str, *examples: str, is_grave: bool = False) -> None:
        """For what a mapping should settle. A warning that `is_grave` points to a wrong plan too."""
        self.warn(text, *examples, concern=Concern.UNMAPPED | Concern.WRONG_PLAN if is_grave else Concern.UNMAPPED)

    def note(self, text: str, *examples: str) -> None:
        self._notes.setdefault(text, {}).update(dict.fromkeys(examples))

    @property
    def has_unmapped(self) -> bool:
        return any(Concern.UNMAPPED in concern for concern in self._concerns.values())

    @property
    def notes(self) -> list[str]:
        return _lines(self._notes)

    def hint(self, name: str, known: Any) -> str:
        """Looking for the nearest name is slow, so only the first errors get one."""
        return suggestion(name, known) if len(self._errors) < _MOST_SUGGESTIONS else ""

    def respell(self, name: str, known: str) -> str:
        """Notes that `name` is taken for `known`, and returns that."""
        self.note("Names that differ only in case, width or spacing are the same", f"{quoted(name)} is {quoted(known)}")
        return known

    def raise_errors(self) -> None:
        raise_all(list(dict.fromkeys(message for *_, message in sorted(self._errors, key=lambda error: error[:3]))))

    @property
    def warnings(self) -> list[str]:
        """As they stand among a problem's notes."""
        return [WARNING + line for line in _lines(self._warnings)]

    def issue_warnings(self, told: Collection[str] = ()) -> None:
        """The worst first."""
        lines = zip(_lines(self._warnings), map(self._concerns.__getitem__, self._warnings), strict=True)
        for line, concern in sorted(lines, key=lambda entry: Concern.WRONG_PLAN not in entry[1]):
            if WARNING + line not in told:
                warn(line, 3, concern)


def _lines(remarks: dict[str, dict[str, None]]) -> list[str]:
    return [f"{text}: {listed(examples)}" if examples else text for text, examples in remarks.items()]
