"""Delimited text: reading it into a sheet, and writing rows."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias

from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.layouts import Layout
from isched_core.bundled.plant.reading.options import SheetOptions
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.errors import InputError
from isched_core.formats.source import MAX_FILE_BYTES, Source
from isched_core.model.time.clock import iso
from isched_core.model.units import plain

Rows: TypeAlias = Sequence[Sequence[Any]]

_DELIMITERS = ",;\t|"
_ROWS_SAMPLED = 200


def best_delimiter(source: Source, layout: Layout) -> tuple[float, str]:
    """The share of the header that it shows, and the delimiter that shows the most, or else the most cells."""
    scores, options = [], SheetOptions(headers=source.columns)
    for delimiter in _DELIMITERS:
        sheet = Sheet(_rows(source.text[:200_000], delimiter, _ROWS_SAMPLED))
        split = [len(row) for row in sheet.rows[:50] if len(row) > 1]
        share = find_columns(sheet, layout, options).share if split else 0.0
        scores.append((share, len(split), min(split, default=0), -_DELIMITERS.index(delimiter), delimiter))
    return max(scores)[0], max(scores)[-1]


def parse_text(source: Source, layout: Layout) -> Sheet:
    delimiter = best_delimiter(source, layout)[1]
    rows = _rows(source.text, delimiter)
    if '"' in source.text:
        _refuse_swallowed_rows(source.text, rows, delimiter)
    return Sheet(rows, source.path.stem, delimiter=delimiter)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(text: str, delimiter: str, limit: int | None = None) -> list[list[str]]:
    reader = _reader(text, delimiter)
    try:
        return list(islice(reader, limit))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _refuse_swallowed_rows(text: str, rows: list[list[str]], delimiter: str) -> None:
    """A stray quotation mark takes the rows after it into one cell, up to the next one or the end."""
    spanning = {row: cell for row, values in enumerate(rows) for cell in values if "\n" in cell or "\r" in cell}
    strict, width = _reader(text, delimiter, strict=True), max(map(len, rows[:50]), default=0)
    for row in range(max(spanning, default=-1) + 1):
        try:
            next(strict, None)
            is_well_formed = True
        except csv.Error:
            is_well_formed = False
        if row in spanning:
            swallowed = re.split(r"\r\n|\r|\n", spanning[row])[1:]
            if not is_well_formed or (width > 2 and any(line.count(delimiter) == width - 1 for line in swallowed)):
                cause = "a quotation mark is never closed, or only in a later row, so the rows between would be lost"
                raise InputError(f'row {row + 1}: {cause}; inside a quoted cell, write "" for "')


def dump_text(rows: Rows, delimiter: str) -> bytes:
    def shown_as(cell: object) -> object:
        return (
            plain(cell) if isinstance(cell, float | Decimal) else iso(cell, " ") if isinstance(cell, datetime) else cell
        )

    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(map(shown_as, row) for row in rows)
    text = output.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
