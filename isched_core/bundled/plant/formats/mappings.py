"""Mapping files: how a plant's tables are to be read, as TOML."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading.cells import loose_text
from isched_core.bundled.plant.reading.columns import likely_header_row
from isched_core.bundled.plant.reading.headers import leftover_words
from isched_core.bundled.plant.reading.layouts import LAYOUTS
from isched_core.bundled.plant.reading.leftovers import unsettled_columns
from isched_core.bundled.plant.reading.options import OWN_FILES, UNDECIDED, UNUSED, options_of
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter, unique_names
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError
from isched_core.files import AnyPath
from isched_core.formats.source import Source, naming, read_bytes

_PREAMBLE = f"""\
# How isched reads these tables. Edit it, and pass it with --mapping.
# Optional, above the first table: start = "2027-01-04", unit = "min", dates = "day-first" or "month-first".
# role: {", ".join(LAYOUTS)} or {UNUSED}.
# header: the number of the header row, or 0 if there is none; columns then go by letter.
# A column is a field, perhaps with a unit, as in "setup (min)"; or "{UNUSED}";
# or "{UNDECIDED}", which leaves it to isched.
# Tables of another shape need a query: docs/mappings.md has worked examples.
"""
_OTHERS = f"""\
# Without its #, the next line marks all that is "{UNDECIDED}" as unused, and any table that this file does not name.
# others = "{UNUSED}"

"""
_KEPT = ("others", "decimal", "priority", "tables", *OWN_FILES)
_MOST_HEADERS_LISTED = 60


def mapping_of(given: AnyPath | Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    if given is None or isinstance(given, Mapping):
        return given
    with naming(given):
        try:
            content = tomllib.loads(Source(path=Path(given), data=read_bytes(Path(given))).text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        options_of(content)  # so that its errors name the file
    return content


def dump_mapping(plant: Plant) -> bytes:
    import tomli_w

    tables = {table.sheet: table for table in plant.tables}
    options = plant.options
    order = {True: "day-first", False: "month-first", None: None}[options.day_first]
    top = {key: value for key, value in {"start": options.start, "unit": options.unit, "dates": order}.items() if value}
    top |= {key: options.mapping[key] for key in _KEPT if key in options.mapping}
    sheets = {}
    for sheet, name in unique_names(plant.sheets).items():
        written = options.mapping.get("sheets", {})
        given = written.get(name, written.get(sheet.name, {} if options.others != UNUSED else {"role": UNUSED}))
        sheets[name] = {**given, **_entry(tables[sheet], plant.tables)} if sheet in tables else _left_out(sheet, given)
    roles = dict.fromkeys(["routings", *(table.layout.role for table in plant.tables)])
    roles |= dict.fromkeys(LAYOUTS if len(tables) < len(sheets) else ())
    fields = "".join(f"# Fields of {role}: {', '.join(LAYOUTS[role].fields)}.\n" for role in roles)
    content = tomli_w.dumps({**top, "sheets": sheets}, multiline_strings=True)
    return f"{_PREAMBLE}{fields}\n{'' if 'others' in top else _OTHERS}{content}".encode()


def _left_out(sheet: Sheet, given: Mapping[str, Any]) -> dict[str, Any]:
    """Its headers are listed, for whoever gives it a role or reads it in a query."""
    entry = {"role": UNDECIDED, **given}
    if entry["role"] == UNUSED or not sheet.rows or "header" in given:
        return entry
    headers = list(filter(None, map(loose_text, sheet.rows[likely_header_row(sheet)])))
    listed = dict.fromkeys(headers if len(headers) <= _MOST_HEADERS_LISTED else (), UNDECIDED)
    return entry | {"columns": {**listed, **given.get("columns", {})}}


def _entry(table: Table, tables: Sequence[Table]) -> dict[str, Any]:
    entry: dict[str, Any] = {"role": table.layout.role}
    if table.columns.is_matrix:
        return entry
    headers = table.columns.headers
    keys = [header if header and headers.count(header) == 1 else column_letter(at) for at, header in enumerate(headers)]
    meanings = {
        keys[at]: meaning
        for at, meaning in enumerate(column_meanings(table, tables))
        if headers[at] or any(table.column(at))
    }
    entry |= {"header": table.columns.header_row + 1, "columns": meanings}
    return entry | {
        key: value for key in ("values", "parallel_steps", "alternatives") if (value := getattr(table.options, key))
    }


def column_meanings(table: Table, tables: Sequence[Table] = ()) -> list[str]:
    """In the words of a mapping. `tables` are all those of the plant."""
    columns, timed = table.columns, table.layout.spans + table.layout.moments
    is_understood = not (columns.missing or columns.faults)
    undecided = unsettled_columns(table, tables) if is_understood else {*range(len(columns.headers))} - columns.left_out
    meanings = [UNDECIDED if at in undecided else UNUSED for at in range(len(columns.headers))]
    for field, found in columns.by_field.items():
        for at in found:
            unit = "working days" if at in columns.in_working_days else columns.units.get(at)
            meanings[at] = f"{field} ({unit})" if field in timed and unit else field
    for at, _, _, is_grave in leftover_words(columns):  # naming its field would settle a doubt that nobody has seen
        meanings[at] = UNDECIDED if is_grave else meanings[at]
    return meanings
