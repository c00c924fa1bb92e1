"""Runs a mapping's queries: hands the user's sheets to a plugin, and takes its result as one more sheet."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import zip_longest
from typing import Any

from isched_core.bundled.plant.reading import cells, dates
from isched_core.bundled.plant.reading.columns import likely_header_row
from isched_core.bundled.plant.reading.leftovers import report_unqueried
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import UNDECIDED, UNUSED, SheetOptions
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter, joint_delimiter, unique_names
from isched_core.errors import InputError, quoted
from isched_core.formats.table_source import TABLE_SOURCES
from isched_core.model.time.clock import iso

_PLAIN = (str, int, float, bool, date, datetime, time, timedelta)


class Queries:
    def __init__(self, options: Mapping[Sheet, SheetOptions], messages: Messages) -> None:
        self._options, self._messages = options, messages
        self._inputs: dict[str, _Input] = {}
        #: Each sheet that has been read, with the role of the table that was made from it.
        self.replaced: set[tuple[Sheet, str | None]] = set()

    def sheet(self, name: str, options: SheetOptions) -> Sheet | None:
        """None if the query fails, which is recorded. The sheets that it reads are marked."""
        assert options.query is not None
        language, text = options.query
        sheet = Sheet([], name, f"the query {quoted(name)}", is_query=True)
        for each, unique in unique_names(self._options).items() if not self._inputs else ():
            self._inputs[unique] = _Input(each, self._options[each].header)
        tables = {name: each.columns for name, each in self._inputs.items() if each.columns}
        try:
            rows, read = TABLE_SOURCES.load(language)().query(text, tables)
        except InputError as error:
            self._messages.error(sheet, None, "", str(error))
            return None
        for table, headers in read.items():
            self._inputs[table].mark_as_read(headers, self._messages)
            self.replaced.add((self._inputs[table].sheet, options.role))
        sheet.delimiter = joint_delimiter([self._inputs[table].sheet for table in read])
        sheet.rows = [list(map(cells.plain_cell, row)) for row in rows]
        _restore_midnights(sheet, {header: tables[table][header] for table in read for header in read[table]})
        if not rows[1:]:
            self._messages.warn(f"{sheet.title} gives no rows")
        return sheet

    def report_leftovers(self, tables: Collection[Sheet]) -> None:
        """Of the sheets that queries read, and that are no `tables` in their own right."""
        for each in self._inputs.values():
            options = self._options[each.sheet]
            if each.sheet.queried is None or each.sheet in tables:
                continue
            if options.values:
                cause = "only queries read it, so its values are not replaced; replace those of the query's table"
                self._messages.error(each.sheet, None, "", cause)
            if set(options.columns.values()) - {UNUSED, UNDECIDED}:
                text = "only queries read it, so the fields that the mapping gives its columns do nothing"
                self._messages.warn_unmapped(each.sheet.prefix + text)
            if UNUSED not in (options.role, options.others):
                settled = {header for header, meaning in options.columns.items() if meaning == UNUSED}
                unread = [name for name, at in each.places.items() if at not in each.sheet.queried]
                columns = {name: each.columns[name] for name in unread if name not in settled}
                report_unqueried(self._messages, each.sheet, columns)


class _Input:
    """A sheet as a query sees it. A column with no header, or with that of an earlier one, goes by its letter."""

    def __init__(self, sheet: Sheet, header_row: int | None) -> None:
        top = likely_header_row(sheet) if header_row is None else header_row - 1
        header_cells = sheet.rows[top] if 0 <= top < len(sheet.rows) else []
        below = enumerate(sheet.rows[top + 1 :], top + 1)
        self._rows = {row: own for row, own in below if own != header_cells and not all(map(cells.is_blank, own))}
        self.sheet, self._width = sheet, len(header_cells)
        self.places: dict[str, int] = {}
        self.columns: dict[str, list[Any]] = {}
        headers = [cells.loose_text(cell).lower() for cell in header_cells]
        for at, (first, *column) in enumerate(zip_longest(header_cells, *self._rows.values())):
            name = cells.loose_text(first)
            if name or not all(map(cells.is_blank, column)):
                if not name or name.lower() in headers[:at]:
                    name = column_letter(at) + "_" * (column_letter(at).lower() in headers)
                self.places[name], self.columns[name] = at, list(map(_for_a_query, column))

    def mark_as_read(self, headers: Collection[str], messages: Messages) -> None:
        """What would be an error or a warning without a query is one with it."""
        sheet, width = self.sheet, self._width
        read = {self.places[header]: header for header in headers}
        sheet.queried = {*read, *(sheet.queried or ())}
        for row, values in self._rows.items():
            for at in (at for at in read if at < len(values) and isinstance(values[at], cells.Unreadable)):
                messages.error(sheet, row, f"column {column_letter(at)} ({read[at]})", values[at].reason)
            if sheet.delimiter and width and not all(map(cells.is_blank, values[width:])):
                cause = f"the row is longer than the header; put quotes round a cell with {sheet.delimiter!r}"
                messages.error(sheet, row, "", cause)
        if hidden := sorted(set(sheet.hidden_rows) & set(self._rows)):
            messages.warn(f"{sheet.title}: hidden rows are read like the others", *(str(row + 1) for row in hidden))


def _restore_midnights(result: Sheet, read: Mapping[str, Sequence[Any]]) -> None:
    """A timestamp at midnight stands for its whole day. Where the input said 00:00, the result says so again."""
    for at, header in enumerate(result.rows[0]):
        if rows := [row for row in result.rows[1:] if isinstance(row[at], datetime) and row[at].time() == time()]:
            sources = [read[header]] if header in read else read.values()
            texts = {cell for column in sources for cell in column if isinstance(cell, str) and ":00" in cell}
            typed = {when.moment for text in texts for when in dates.readings(text) if not when.is_day}
            for row in (row for row in rows if row[at] in typed):
                row[at] = iso(row[at], " ")


def _for_a_query(cell: object) -> object:
    if cells.is_blank(cell) or isinstance(cell, cells.Unreadable):
        return None
    if isinstance(cell, cells.Percentage):
        return f"{cell.points:.15g}%"
    if isinstance(cell, str | cells.Displayed):
        return cells.text_of(cell)
    return cell if isinstance(cell, _PLAIN) else str(cell)
