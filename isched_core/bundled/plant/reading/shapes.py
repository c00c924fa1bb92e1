"""Tells which worked mapping in the manual fits tables whose shape is not ours. Nothing is read by these guesses."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import likely_header_row
from isched_core.bundled.plant.reading.layouts import OWNERS
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import is_harmless, meaning_of
from isched_core.errors import quoted

_MOST_SHEETS, _MOST_ROWS, _MOST_COLUMNS = 40, 300, 40
_SEPARATOR = re.compile(r"\s*(?:->|[,;>|→])\s*")
_NUMBER = re.compile(r"-?[\d.,]+")


class _Column(NamedTuple):
    sheet: Sheet
    header: str
    texts: set[str]
    is_used: bool


def example(heading: str) -> str:
    return f'see "{heading}" in docs/mappings.md'


def shape_advice(sheets: Sequence[Sheet], tables: Sequence[Table]) -> str | None:
    """`sheets` are those that no mapping has settled, and `tables` what has been made of them, the routings first."""
    if not tables or (routings := tables[0]).sheet not in sheets or routings.layout.role != "routings":
        return None
    by_sheet = {table.sheet: table for table in tables}
    columns = [column for sheet in sheets[:_MOST_SHEETS] for column in _columns(sheet, by_sheet.get(sheet))]
    headers = {sheet: {column.header.casefold() for column in columns if column.sheet is sheet} for sheet in sheets}
    for sheet in (sheet for sheet in sheets if sheet not in by_sheet and len(headers[sheet]) > 1):
        for table in (table for table in tables if not table.columns.missing):
            if headers.get(table.sheet) == headers[sheet] and not sheet.is_hidden:
                cause = f"{sheet.title} has the columns of {table.sheet.title}, and may hold more {table.layout.role}"
                return f"{cause}; {example('Several tables of one role')}"
    for column in columns:
        if not column.is_used and (other := next(_listing(column, columns), None)):
            cause = f"{quoted(column.header)} of {column.sheet.title} lists rows of {other.sheet.title}"
            return f"{cause}, which a query can make steps of; {example('A route in one cell')}"
    if routings.columns.missing and _is_grid(routings.sheet, columns):
        heading = "Two matrices" if sum(_is_grid(sheet, columns) for sheet in sheets) > 1 else "A matrix"
        return f"{routings.sheet.title} looks like a matrix, which a query can turn into rows; {example(heading)}"
    for column in columns if "machine" in routings.columns.missing else ():
        if column.sheet is routings.sheet and all(_SEPARATOR.search(text) for text in column.texts):
            cause = f"{quoted(column.header)} of {column.sheet.title} holds lists"
            return f"{cause}, which a query can make steps of; {example('A route in one cell')}"
    keys = [routings.header(field) for field in ("operation", "step", *OWNERS) if field in routings]
    own = [
        each for each in columns if each.sheet is routings.sheet and (each.header in keys or routings.columns.missing)
    ]
    for column in columns:
        # A join helps only if the other table has something that is not used yet.
        unused = (each for each in columns if each.sheet is column.sheet and each is not column and not each.is_used)
        has_more = any(not is_harmless(each.header) for each in unused)
        is_loose = has_more and routings.columns.missing if column.is_used else has_more or column.sheet in by_sheet
        for key in (key for key in own if column.sheet is not key.sheet and is_loose and _can_join(column, key)):
            cause = f"{quoted(column.header)} of {column.sheet.title} matches {quoted(key.header)} of {key.sheet.title}"
            return f"{cause}, and a query can join the two; {example('Joined tables')}"
    return "for tables of another shape, docs/mappings.md has worked queries" if routings.columns.missing else None


def _columns(sheet: Sheet, table: Table | None) -> Iterator[_Column]:
    is_understood = table is not None and not table.columns.missing
    top = table.columns.header_row if table is not None and is_understood else likely_header_row(sheet)
    used = set() if table is None else table.columns.left_out | (table.columns.used if is_understood else set())
    for at, cell in enumerate(sheet.rows[max(top, 0)][:_MOST_COLUMNS]):
        rows = sheet.rows[top + 1 : top + 1 + _MOST_ROWS]
        if texts := {cells.loose_text(row[at]) for row in rows if at < len(row)} - {""}:
            yield _Column(sheet, cells.loose_text(cell) or column_letter(at), texts, at in used)


def _listing(column: _Column, columns: Sequence[_Column]) -> Iterator[_Column]:
    """The columns of other sheets whose names this one's cells list."""
    parts = {part for text in column.texts for part in _SEPARATOR.split(text) if part}
    if not parts <= column.texts and not all(map(_NUMBER.fullmatch, column.texts)):
        yield from (other for other in columns if other.sheet is not column.sheet and parts <= other.texts)


def _is_grid(sheet: Sheet, columns: Sequence[_Column]) -> bool:
    """Labels, and then numbers under headers that are all of one kind."""
    rest = [column for column in columns if column.sheet is sheet][1:]
    kinds = {meaning_of(column.header).concepts - {"digit", "unknown"} for column in rest}
    are_numbers = all(_NUMBER.fullmatch(text) or cells.says_nothing(text) for each in rest for text in each.texts)
    return len(rest) > len(kinds) and len(kinds) <= max(1, len(rest) // 3) and are_numbers


def _can_join(column: _Column, key: _Column) -> bool:
    """Numbers overlap by chance, so their headers must agree too. A plain `id` is that of its own table."""
    shared, name = column.texts & key.texts, cells.skeleton(column.header)
    name = cells.skeleton(column.sheet.name).removesuffix("s") + name if name == "id" else name
    is_telling = name == cells.skeleton(key.header) or not all(map(_NUMBER.fullmatch, shared))
    return is_telling and 2 * len(shared) > min(len(column.texts), len(key.texts))
