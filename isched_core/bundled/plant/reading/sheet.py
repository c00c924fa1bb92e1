"""A grid of cells, wherever it came from."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from isched_core.errors import quoted


@dataclass(eq=False)
class Sheet:
    """`rows[0]` is row 1."""

    rows: list[list[Any]]
    #: What its role is told from, and what a mapping calls it.
    name: str = ""
    #: How messages refer to it. The only table of a file needs no such words.
    place: str = ""
    #: That of a text file.
    delimiter: str = ""
    is_hidden: bool = False
    hidden_rows: tuple[int, ...] = ()
    #: Set where the caller knows what it holds.
    role: str | None = None
    #: In a folder: its file, and for a workbook of several sheets FILE#SHEET.
    full_name: str = ""
    #: Why its file cannot be read. That is an error unless a mapping leaves it out.
    fault: str = ""
    #: Whether a query made it; and if one reads it, the columns that it reads.
    is_query: bool = False
    queried: set[int] | None = None
    #: It holds a change that is being tried, and its rows may overrule the plant's.
    is_change: bool = False

    @property
    def title(self) -> str:
        return self.place or (quoted(self.name) if self.name else "the table")

    def where(self, row: int) -> str:
        return ", ".join(filter(None, [self.place, f"row {row + 1}"]))

    @property
    def prefix(self) -> str:
        """What a message about it begins with."""
        return f"{self.place}: " if self.place else ""


def unique_names(sheets: Collection[Sheet]) -> dict[Sheet, str]:
    """Sheets of a folder that share a name go by their files."""
    uses = Counter(sheet.name.lower() for sheet in sheets)
    return {sheet: sheet.name if uses[sheet.name.lower()] == 1 else sheet.full_name or sheet.name for sheet in sheets}


def joint_delimiter(sheets: Collection[Sheet]) -> str:
    """For a table that is made from several. How numbers such as 1.500 are read depends on it."""
    return next((mark for mark in ";\t|," if any(sheet.delimiter == mark for sheet in sheets)), "")


def column_letter(column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return letters
