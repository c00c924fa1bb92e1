"""A schedule as a table that a planner can edit and hand back. With a clock, its times are dates."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from isched_core.bundled.plant.formats.text import Rows
from isched_core.bundled.plant.formats.writing import spellings
from isched_core.bundled.plant.reading import cells, dates, doubts
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.ids import has_separators
from isched_core.bundled.plant.reading.leftovers import report_columns
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.numbers import Marks, number_of
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted
from isched_core.model.names import checked_fields
from isched_core.model.operation import LABELS
from isched_core.model.problem import Problem, clock_of
from isched_core.model.replanning import checked_record, entries_of, pieces_by_item, records_of
from isched_core.model.schedule import Placement, Schedule, mode_number, signed_time, with_mode
from isched_core.model.supply import RECORD_FIELDS, Entry
from isched_core.model.units import Number, checked_quantity
from isched_core.notes import WARNING, warn

_RECORDED = {key: key for key in ("pinned", "late", "begun", "scrap")} | {
    "share": "share left",
    "drawn": "from stock",
    "listed": "stock count",
    "line": "order line",
    "record": "record",
}


def schedule_rows(schedule: Schedule, *, as_text: bool) -> Rows:
    placements = sorted(schedule, key=lambda placement: (placement.start, placement.end))
    clock = clock_of(schedule.problem)
    if clock and not clock.has_date(schedule.makespan):
        warn(f"the plan ends after the year 9999, so its times are written as {clock.unit} from the start")
        clock = None
    written: Callable[[Number], Any] = clock.moment if clock else lambda time: time
    names = {name for placement in placements for name in placement.machines}
    machines = spellings(names, cells.MACHINE_SEPARATORS, as_text=as_text)
    columns: dict[str, list[Any]] = {
        "operation": _spelled([placement.id for placement in placements], as_text),
        "machine": ["+".join(map(machines.__getitem__, placement.machines)) or None for placement in placements],
        "start": [written(placement.start) for placement in placements],
        "end": [written(placement.end) for placement in placements],
    }
    optional: dict[str, list[Any]] = {"product": _spelled([placement.product for placement in placements], as_text)}
    if (problem := schedule.problem) is not None:
        operations = [
            problem.operations[problem.index[each.id]] if each.id in problem.index else None for each in placements
        ]
        for label in LABELS:
            values = [getattr(op, label, None) for op in operations]
            optional[label] = _spelled(values, as_text) if as_text and label != "quantity" else values
    optional["actual"] = ["yes" if placement.id in schedule.facts else None for placement in placements]
    optional["mode"] = [mode_number(placement.machines) for placement in placements]
    records = records_of(schedule)
    # A planner edits this table, so identities are left out of it where the ids say the same.
    is_ambiguous = _has_ambiguous_ids(schedule)
    for fields in records.values():
        if not is_ambiguous:
            fields.pop("identity", None)
        fields["record"] = {key: fields[key] for key in RECORD_FIELDS if key in fields} or None
    for key, header in _RECORDED.items() if records else ():
        values = [_as_cell(records.get(placement.id, {}).get(key)) for placement in placements]
        optional[header] = _spelled(values, as_text) if key == "line" else values
    columns |= {header: values for header, values in optional.items() if values.count(None) < len(values)}
    if as_text and problem is not None and (notes := _notes(problem, len(columns) > 5, len(placements))):
        columns["notes"] = _spelled(notes, as_text) + [None] * (len(placements) - len(notes))
    return [list(columns), *zip(*columns.values(), strict=True)]


def _as_cell(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=float)
    return "yes" if value is True else value


def _has_ambiguous_ids(schedule: Schedule) -> bool:
    names = set[str | None]()
    for entry in entries_of(schedule).values():
        if identity := entry.identity:
            names |= {entry.order, entry.item, identity.step, identity.line_number}
    return any(map(has_separators, filter(None, names)))


def _spelled(names: list[Any], as_text: bool) -> list[Any]:
    spelled = spellings(filter(None, names), "", as_text=as_text)
    return list(map(spelled.get, names))


def _notes(problem: Problem, is_labelled: bool, room: int) -> list[str]:
    """A plain table gains a column only for a warning."""
    if not (is_labelled or problem.unit or any(note.startswith(WARNING) for note in problem.notes)) or not room:
        return []
    return [*problem.notes[: room - 1], *filter(None, [" | ".join(problem.notes[room - 1 :])])]


def first_day_of(table: Table) -> datetime | None:
    """Midnight before the earliest start that is plainly a date."""
    days = []
    for cell in set(table.raw("start")):
        try:
            days.append(dates.when_of(cell, None) if not isinstance(cell, int | float) else None)
        except InputError:
            continue
    return min((datetime.combine(when.moment.date(), time()) for when in days if when), default=None)


def clocked(table: Table, problem: Problem | None, options: Options) -> Conventions:
    """The conventions of a table whose dates are on the problem's clock."""
    start, unit = (None, None) if problem is None else (problem.start, problem.unit)
    options = replace(options, start=start, unit=unit)
    conventions = Conventions([table], options, table.messages)
    if conventions.has_dates and conventions.clock is None:
        raise InputError("it has dates, so it needs a problem with a start and a unit (see --start and --unit)")
    return conventions


