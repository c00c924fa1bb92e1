"""Puts what a workbook's markup says into the cells of a sheet."""

import re
from dataclasses import dataclass, field
from typing import TypeAlias

from isched_core.bundled.plant.reading.cells import Displayed, Percentage, Unreadable
from isched_core.bundled.plant.reading.sheet import Sheet

#: A row and a column, counted from 0.
Place: TypeAlias = tuple[int, int]

_QUOTED_AT_START = re.compile(r"(?:[^'\\]|\\.)*'\s*(?:$|[+|;,])", re.DOTALL)


@dataclass
class Corrections:
    #: Why the sheet's values must not be read at all.
    refusal: str = ""
    hidden_rows: list[int] = field(default_factory=list)
    #: Why a cell has no usable value.
    faults: dict[Place, str] = field(default_factory=dict)
    #: What a cell's value is multiplied by before it is shown with a percent sign.
    percentages: dict[Place, int] = field(default_factory=dict)
    #: How many decimals a cell shows.
    decimals: dict[Place, int] = field(default_factory=dict)
    #: Where the program took a typed quotation mark for its own sign that a cell is text.
    quoted: list[Place] = field(default_factory=list)

    def apply(self, sheet: Sheet) -> None:
        sheet.hidden_rows = tuple(self.hidden_rows)
        for place, reason in self.faults.items():
            _put(sheet, place, Unreadable(reason))
        for place in self.quoted:
            if isinstance(text := _get(sheet, place), str) and _QUOTED_AT_START.match(text) and text[0] != "'":
                _put(sheet, place, "'" + text)
        for place, factor in self.percentages.items():
            if isinstance(value := _get(sheet, place), int | float) and not isinstance(value, bool):
                _put(sheet, place, percentage := Percentage(value))
                percentage.points = value * factor
        self._tell_decimals_apart(sheet)

    def _tell_decimals_apart(self, sheet: Sheet) -> None:
        """Where one column shows the same number as 1.1 and as 1.10, they are two names, everywhere on the sheet."""
        displays: dict[Place, str] = {}
        for place, decimals in self.decimals.items():
            value = _get(sheet, place)
            if isinstance(value, float) and value % 1 and float(text := f"{value:.{decimals}f}") == value:
                displays[place] = text
        ambiguous = set()
        for column in {column for _, column in displays}:
            first: dict[float, str] = {}
            for row in range(len(sheet.rows)):
                if isinstance(value := _get(sheet, (row, column)), float):
                    text = displays.get((row, column)) or str(value)
                    ambiguous |= {value} if first.setdefault(value, text) != text else set()
        for (row, column), text in displays.items():
            if (value := sheet.rows[row][column]) in ambiguous:
                sheet.rows[row][column] = displayed = Displayed(value)
                displayed.text = text


def _get(sheet: Sheet, place: Place) -> object:
    row, column = place
    return sheet.rows[row][column] if row < len(sheet.rows) and column < len(sheet.rows[row]) else None


def _put(sheet: Sheet, place: Place, value: object) -> None:
    row, column = place
    sheet.rows += [[] for _ in range(row + 1 - len(sheet.rows))]
    sheet.rows[row] += [""] * (column + 1 - len(sheet.rows[row]))
    sheet.rows[row][column] = value
