"""What the user says about how to read: options, and the content of a mapping."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from isched_core.bundled.plant.reading.layouts import LAYOUTS
from isched_core.bundled.plant.reading.lexicon import UNIT_OF
from isched_core.errors import InputError, quoted, suggestion
from isched_core.formats.table_source import TABLE_SOURCES
from isched_core.model.names import checked_fields
from isched_core.model.time.clock import checked_moment, checked_unit
from isched_core.model.units import Number

#: The role of a sheet, or the meaning of a column, that is left out on purpose; and of one that is left to isched.
UNUSED, UNDECIDED = "unused", "?"
#: The parts of a mapping that are for files beside the plant.
OWN_FILES = ("actuals", "plan")

_DATE_ORDERS = {"day-first": True, "month-first": False}
_SWITCHES = ("parallel_steps", "alternatives", "spare_rows")
_SHEET_KEYS = ("role", "header", "columns", "values", "others", *_SWITCHES)


@dataclass(frozen=True)
class SheetOptions:
    role: str | None = None
    #: The number of the header row; 0 if there is none.
    header: int | None = None
    #: By header or column letter: a field, perhaps with a unit, as in `setup (min)`.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: By field: cells to replace.
    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: Whether different operations with one step number run side by side, rather than being alternatives.
    parallel_steps: bool = False
    #: Whether an item's rows are ways to do one step, or follow each other; None if the user does not say.
    alternatives: bool | None = None
    #: UNUSED if the columns that `columns` does not name are to be left out.
    others: str | None = None
    #: Whether rows that nothing refers to are expected.
    spare_rows: bool = False
    #: The name of a `TableSource`, and the text from which it makes the table.
    query: tuple[str, str] | None = None
    #: By field: its header, as `--column` gives it.
    headers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Options:
    start: datetime | None = None
    unit: str | None = None
    day_first: bool | None = None
    sheets: Mapping[str, SheetOptions] = field(default_factory=dict)
    #: A start that is not given is no later than this.
    latest_start: datetime | None = None
    #: For a second reading, which may be on another day: the start that the first found, and why.
    settled_start: tuple[datetime, str] | None = None
    #: Those that queries make.
    tables: Mapping[str, SheetOptions] = field(default_factory=dict)
    #: By one of OWN_FILES.
    files: Mapping[str, SheetOptions] = field(default_factory=dict)
    #: UNUSED if the sheets that `sheets` does not name are to be left out.
    others: str | None = None
    decimal: str | None = None
    #: Which numbers are the more important priorities: "low-first" or "high-first".
    priority: str | None = None
    #: Set if the problem will be exploded again, given a plan: whether a warning from that is an error.
    later_strict: bool | None = None
    #: An order that is asked about: its name, item and quantity, and its turn for parts.
    further_line: tuple[str, str, Number, int] | None = None
    #: Machines that are asked about: the plant has one more like each.
    copied_machines: tuple[str, ...] = ()
    #: When replanning: the moment before which nothing can be ordered, as a plan records it.
    now: str | None = None
    #: The mapping as the user wrote it.
    mapping: Mapping[str, Any] = field(default_factory=dict)


def options_of(
    mapping: Mapping[str, Any] | None,
    start: date | str | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    priority: str | None = None,
) -> Options:
    """The arguments beat the mapping."""
    keys = ("start", "unit", "dates", "decimal", "priority", "others", "sheets", "tables", *OWN_FILES)
    fields = checked_fields(mapping or {}, (), keys)
    order, others = _choice(fields, "dates", *_DATE_ORDERS), _choice(fields, "others", UNUSED)
    start, unit = fields.get("start") if start is None else start, fields.get("unit") if unit is None else unit
    return Options(
        None if start is None else checked_moment(start, "the start"),
        None if unit is None else checked_unit(UNIT_OF.get(str(unit).lower(), unit)),
        _DATE_ORDERS.get(str(order)) if day_first is None else day_first,
        _entries(fields.get("sheets", {}), "sheets", others),
        tables=_entries(fields.get("tables", {}), "tables", others),
        files=_entries({key: fields[key] for key in OWN_FILES if key in fields}, "files", others),
        others=others,
        decimal=_choice(fields, "decimal", ".", ","),
        priority=_choice({"priority": priority} if priority else fields, "priority", "low-first", "high-first"),
        mapping=fields,
    )


def _choice(fields: Mapping[str, Any], key: str, *choices: str) -> str | None:
    value: str | None = fields.get(key)
    if value not in (None, *choices):
        raise InputError(f"{key} must be {' or '.join(map(repr, choices))}, not {quoted(value)}")
    return value


def _entries(entries: object, section: str, others: str | None) -> dict[str, SheetOptions]:
    found = {}
    for name, entry in checked_fields(entries, (), None).items():
        try:
            fields = dict(checked_fields(entry, (), None))
            query = _take_query(fields, section)
            if section == "files" and (keys := [key for key in ("role", *_SWITCHES) if key in fields]):
                raise InputError(f"{keys[0]} is only for a plant's tables")
            if query and "header" in fields:
                raise InputError("a query names its own columns; give the header of what it reads under [sheets]")
            if section == "tables" and fields.setdefault("role", name) not in LAYOUTS:
                raise InputError(f"it needs a role, or the name of one{suggestion(str(fields['role']), LAYOUTS)}")
            options = _sheet_options(fields, others)
            found[name] = replace(options, query=query, header=1) if query else options
        except InputError as error:
            raise InputError(f"the mapping of {quoted(name)}: {error}") from None
    return found


def _take_query(fields: dict[str, Any], section: str) -> tuple[str, str] | None:
    """Plugins are looked for only if a key is none of ours."""
    key = next((key for key in fields if key not in _SHEET_KEYS), None)
    if key is None:
        if section == "tables":
            raise InputError("under [tables] it needs a query, as in sql = '...'; a sheet or file goes under [sheets]")
        return None
    languages = TABLE_SOURCES.names()
    if key == "sql" and key not in languages:
        raise InputError("sql needs the plugin isched-sql; install it with: pip install ./plugins/isched-sql")
    if key in languages and section == "sheets":
        raise InputError("a query goes under [tables], not [sheets]")
    checked_fields(fields, (), (*_SHEET_KEYS, *([key] if key in languages else languages)))
    if not isinstance(text := fields.pop(key), str):
        raise InputError(f"{key} must be a text, not {quoted(text)}")
    return key, text


def _sheet_options(fields: Mapping[str, Any], all_others: str | None) -> SheetOptions:
    options, roles = SheetOptions(**fields), [*LAYOUTS, UNUSED, UNDECIDED]
    if options.role not in (None, *roles):
        raise InputError(f"unknown role {quoted(options.role)}{suggestion(str(options.role), roles)}")
    if options.header is not None and (type(options.header) is not int or options.header < 0):
        raise InputError(f"header must be the number of a row, or 0 for none, not {quoted(options.header)}")
    for key in _SWITCHES:
        if not isinstance(fields.get(key, False), bool):
            raise InputError(f"{key} must be true or false, not {quoted(fields[key])}")
    for header, meaning in checked_fields(options.columns, (), None).items():
        if not isinstance(meaning, str):
            raise InputError(f"the column {quoted(header)} needs a field such as 'setup (min)', not {quoted(meaning)}")
    for replacements in checked_fields(options.values, (), None).values():
        for value in checked_fields(replacements, (), None).values():
            if isinstance(value, list | dict):
                raise InputError(f"a cell cannot be replaced by {quoted(value)}")
    if UNUSED in (_choice(fields, "others", UNUSED), all_others):
        options = replace(options, spare_rows=True)
    if all_others == UNUSED:
        columns = {header: UNUSED if meaning == UNDECIDED else meaning for header, meaning in options.columns.items()}
        options = replace(options, columns=columns, role=UNUSED if options.role == UNDECIDED else options.role)
    return replace(options, role=None) if options.role == UNDECIDED else options