def times_of(table: Table, field: str, conventions: Conventions) -> list[Number | None]:
    """To the nearest thousandth: a spreadsheet's dates are not exact."""
    times: list[Number | None] = []
    is_dated = conventions.has_dates
    for position, amount in enumerate(conventions.moments(table, field)):
        try:
            exact = amount if amount is None or isinstance(amount, int) else _decimal(amount, is_dated)
            times.append(None if exact is None else signed_time(exact, "it"))
        except InputError as error:
            advice = f"; {doubts.serial_advice(field)}" * doubts.is_serial(table.raw(field)[position])
            table.fail(position, field, f"{error}{advice}")
            times.append(None)
    return times


def _decimal(amount: Fraction, is_rounded: bool) -> Decimal:
    return Decimal(round(amount * 1000)) / 1000 if is_rounded else Decimal(amount.numerator) / amount.denominator


def read_schedule_table(table: Table, problem: Problem | None, options: Options) -> Schedule:
    conventions = clocked(table, problem, options)
    ids, products = table.texts("operation", required=True), table.texts("product")
    teams, actual = table.read("machine", cells.machine_teams), table.read("actual", cells.flag_of)
    starts, ends = (times_of(table, field, conventions) for field in ("start", "end"))
    for field in ("start", "end"):
        table.read_optional(field, str, required=True)
    placements, facts, entries, messages = [], set(), {}, table.messages
    table.give_up_unless_numbers("mode", "quantity", "scrap")
    if not set(map(cells.loose_text, table.raw("late"))) <= {"", "yes"}:  # a planner's own column
        table.give_up("late")
    modes, recorded = table.read("mode", _mode), _entries(table)
    machines = NearNames(set(() if problem is None else problem.machines))
    if problem is not None:
        known, orders = NearNames(problem.index), NearNames({op.product for op in problem.operations if op.product})
        ids = [id and known.restored(id, messages) for id in ids]
        products = [product and orders.restored(product, messages) for product in products]
    for position, (id, product, held, start, end) in enumerate(zip(ids, products, teams, starts, ends, strict=True)):
        if held and len(held) > 1:
            table.fail(position, "machine", "a schedule needs the chosen machines, not a choice with |")
        elif id is not None and start is not None and end is not None:
            if problem is not None and id not in problem.index and f"{product}/{id}" in problem.index:
                id = f"{product}/{id}"
            team = tuple([machines.restored(name.text, messages) for name in held[0]]) if held else ()
            placements.append(Placement(id, with_mode(team, modes[position]), start, end, product))
            entries[id] = recorded[position]._replace(order=product)
            facts |= {id} if actual[position] else set()
    report_columns(table)
    table.messages.issue_warnings()
    table.messages.raise_errors()
    return Schedule(placements, problem, facts=facts, entries=entries)


def _mode(cell: object) -> int:
    if not (text := cells.without_decimal_zero(cells.text_of(cell))).isdecimal() or len(text) > 9:
        raise InputError(f"the mode must be a whole number from 0, not {quoted(text)}")
    return int(text)


def _pieces(cell: object) -> dict[str, Number] | None:
    try:
        return pieces_by_item(json.loads(cells.text_of(cell)))
    except (ValueError, RecursionError):
        raise InputError(f'it must list pieces by item, as {{"Gear": 5}}, not {quoted(cell)}') from None


def _record(cell: object) -> dict[str, Any]:
    try:
        return checked_record(checked_fields(json.loads(cells.text_of(cell)), (), RECORD_FIELDS))
    except (ValueError, RecursionError):
        raise InputError(f"it must stay as isched wrote it, but is {quoted(cell)}") from None


def _entries(table: Table) -> list[Entry]:
    def label(cell: object) -> str:
        return cells.name_of(cell if isinstance(cell, str) else cells.loose_text(cell)).text

    def flag(cell: object) -> bool:
        return not cells.says_nothing(cell) and (
            cells.loose_text(cell).casefold() in ("locked", "pinned") or cells.flag_of(cell)
        )

    def amount(cell: object) -> Number:
        return checked_quantity(number_of(cell, Marks("," if "," in str(cell) else ".")))

    columns: dict[str, list[Any]] = {
        "item": table.read("item", label),
        "step": table.read("step", label),
        "quantity": table.read("quantity", amount),
        "line": table.read("line", label),
        "scrap": table.read("scrap", amount),
        "share": table.read("share left", amount),
        "is_begun": table.read("begun", flag),
        "is_pinned": table.read("pinned", flag),
        "is_late": table.read("late", flag),
        "drawn": table.read("from stock", _pieces),
        "listed": table.read("stock count", _pieces),
    }
    return [
        Entry(**{field: own[at] for field, own in columns.items() if own[at] is not None}, **record or {})
        for at, record in enumerate(table.read("record", _record))
    ]
