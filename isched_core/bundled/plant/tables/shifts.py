"""Working hours: a table of shifts, or the hours that a table of machines gives."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from isched_core.bundled.plant.reading import cells, dates
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of, says
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.errors import InputError, quoted
from isched_core.model.amounts import Amounts
from isched_core.model.modes import Names
from isched_core.model.rebasing import shifted
from isched_core.model.shifts import WEEKDAYS, ResourceShift, Shift
from isched_core.model.units import Number
from isched_core.notes import Concern

_MINUTES_IN_A_DAY = 1440
_WEEKS_BY_LENGTH = {"5": "Mon-Fri", "6": "Mon-Sat", "7": "Mon-Sun"}
_DAY = timedelta(days=1)
_MOST_DAYS_IN_A_ROW = 366
_USUAL_START = timedelta(hours=8)


class _Hours(NamedTuple):
    days: tuple[str, ...]
    start: time
    end: time


class _Row(NamedTuple):
    table: Table
    position: int
    hours: list[_Hours]
    machines: Names | None
    calendar: str | None
    #: The days that it says are not worked.
    days_off: list[str]


class Shifts:
    """The hours are read at once, since they may decide the plan's unit. `rows` adds the machines later."""

    def __init__(self, table: Table, conventions: Conventions) -> None:
        self._table, self._conventions = table, conventions
        if not table.is_chosen("worked") and set(map(str.casefold, table.distinct("worked"))) - {*cells.FLAGS}:
            table.give_up("worked")
        self._is_off = [flag is False for flag in table.read("worked", cells.flag_of)]
        starts, ends = (self._edges("from", "to"), self._edges("to", "from")) if "from" in table else self._day_edges()
        self._listed_days = self._days()
        rows = enumerate(zip(self._listed_days, starts, ends, strict=True))
        self._hours = [[] if self._is_off[position] else self._hours_of(position, *row) for position, row in rows]
        self.times_of_day = [edge for row in self._hours for hours in row for edge in hours[1:]]

    def _edges(self, field: str, other: str) -> Sequence[time | datetime | None]:
        """In a table of machines, one with no hours at all works round the clock."""
        table = self._table
        for position, (own, beside) in enumerate(zip(table.raw(field), table.raw(other), strict=True)):
            is_needed = not self._is_off[position] if table.layout.role == "shifts" else not cells.is_blank(beside)
            if cells.is_blank(own) and is_needed:
                table.fail(position, field, "the cell is empty")
        return table.read(field, _minute_of_day if table.unit(field) == "min" else self._edge)

    def _edge(self, cell: object) -> time | datetime:
        try:
            return dates.time_of_day(cell)
        except InputError:
            if when := self._conventions.when(cell):
                return when.moment
            raise

    def _day_edges(self) -> tuple[list[time | None], list[time | None]]:
        """From a number of hours for each day."""
        table, starts, ends = self._table, list[time | None](), list[time | None]()
        for position, hours in enumerate(self._conventions.numbers(table, "hours per day")):
            if hours is not None and not 0 < hours <= 24:
                table.fail(position, "hours per day", "it must be more than 0 and at most 24")
            length = timedelta(hours=float(hours)) if hours and hours < 24 else _DAY
            is_limited = length < _DAY or (hours is not None and "days" in table)
            start = min(_USUAL_START, _DAY - length)
            starts.append(dates.time_of_day(start) if is_limited else None)
            ends.append(dates.time_of_day(start + length) if is_limited else None)
            if is_limited:
                text = "Hours per day are worked " + "every day, " * ("days" not in table) + "from an assumed start"
                table.messages.note(text, f"{starts[-1]:%H:%M} to {ends[-1]:%H:%M}")
        return starts, ends

    def _hours_of(
        self, position: int, days: list[str] | None, start: time | datetime | None, end: time | datetime | None
    ) -> list[_Hours]:
        if start is None or end is None:
            return []
        if isinstance(start, time) and isinstance(end, time):
            return [_Hours(tuple(days or WEEKDAYS), start, end)]
        if isinstance(start, time) or isinstance(end, time):
            cause = "give both ends a date, or neither"
        elif not timedelta() < end - start <= _MOST_DAYS_IN_A_ROW * _DAY:
            cause = "a shift with dates must end after it starts, and within a year"
        elif days and days not in ([start.date().isoformat()], [WEEKDAYS[start.weekday()]]):
            cause = "a shift with dates is worked once, so it takes no other days"
        elif start.time() == end.time() == time() and ":" not in cells.loose_text(self._table.raw("to")[position]):
            cause = "these are dates with no time of day; give the hours as 06:00 and 14:00, and the date under days"
        else:
            return [_Hours(*hours) for hours in dates.day_by_day(start, end)]
        self._table.fail(position, "to", cause)
        return []

    def _days(self) -> list[list[str] | None]:
        table = self._table
        ticked = {at: days for at in table.unused_columns() if (days := dates.weekdays_of(table.columns.headers[at]))}
        if "days" in table and set(table.cell_texts("days")) <= _WEEKS_BY_LENGTH.keys():
            cause = "this may be a number of days or one day of the week; write Mon-Fri, or Fri"
            for position, text in enumerate(table.cell_texts("days")):
                advice = table.part_at(position).replacing("days", {text: _WEEKS_BY_LENGTH[text]})
                table.fail(position, "days", f"{cause}, or {advice}")
        if "days" in table or len(ticked) < 2:
            return table.read("days", self._days_of_cell)
        table.columns.by_field["days"] = list(ticked)
        flags = zip(*(table.read("days", cells.flag_of, at=at) for at in ticked), strict=True)
        rows = [
            [WEEKDAYS[day] for days, flag in zip(ticked.values(), row, strict=True) if flag for day in days]
            for row in flags
        ]
        for position, row in enumerate(rows):
            if not row:
                table.fail(position, "days", "no day is ticked")
        return list(rows)

    def _days_of_cell(self, cell: object) -> list[str]:
        if when := self._conventions.when(cell):
            return [when.moment.date().isoformat()]
        text, found = cells.text_of(cell), []
        parts = cells.bracketed_items(text) or cells.split(text, cells.LIST_SEPARATORS + "+|")
        if re.search(r"\b0\b", text) and re.fullmatch(r"\W*[0-6](\W+[0-6])*\W*", text):
            cause = f"{quoted(text)} counts the days from 0, which may be Monday or Sunday; name them"
            named = re.sub(r"\d", lambda digit: WEEKDAYS[int(digit[0])], ",".join(parts))
            raise cells.ReplaceableError(f"{cause}, or if 0 is Monday", named)
        for part in filter(str.strip, parts):
            if when := self._conventions.when(part):
                found.append(when.moment.date().isoformat())
                continue
            whole = dates.weekdays_of(part)
            ranges = [whole] if whole else list(map(dates.weekdays_of, part.replace("/", " ").split()))
            if not all(ranges):
                raise InputError(f"{quoted(part.strip())} is no day; write Mon-Fri, Mon,Wed or a date")
            if any(letter.isdigit() for letter in part):
                self._table.messages.note("Days of the week are numbered from 1 for Monday")
            found += [WEEKDAYS[day] for days in ranges for day in days or ()]
        return found

    def rows(self, machines: Machines) -> list[_Row]:
        named = self._table.read("machine", machines.named)
        days_off = ((days or []) * is_off for days, is_off in zip(self._listed_days, self._is_off, strict=True))
        rows = zip(self._hours, named, self._calendars(machines), days_off, strict=True)
        return [_Row(self._table, position, *row) for position, row in enumerate(rows)]

    def _calendars(self, machines: Machines) -> list[str | None]:
        """Where machines name shifts, such as Day and Night, the column of the shifts' names is that of calendars."""
        table, wanted = self._table, machines.calendar_names
        for at in table.unused_columns() if wanted and "calendar" not in table else ():
            is_name = says(meaning_of(table.columns.headers[at]).concepts, "shift? id|no|name?")
            if is_name and wanted & set(map(cells.loose_text, table.column(at))):
                table.columns.by_field["calendar"] = [at]
                break
        return [name.text if name else None for name in table.read("calendar", cells.machine_name)]


