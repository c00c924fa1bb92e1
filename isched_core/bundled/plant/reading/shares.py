"""Columns of percentages: scrap, yield, efficiency and progress."""

import re
from fractions import Fraction

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.numbers import Exact, not_negative, number_of, simplest
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import says_percent
from isched_core.notes import Concern

# Under a header with no %, a column that stays below this holds fractions.
_LARGEST_FRACTION: dict[str, Exact] = {"scrap": Fraction(999, 1000), "efficiency": 5}


def shares(table: Table, field: str, conventions: Conventions) -> list[Exact | None]:
    """10% as 1/10, whether it is written 10%, 10 or 0.1."""
    if field not in table:
        return [None] * len(table)

    def parse(cell: object) -> tuple[Exact, bool]:
        if isinstance(cell, cells.Percentage):
            return not_negative(number_of(cell.points, conventions.marks[table])), True
        has_sign = isinstance(cell, str) and bool(re.search(r"[%％]\s*$", cell))
        number = cells.text_of(cell)[:-1].strip() if has_sign else cell
        return not_negative(number_of(number, conventions.marks[table])), has_sign

    parsed, header = table.read_optional(field, parse), table.header(field)
    largest = max((number for number, has_sign in filter(None, parsed) if not has_sign), default=0)
    are_fractions = largest <= _LARGEST_FRACTION.get(field, 1)
    # 0.5% of scrap is likely, and so is a job that is 1% done. A yield of 0.8% is not.
    if says_percent(header) and field not in ("yield", "efficiency"):
        are_fractions = False
        if 0 < largest < 1:  # an xls file and a data frame do not show which cells were formatted as percentages
            text = "these columns hold percentages, so that 0.1 is 0.1%; write the cells with a % sign to settle it"
            table.messages.warn(text, header, concern=Concern.DOUBT)
    if largest and (are_fractions or not says_percent(header)):
        kind = "fractions, so that 0.1 is" if are_fractions else "percentages, so that 10 is"
        table.messages.note(f"These columns hold {kind} 10%", header)
    return [each and simplest(Fraction(each[0], 1 if are_fractions and not each[1] else 100)) for each in parsed]


def allowances(table: Table, conventions: Conventions) -> list[Exact | None]:
    """By row, the factor from the good pieces that are wanted to those that must be begun."""
    found: list[Exact | None] = []
    pairs = zip(shares(table, "scrap", conventions), shares(table, "yield", conventions), strict=True)
    for position, (scrap, good) in enumerate(pairs):
        if good is not None and not 0 < good <= 1:
            table.fail(position, "yield", "a yield must be above 0% and at most 100%")
        if scrap is not None and scrap > 1:
            table.fail(position, "scrap", "scrap is a share of the pieces, of at most 100%")
        found.append(simplest(Fraction(1 + (scrap or 0), good or 1)) if scrap or good else None)
    return found
