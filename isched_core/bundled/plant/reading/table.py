"""A sheet with its header found: its rows, and typed cells by field."""

import json
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from itertools import filterfalse
from typing import Any, TypeVar

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import Columns
from isched_core.bundled.plant.reading.headers import says_format
from isched_core.bundled.plant.reading.layouts import NUMBERS
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import SheetOptions
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.errors import InputError, quoted

Value = TypeVar("Value")

# Cells of these types compare equal to plain numbers that mean something else: True to 1, 1.10 to 1.1, 10% to 0.1.
_LOOKALIKES = {bool, cells.Displayed, cells.Percentage}


def _may_be_a_number(cell: object) -> bool:
    text = unicodedata.normalize("NFKC", cells.loose_text(cell))
    return isinstance(cell, cells.Unreadable) or bool(re.fullmatch(r"[-+]?[\d.,'’ ]+([eE][-+]?\d+)? ?%?", text))


def _is_symbol(text: str) -> bool:
    """As that of a unit is: %, m or ml."""
    return bool(re.fullmatch(r"[(\[]?([%％]|[^\W\d]{1,2})[)\]]?", text))


def _toml_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml_text(name)


class Table:
    """Lists of values run parallel to `rows`, and a *position* is a place in them."""

    def __init__(self, sheet: Sheet, columns: Columns, messages: Messages, options: SheetOptions | None = None) -> None:
        self.sheet, self.columns, self.messages = sheet, columns, messages
        self.layout, self.options = columns.layout, options or SheetOptions()
        self._by_column: dict[int, list[Any]] = {}
        for fault in columns.faults:
            self.fail_header(fault)
        headers = ", ".join(map(quoted, filter(None, columns.headers[:30])))
        for name in columns.missing if headers else ():
            listing = f" (the headers are {headers})" * (name == columns.missing[0])
            self.fail_header(f"no column holds the {name}{listing}; {columns.remedy(name)}")
        is_guessed = self.layout.titles and self.layout.role != "routings" and not (sheet.role or self.options.role)
        if columns.missing and is_guessed:
            self.fail_header(
                f'if it holds no {self.layout.role}, put role = "unused" under [{self.section}] in a mapping'
            )
        if columns.missing and not headers:
            advice = ", or name the columns by letter in a mapping" * bool(self.layout.titles)
            self.fail_header(f"no header row says which column holds the {', '.join(columns.missing)}; add one{advice}")
        for name in self.options.values.keys() - columns.by_field.keys():
            self.fail_header(f"the mapping replaces values of the {name}, but no column holds that")
        if self.layout.role != "routings" and (self.options.parallel_steps or self.options.alternatives is not None):
            text = "parallel_steps and alternatives are for routings, and do nothing here"
            messages.warn_unmapped(sheet.prefix + text)
        #: Indexes into the sheet's rows.
        self.rows = [] if columns.missing else self._data_rows()

    def __contains__(self, field: str) -> bool:
        return field in self.columns.by_field

    def __len__(self) -> int:
        return len(self.rows)

    def header(self, field: str) -> str:
        return self.columns.headers[self.columns.by_field[field][0]]

    def unit(self, field: str) -> str | None:
        """That which the field's header or the mapping gives."""
        return self.columns.units.get(self.columns.by_field[field][0]) if field in self else None

    def column(self, at: int) -> list[Any]:
        if at not in self._by_column:
            rows = map(self.sheet.rows.__getitem__, self.rows)
            self._by_column[at] = [values[at] if at < len(values) else None for values in rows]
        return self._by_column[at]

    def raw(self, field: str, at: int | None = None) -> list[Any]:
        """The cells of the field's first column, or of the column `at`, with the mapping's replacements."""
        if field not in self:
            return [None] * len(self.rows)
        found = self.column(self.columns.by_field[field][0] if at is None else at)
        if replacements := {key.casefold(): value for key, value in self.options.values.get(field, {}).items()}:
            return [replacements.get(cells.loose_text(cell).casefold(), cell) for cell in found]
        return found

    def cell_texts(self, field: str) -> list[str]:
        """By row, as text. Nothing is judged, so no error is recorded."""
        return list(map(cells.loose_text, self.raw(field)))

    def distinct(self, *fields: str) -> set[str]:
        """The texts that stand in these fields."""
        return {cells.loose_text(cell) for field in fields if field in self for cell in set(self.raw(field))} - {""}

    def filled(self, field: str, at: int | None = None) -> list[Any]:
        """Its distinct cells, without those that say nothing."""
        return list(filterfalse(cells.says_nothing, set(self.raw(field, at))))

    def unused_columns(self) -> list[int]:
        """Those with a header that no field has taken."""
        return [at for at, header in enumerate(self.columns.headers) if header and at not in self.columns.used]

    def read(
        self, field: str, parse: Callable[[Any], Value], *, required: bool = False, at: int | None = None
    ) -> list[Value | None]:
        """`parse` of each cell; None where it is blank or faulty. Faults are recorded."""
        if field not in self:
            return [None] * len(self.rows)
        column = self.raw(field, at)
        keys = column if _LOOKALIKES.isdisjoint(map(type, column)) else [(type(cell), cell) for cell in column]
        parsed: dict[Any, Value | None] = {}
        faults: dict[Any, InputError] = {}
        for key, cell in dict(zip(keys, column, strict=True)).items():
            try:
                if cells.is_error(cell) and field != "description":
                    raise InputError(f"it holds the spreadsheet error {cell.strip()}")
                parsed[key] = value = None if cells.is_blank(cell) else parse(cell)
                if value is None and required:
                    raise InputError("the cell is empty" if field in ("from", "to") else f"the {field} is missing")
            except InputError as error:
                parsed[key], faults[key] = None, error
        for position, key in enumerate(keys if faults else ()):
            if isinstance(fault := faults.get(key), cells.ReplaceableError):
                values = {cells.loose_text(column[position]): fault.replacement}
                self.fail(position, field, f"{fault}, {self.part_at(position).replacing(field, values)}", at)
            elif fault:
                self.fail(position, field, str(fault), at)
        return list(map(parsed.__getitem__, keys))

    def read_optional(
        self, field: str, parse: Callable[[Any], Value], *, required: bool = False, at: int | None = None
    ) -> list[Value | None]:
        """As `read`, but a mark for "none", such as - or n/a, counts as blank."""
        return self.read(
            field, lambda cell: None if cells.says_nothing(cell) else parse(cell), required=required, at=at
        )

    def names(self, field: str, *, required: bool = False) -> list[cells.Name | None]:
        """10.0 becomes 10, unless others such as 10.1 show that the decimals are meant."""
        names = self.read(field, cells.name_of, required=required)
        if field == "step":
            plain = {name: cells.Name(cells.without_exponent(name.text)) for name in set(names) if name}
            names = [plain[name] if name and not name.quoted else name for name in names]
        dotted = {name for name in names if name and name.text[0].isdigit() and not name.text.isdigit()}
        if not dotted or any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", name.text) for name in dotted):
            return names
        whole = {name: cells.Name(cells.without_decimal_zero(name.text)) for name in dotted if not name.quoted}
        return [whole.get(name, name) if name else None for name in names]

    def texts(self, field: str, kind: str = "", *, required: bool = False) -> list[str | None]:
        """Names of one `kind` get the spelling that was read first."""
        names, spelled = self.names(field, required=required), dict[cells.Name, str]()
        for position, name in enumerate(names if kind else ()):
            if name and name not in spelled:
                spelled[name] = self.spelling(position, field, kind, name)
        return [name and spelled.get(name, name.text) for name in names]

    def labels(self, field: str) -> list[str | None]:
        """Names that may be left out, and whose spelling is not compared with any other."""
        return self.read_optional(field, lambda cell: cells.machine_name(cell).text)

    def spelling(self, position: int, field: str, kind: str, name: cells.Name) -> str:
        """The name as another column spells it. Two spellings in one column may be two things, which is an error."""
        if name.quoted or (kind, name.text) in self.messages.exact_names:
            return name.text
        own = name.text, (self, field), self.rows[position]
        first, column, row = self.messages.spellings.setdefault((kind, cells.folded(name.text)), own)
        if first != name.text and column != (self, field):
            return self.messages.respell(name.text, first)
        if first != name.text and first.casefold().split() == name.text.casefold().split():
            cause = f"{quoted(name.text)} differs from {quoted(first)} in row {row + 1} only in case or spacing"
            self.fail(position, field, f"{cause}; spell them alike, or give them distinct names")
        elif first != name.text:  # in width only
            self.messages.exact_names.add((kind, name.text))
        return name.text

    def fail(self, position: int, field: str, cause: str, at: int | None = None) -> None:
        found = self.columns.by_field.get(field)
        label = self.columns.label(found[0] if at is None else at) if found else ""
        self.messages.error(self.sheet, self.rows[position], label, cause)

    def fail_header(self, cause: str) -> None:
        self.messages.error(self.sheet, None if self.columns.header_row < 0 else self.columns.header_row, "", cause)

    def where(self, position: int) -> str:
        return self.sheet.where(self.rows[position])

    @property
    def section(self) -> str:
        """Its part of a mapping."""
        own_file = {"actuals": "actuals", "schedule": "plan"}.get(self.layout.role)
        return own_file or f"{'tables' if self.sheet.is_query else 'sheets'}.{_toml_key(self.sheet.name)}"

    def replacing(self, field: str, values: Mapping[str, str]) -> str:
        """The advice to replace these cells in a mapping."""
        pairs = ", ".join(f"{_toml_text(old)} = {_toml_text(new)}" for old, new in values.items())
        return f"put values.{_toml_key(field)} = {{ {pairs} }} under [{self.section}] in a mapping"

    def fill(self, field: str, values: list[Any]) -> None:
        """Puts other cells in the place of a field's."""
        self._by_column[self.columns.by_field[field][0]] = values

    def part_at(self, position: int) -> "Table":
        """Of several tables that are read as one, that which has the row."""
        return self

    def drop(self, positions: Collection[int]) -> None:
        self.rows = [row for position, row in enumerate(self.rows) if position not in positions]
        self._by_column.clear()

    def give_up(self, *fields: str) -> None:
        """Stops reading fields whose columns turned out to hold something else."""
        for field in fields:
            self.columns.by_field.pop(field, None)

    def give_up_unless_numbers(self, *fields: str) -> None:
        """Gives up the guessed fields that hold no number: `done` may hold ticks, and `line` a line's name."""
        for field in fields:
            if not self.is_chosen(field) and (filled := self.filled(field)) and not any(map(_may_be_a_number, filled)):
                self.give_up(field)

    def reassign(self, field: str, to: str) -> None:
        self.columns.by_field[to], self.columns.ranks[to] = self.columns.by_field.pop(field), self.columns.ranks[field]

    def is_chosen(self, field: str) -> bool:
        return field in self and self.columns.by_field[field][0] in self.columns.chosen

    def _data_rows(self) -> list[int]:
        """The rows with data in a used column; not comments, repeats of the header, units or totals."""
        grid, top = self.sheet.rows, self.columns.header_row
        header, width = grid[top] if top >= 0 else None, len(self.columns.headers)
        used = sorted(self.columns.used)
        rows: list[int] = []
        for row in range(top + 1, len(grid)):
            values = grid[row]
            first = next((values[at] for at in used if at < len(values) and not cells.is_blank(values[at])), None)
            if first is None or values == header:
                continue
            if str(values[0]).startswith(("#", "```")) and all(map(cells.is_blank, values[1:])):
                continue
            if len(values) > width and self.sheet.delimiter:
                self._check_long_row(row)
            if (cells.says_total(first) or cells.says_total(values[0])) and self._is_total(values):
                self.messages.warn("a row of totals is no work, and is left out", self.sheet.where(row))
            elif rows or not self._read_row_of_units(row):
                rows.append(row)
        return rows

    def _is_total(self, values: Sequence[Any]) -> bool:
        """An order may be called Total, but then its row names a machine, an item or a date too."""
        fields = ("machine", "item", "component", "successor", "predecessors", "due")
        named = [values[at] for at in self.columns.of(*fields) if at < len(values)]
        return self.layout.role != "machines" and all(map(cells.says_total, filterfalse(cells.says_nothing, named)))

    def _read_row_of_units(self, row: int) -> bool:
        """Whether it is one. A unit of time becomes its column's, and any other is read as part of the header."""
        values, columns = self.sheet.rows[row], self.columns
        texts = {at: cells.loose_text(values[at]) for at in columns.used if at < len(values)}
        are_dashes = not "".join(texts.values()).strip("-–—")  # they stand for no unit
        texts = {at: text for at, text in texts.items() if not cells.says_nothing(text)}
        meanings = {at: meaning_of(texts[at]) for at in columns.timed if at in texts}
        units = {at: each.unit for at, each in meanings.items() if each.unit and each.concepts <= {"time", "each"}}
        measured = texts.keys() & columns.of(*NUMBERS, "count", "stock", "reserved", "done", "lot size")
        if units:
            is_units = not any(re.search(r"\d", texts[at]) for at in meanings)
        else:
            is_units = all(says_format(text) or (at in measured and _is_symbol(text)) for at, text in texts.items())
            is_units = is_units and bool(measured or meanings or are_dashes or self.layout.role == "shifts")
        if not is_units:
            return False
        columns.units = units | columns.units
        for at in measured:
            columns.headers[at] += f" ({texts[at].strip('()[]')})"
        for at in units:
            if "each" in meanings[at].concepts and self.columns.by_field.get("duration") == [at]:
                self.reassign("duration", "per piece")
        self.messages.note(f"Row {row + 1} of {self.sheet.title} is a row of units, and gives those of its columns")
        return True

    def _check_long_row(self, row: int) -> None:
        values = self.sheet.rows[row]
        last = max(at for at, value in enumerate(values) if not cells.is_blank(value))
        if last >= len(self.columns.headers) or self._has_split_number(values):
            cause = f"the row is longer than the header; put quotes round a cell with {self.sheet.delimiter!r}"
            self.messages.error(self.sheet, row, self.columns.label(last), cause)

    def _has_split_number(self, values: Sequence[str]) -> bool:
        """Whether an unquoted 6,5 has made this comma-separated row longer than the others."""
        split = any(all(cell.strip().isdigit() for cell in values[at : at + 2]) for at in self.columns.timed)
        return split and self.sheet.delimiter == "," and len(values) > self._shortest_row

    @cached_property
    def _shortest_row(self) -> int:
        lengths = [len(values) for values in self.sheet.rows[self.columns.header_row + 1 :] if any(values)]
        return min(lengths) if len(lengths) > 1 else 0