def shifts_of(
    tables: Sequence[Shifts], machines: Machines
) -> tuple[list[Shift], list[ResourceShift], dict[str, Number], dict[str, list[str]]]:
    """The shifts of machines, those of resources, each resource's capacity outside them, and machines' days off."""
    rows = [row for table in tables for row in table.rows(machines)]
    known = {row.calendar for row in rows if row.calendar}
    _settle_calendar_names(machines, known)
    listed = {machine for row in rows for machine in row.machines or ()}
    calendars: dict[str, Sequence[str | None]] = {name: [None] for name in machines.names if name not in listed}
    calendars |= {name: own for name, (own, _) in machines.calendars.items()}
    users = grouped((own, name) for name in machines.names for own in dict.fromkeys(calendars.get(name, ())))
    shifts, days_off = list[Shift](), list[tuple[str, str]]()
    staffed, capacities = _staffing(rows, machines)
    by_machines: dict[Names, list[_Row]] = {}
    for row in rows:
        if names := row.machines or tuple(users.get(row.calendar, ())):
            shifts += [Shift(names, *hours) for hours in row.hours]
            days_off += [(name, day) for name in names for day in row.days_off if day not in WEEKDAYS]
            by_machines.setdefault(names, []).append(row)
        elif not row.table.options.spare_rows and row.calendar not in staffed:
            advice = f"put spare_rows = true under [{row.table.section}] in a mapping"
            text = f"no machine works these shifts (if that is expected, {advice})"
            machines.messages.warn(text, row.table.where(row.position), concern=Concern.DOUBT)
    for own_rows in by_machines.values():
        _warn_of_midnights(own_rows)
    on_shifts = {machine for shift in shifts for machine in shift.machines}
    if tables and (free := [quoted(machine) for machine in machines.names if machine not in on_shifts]):
        say = machines.messages.warn if known - users.keys() - staffed.keys() else machines.messages.note
        say("with no calendar of their own, and no shifts that name none, these work round the clock", *free)
    of_resources = [
        ResourceShift((), *hours, Amounts(staffed[row.calendar]))
        for row in rows
        if row.calendar in staffed and not row.machines
        for hours in row.hours
    ]
    return shifts, of_resources, capacities, grouped(days_off)


