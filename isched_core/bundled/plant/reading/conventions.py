"""What holds for all tables of a plant: the unit, the start, the order of day and month, the decimal mark."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from isched_core.bundled.plant.reading import cells, dates, doubts, numbers
from isched_core.bundled.plant.reading.columns import MONTH, SERIAL_DATE
from isched_core.bundled.plant.reading.dates import When
from isched_core.bundled.plant.reading.layouts import NUMBERS
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import SECONDS, Exact, Marks, Span, simplest
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.errors import InputError, quoted
from isched_core.model.time.clock import Clock, iso
from isched_core.model.units import MAX_TIME, Number, from_ticks

Timed: TypeAlias = Span | When | None

#: The kinds of days.
PLAIN, WORKING = "plain", "working"

# In these fields 0 is an error.
_ABOVE_ZERO = ("base quantity", "rate", "pieces per cycle", "size", "size per piece")
# In these, 0 is how exports say that there is no limit.
_ZERO_IS_NONE = ("lot size", "min lot", "lot multiple", "safety stock", "transfer batch", "transfers", "load")
_FLOAT_PRECISION = 10**12


class Conventions:
    """Reads every time in the tables first, since the last cell may decide the unit of all."""

    def __init__(self, tables: Sequence[Table], options: Options, messages: Messages) -> None:
        self._tables, self._options, self._messages = tables, options, messages
        self.marks = self._decimal_marks()
        #: Each unit that is stated, with a column that does so.
        self._stated: dict[str, str] = {}
        self._converts = False
        self._timed = {
            (table, field, at): self._read_times(table, field, at)
            for table in tables
            for field in table.layout.spans + table.layout.moments
            for at in table.columns.of(field)
        }
        self._check_moments()
        self.has_dates = bool(self._dates())
        for table in tables:
            if unit := table.unit("rate"):
                self._stated.setdefault(unit, table.header("rate"))
        self.unit = options.unit or min(self._stated, key=SECONDS.__getitem__, default=None)
        self.unit = "d" if self.unit == "week" else self.unit
        self.start, self.priority = options.start, options.priority
        self.settled_start: tuple[datetime, str] | None = None

    def _dates(self) -> dict[tuple[Table, str, int], list[When]]:
        """The distinct dates of each column that has any."""
        found = {column: [each for each in set(own) if isinstance(each, When)] for column, own in self._timed.items()}
        return {column: days for column, days in found.items() if days}

    def _check_moments(self) -> None:
        days, start = self._dates(), self._options.start
        real = (when.moment for own in days.values() for when in own if not doubts.is_extreme(when.moment))
        earliest = min(real, default=None)
        for (table, field, at), times in self._timed.items():
            if own := days.get((table, field, at)):
                doubts.drop_placeholders(table, field, times, own, earliest or start)
            elif field in table.layout.moments and at not in table.columns.units:
                doubts.check_moments(table, field, at, earliest, start)

    def settle_clock(self, times_of_day: Sequence[time]) -> None:
        """Call once before any time is asked for, with the ends of the shifts."""
        dated = self._dates()
        if not (dated or times_of_day or self.start):
            return
        if self.unit is None:
            cause = "dates and shifts need the unit of the times"
            advice = "give it with --unit, or in a header such as `time (min)`"
            sheet, label = next(((table.sheet, table.columns.label(at)) for table, _, at in dated), (None, ""))
            self._messages.error(sheet, None, label, f"{cause}: {advice}")
        releases = [when.moment for (_, field, _), own in dated.items() if field == "release" for when in own]
        source = "as given" if self.start else "the earliest release" if releases else "today"
        today = datetime.combine(date.today(), time())
        self.start = (self.start or min(releases, default=today)).replace(microsecond=0)
        if not self._options.start and (latest := self._options.latest_start) and latest < self.start:
            self.start, source = latest, "as the schedule does"
        self.start, source = self._options.settled_start or (self.start, source)
        self.settled_start = self.start, source
        self._messages.note(f"The plan starts at {iso(self.start, ' ')}, {source}")
        breaks = (own for (table, _, _), own in dated.items() if table.layout.role == "breaks")
        edges = [self.start.time(), *times_of_day, *(when.moment.time() for own in breaks for when in own)]
        if self.unit in ("h", "d") and not self._options.unit and edges[1:]:
            seconds = [edge.hour * 3600 + edge.minute * 60 + edge.second for edge in edges]
            if any(each * 1000 % SECONDS[self.unit] for each in seconds):
                self._messages.note(f"Times are in min, because the calendar cannot be written exactly in {self.unit}")
                self.unit = "min"

    @property
    def clock(self) -> Clock | None:
        return Clock(self.start, self.unit) if self.start and self.unit else None

    @property
    def problem_unit(self) -> str | None:
        """A unit that only stands in the headers, the same in all, is not worth a newer file format."""
        return self.unit if self.start or self._options.unit or self._converts or len(self._stated) > 1 else None

    def numbers(self, table: Table, field: str, *, required: bool = False) -> list[Exact | None]:
        def parse(cell: object) -> Exact:
            number = numbers.not_negative(numbers.number_of(cell, self.marks[table]))
            if number == 0 and field in _ABOVE_ZERO:
                advice = "; a machine that cannot work has the status down" * (table.layout.role == "machines")
                raise InputError(f"it must be more than 0{advice}")
            return number

        if field == "quantity":
            doubts.check_thousands(table, field, self.marks[table])
        found = table.read_optional(field, parse, required=required)
        return [number or None for number in found] if field in _ZERO_IS_NONE else found

    def times_per_piece(self, table: Table) -> list[Exact | None]:
        """From the column of rates, in the plan's unit."""
        unit = table.unit("rate") or "h"
        return [rate and self.in_unit(simplest(Fraction(1, rate)), unit) for rate in self.numbers(table, "rate")]

    def spans(self, table: Table, field: str) -> list[Exact | None]:
        """In the plan's unit. Several columns add up."""
        columns = [self.column(table, field, at) for at in table.columns.of(field)]
        if len(columns) < 2:
            return columns[0] if columns else [None] * len(table)
        rows = zip(*columns, strict=True)
        return [sum(filter(None, row)) if any(part is not None for part in row) else None for row in rows]

    def kinds_of_days(self, table: Table, field: str) -> list[str | None]:
        """By row, whether a length of time is given in PLAIN days or weeks, in WORKING days, or in neither."""
        kinds: list[str | None] = [None] * len(table)
        for at in table.columns.of(field):
            times, units = self._timed[table, field, at], table.raw("unit")
            for position, (span, cell) in enumerate(zip(times, table.raw(field, at), strict=True)):
                if isinstance(span, Span) and span.amount and (span.unit or self.unit) in ("d", "week"):
                    has_word = re.search(r"[^\W\d]", str(cell))
                    own = str(cell) if has_word else str(units[position])
                    by_header = not has_word and at in table.columns.in_working_days
                    kinds[position] = WORKING if by_header or numbers.WORKING_DAYS.search(own) else PLAIN
        return kinds

    def moments(self, table: Table, field: str, *, end_of_day: bool = False) -> list[Exact | None]:
        """The time from the start, which may be negative."""
        found = table.columns.of(field)
        return self.column(table, field, found[0], end_of_day) if found else [None] * len(table)

    def days(self, table: Table, field: str) -> list[When | None]:
        """For a column of dates that are no times of the plan."""

        def parse(cell: object) -> When:
            if not (when := self._serial(cell, table) if table.unit(field) == SERIAL_DATE else self.when(cell)):
                advice = f", but a number; {doubts.serial_advice(field)}" * doubts.is_serial(cell)
                raise InputError(f"{quoted(cells.loose_text(cell))} is no date{advice}")
            return when

        return table.read_optional(field, parse)

    def periods(self, table: Table) -> list[tuple[datetime, datetime]]:
        """By row, from when and until when it is valid."""
        pairs = zip(self.days(table, "valid from"), self.days(table, "valid to"), strict=True)
        return [(first.moment if first else datetime.min, last.end if last else datetime.max) for first, last in pairs]

    def when(self, cell: object) -> When | None:
        when = dates.when_of(cell, self._day_first if isinstance(cell, str) and not cell[:4].isdigit() else None)
        if when and when.zone:
            self._messages.warn("plans have no time zones, so times are taken as written", when.zone.upper())
        return when

    def in_unit(self, amount: Exact, unit: str) -> Exact:
        return amount if unit == self.unit else simplest(Fraction(amount * SECONDS[unit], SECONDS[self.unit or unit]))

    def rounded(self, amount: Exact, *, up: bool = True) -> Number:
        """To three decimals. The direction is the one that keeps a plan feasible and a promise kept."""
        numerator, denominator = amount.as_integer_ratio()  # fractions are slow, and every operation comes here
        if numerator > MAX_TIME * denominator:
            raise InputError(f"it comes to {float(min(amount, 10**99)):.4g}, over the limit of {MAX_TIME:,}")
        if type(amount) is int:
            return amount
        below, rest = divmod(numerator * 1000, denominator)
        if min(rest, denominator - rest) * _FLOAT_PRECISION <= abs(numerator) * 1000:
            return from_ticks(below + (2 * rest > denominator), 1000)
        self._messages.note(
            "Times with more than three decimals are rounded up; due dates and the beginnings of breaks, down"
        )
        return from_ticks(below + up, 1000)

    def _decimal_marks(self) -> dict[Table, Marks]:
        """What a table's unambiguous numbers show, or else the others'. Failing that a point, unless `;` separates."""
        if self._options.decimal:
            return dict.fromkeys(self._tables, Marks(self._options.decimal, proven=True))
        shown_in = {}
        for table in self._tables:
            fields = (*table.layout.spans, *table.layout.moments, *NUMBERS)
            shown_in[table] = numbers.marks_shown({cell for field in fields for cell in table.filled(field)})
        marks = {}
        for table, own in shown_in.items():
            alike = (each for other, each in shown_in.items() if other.sheet.delimiter == table.sheet.delimiter)
            found = own or set().union(*alike)
            assumed = None if found or table.sheet.delimiter == ";" else "."
            marks[table] = Marks(min(found), proven=True) if len(found) == 1 else Marks(assumed)
        return marks

    @cached_property
    def _day_first(self) -> bool | None:
        if self._options.day_first is not None:
            return self._options.day_first
        examples = dates.orders_shown(cell for table in self._tables for row in table.sheet.rows for cell in row)
        if len(examples) > 1:
            both = f"{quoted(examples[True])} has the day first and {quoted(examples[False])} the month"
            self._messages.error(None, None, "", f"{both}; correct one, or say --day-first or --month-first")
        for day_first, example in examples.items():
            self._messages.note(f"Dates have the {'day' if day_first else 'month'} first, as {quoted(example)} shows")
            return day_first
        return None

    def _serial(self, cell: object, table: Table) -> When | None:
        return self.when(cell) or dates.serial_date(float(min(numbers.number_of(cell, self.marks[table]), 10**12)))

    def _read_times(self, table: Table, field: str, at: int) -> list[Timed]:
        header, unit = table.columns.headers[at], table.columns.units.get(at)
        is_moment, says_date = field in table.layout.moments, "date" in meaning_of(header).concepts
        filled = table.filled(field, at)
        doubts.check_thousands(table, field, self.marks[table], at)
        are_compact_dates = is_moment and not unit and (says_date or all(map(dates.looks_like_compact_date, filled)))
        if unit in ("min", "s") and not is_moment:
            doubts.check_clock_times(table, field, at, filled)

        def parse(cell: Any) -> Timed:
            if unit == SERIAL_DATE:
                return self._serial(cell, table)
            if unit == MONTH:
                return dates.month_edge(cell, last=field in ("due", "deadline", "to", "end"))
            is_number = isinstance(cell, int | float) or (isinstance(cell, str) and cell.strip().isdigit())
            may_be_date = are_compact_dates and dates.looks_like_compact_date(cell) if is_number else is_moment
            if may_be_date and (when := self.when(cell)):
                return when
            if numbers.is_clock_time(cell) and is_moment:
                advice = "; for a daily pause, split the shift" * (table.layout.role == "breaks")
                raise InputError(f"{quoted(str(cell))} is a time of day, but a date is needed too{advice}")
            span = numbers.span_of(cell, self.marks[table])
            if is_moment and table.layout.titles and not unit and span.amount > MAX_TIME and doubts.is_serial(cell):
                raise InputError(f"{cells.loose_text(cell)} is too large for a time; {doubts.serial_advice(field)}")
            self._converts |= span.unit is not None
            return span if table.layout.role == "schedule" else span._replace(amount=numbers.not_negative(span.amount))

        times = table.read_optional(field, parse, at=at)
        units = self._row_units(table, field) if unit is None and not is_moment else [unit] * len(times)
        for position, timed in enumerate(times if any(units) else ()):
            if isinstance(timed, Span) and not timed.unit:
                times[position] = Span(timed.amount, units[position])
        for each in {each.unit for each in set(times) if isinstance(each, Span) and each.unit and each.amount}:
            self._stated.setdefault(each, header)
        if unit in SECONDS and not any(isinstance(each, When) for each in times):
            self._stated.setdefault(str(unit), header)
        return times

    def _row_units(self, table: Table, field: str) -> list[str | None]:
        column = f"{field} unit" if f"{field} unit" in table else "unit"
        if table.layout.role == "items":  # its unit is that of the quantities
            return [None] * len(table)
        self._converts |= column in table
        return table.read_optional(column, _unit_of_cell)

    def column(self, table: Table, field: str, at: int, end_of_day: bool = False) -> list[Exact | None]:
        """One column of times, in the plan's unit."""
        times, clock = self._timed[table, field, at], self.clock
        known: dict[Timed, Exact | None] = {None: None}
        bare_unit = self._unit_of_bare_numbers(table, field, at)
        for each in set(times) - {None}:
            if isinstance(each, When):
                known[each] = simplest(clock.time_of(each.end if end_of_day else each.moment)) if clock else 0
            elif each is not None:
                unit = each.unit or bare_unit
                known[each] = self.in_unit(each.amount, unit) if unit else each.amount
        return list(map(known.__getitem__, times))

    def _unit_of_bare_numbers(self, table: Table, field: str, at: int) -> str | None:
        times = self._timed[table, field, at]
        spans = {position: each for position, each in enumerate(times) if isinstance(each, Span)}
        bare = next((position for position, span in spans.items() if span.amount and not span.unit), None)
        if bare is None:
            return None
        if table.layout.role != "schedule" and any(isinstance(each, When) for each in times):
            table.fail(bare, field, f"{quoted(table.raw(field, at)[bare])} is a number among dates", at)
        elif self._options.unit or not self._stated:
            return self._options.unit
        elif any(span.unit for span in spans.values()) or len(self._stated) > 1:
            others = " and ".join(f"{quoted(header)} has {unit}" for unit, header in self._stated.items())
            cause = f"its unit is not given, while {others}; add it to the header, or give --unit"
            if field in table.layout.moments and doubts.is_serial(table.raw(field, at)[bare]):
                cause = f"the column holds numbers; {doubts.serial_advice(field)}; if not, {cause}"
            table.fail(bare, field, cause, at)
        else:
            unit, header = next(iter(self._stated.items()))
            # Setups in minutes beside run times in hours are common.
            is_doubtful = field in table.layout.spans and table.layout.role in ("routings", "items")
            say = self._messages.warn if is_doubtful else self._messages.note
            text = f"times without a unit are taken to be in {unit}, as {quoted(header)} is"
            say(text, quoted(table.columns.headers[at] or field))
            return unit
        return None


def _unit_of_cell(cell: object) -> str:
    text = cells.text_of(cell)
    unit = "min" if text.lower() == "m" else meaning_of(f"({text})").unit
    if unit is None:
        raise InputError(f"{quoted(text)} is no unit of time")
    return unit