def _staffing(
    rows: Sequence[_Row], machines: Machines
) -> tuple[dict[str | None, dict[str, Number]], dict[str, Number]]:
    """What each calendar adds to the resources. As for machines, a row with none takes the shifts that name none."""
    known = {row.calendar for row in rows if not row.machines}
    of_machines = {row.calendar for row in rows if row.calendar} - known
    staffed: dict[str | None, dict[str, Number]] = {}
    capacities: dict[str, Number] = dict.fromkeys(machines.resources, 0)
    for resource, parts in machines.resources.items():
        for capacity, calendars, position in parts:
            for calendar in dict.fromkeys(calendars) or (None,):
                if calendar in of_machines and machines.resource_table is not None:
                    machines.resource_table.fail(position, "calendar", f"{quoted(calendar)} has only machines' shifts")
                own = staffed.setdefault(calendar, {}) if calendar in known else capacities
                own[resource] = shifted(own.get(resource, 0), capacity)
    return staffed, capacities


def _warn_of_midnights(rows: Sequence[_Row]) -> None:
    """Exports write 00:00 to 00:00 for a closed day, and 23:59 for the end of a day."""
    all_hours = [hours for row in rows for hours in row.hours]
    whole_days = {day for hours in all_hours if hours.start == hours.end == time() for day in hours.days}
    other_days = {day for hours in all_hours for day in hours.days} - whole_days
    for table, position, own, *_ in rows:
        if "to" not in table or len(own) != 1:
            continue
        if own[0].start == own[0].end == time() and other_days:
            if cells.loose_text(table.raw("to")[position]).strip("0:. ") in ("", "12:00 AM"):
                text = "00:00 to 00:00 is worked round the clock; delete the row of a closed day, or else write 24:00"
                concern = Concern.WRONG_PLAN if len(whole_days) < len(other_days) else Concern.DOUBT
                table.messages.warn(text, table.where(position), concern=concern)
        elif own[0].end >= time(23, 59):
            text = "a shift that ends at 23:59 stops work just before midnight; write 24:00 if it goes on"
            concern = Concern.WRONG_PLAN if any(hours.start == time() for hours in all_hours) else Concern.DOUBT
            table.messages.warn(text, table.where(position), concern=concern)


def _minute_of_day(cell: object) -> time:
    """Under a header that says minutes, 1020 is 17:00 and not 10:20."""
    text = cells.without_decimal_zero(cells.loose_text(cell))
    if not text.isdecimal():
        return dates.time_of_day(cell)
    if len(text) > 4 or int(text) > _MINUTES_IN_A_DAY:
        raise InputError(f"{quoted(text)} is no minute of a day, which has {_MINUTES_IN_A_DAY:,}")
    return dates.time_of_day(timedelta(minutes=int(text)))


def _settle_calendar_names(machines: Machines, known: set[str]) -> None:
    """Gives the calendars that machines and resources name the spelling of the shifts. Unknown ones are errors."""
    near, messages = NearNames(known), machines.messages
    rows = [(machines.table, *row) for row in machines.calendars.values()]
    rows += [(machines.resource_table, *share[1:]) for shares in machines.resources.values() for share in shares]
    for table, names, position in rows:
        names[:] = [near.respelled(name, messages) for name in names]
        for name in (name for name in names if name not in known):
            assert table is not None
            hint = messages.hint(name, sorted(known)) if known else "; there is no table of shifts"
            table.fail(position, "calendar", f"unknown calendar {quoted(name)}{hint}")
    machines.calendar_names = {name for _, names, _ in rows for name in names}
