"""Warns of numbers and times that can be read, but that a spreadsheet has often changed from what was meant."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from isched_core.bundled.plant.reading import cells, dates, numbers
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.errors import quoted
from isched_core.notes import Concern

_NEAR = timedelta(days=3 * 365)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")
_SAMPLE = 50


def check_moments(table: Table, field: str, at: int, dated: datetime | None, start: datetime | None) -> None:
    """For a column of bare numbers. `dated` is a date from another column, and `start` the one that was given."""
    header = table.columns.headers[at]
    if not (filled := table.filled(field, at)):
        return
    says_date, known = "date" in meaning_of(header).concepts, dated or start
    if all(map(is_serial, filled)):
        number, advice = _whole_part(filled[0]), serial_advice(field)
        day = dates.serial_date(number).moment
        says_date |= number in dates.JULIAN_DAYS  # hardly a time from the start
        known = known or (datetime.now() if table.layout.titles else None)
    elif all(map(dates.month_of, filled)):
        day = dates.month_edge(filled[0], last=False).moment
        advice, known = f'if they are months, map the column as "{field} (month)"', known or day
    else:
        return
    if says_date or (known and abs(day - known) < _NEAR):
        concern = Concern.WRONG_PLAN if says_date or dated or not table.layout.titles else Concern.DOUBT
        text = f"the numbers under {quoted(header)} are taken as time from the start; {advice}"
        table.messages.warn(text, concern=concern)


def serial_advice(field: str) -> str:
    kinds = "a spreadsheet's dates, Julian days or Unix times"
    return f'if they are {kinds}, format them as dates or map the column as "{field} (date)"'


def is_serial(cell: object) -> bool:
    """Whether it may be the number that a spreadsheet or a database keeps for a date."""
    return any(_whole_part(cell) in each for each in (dates.SERIAL_DATES, dates.JULIAN_DAYS, dates.UNIX_TIMES))


def _whole_part(cell: object) -> int:
    text = re.split("[.,]", cells.loose_text(cell))[0]
    return int(text) if text.isdecimal() and len(text) <= 10 else 0


def check_clock_times(table: Table, field: str, at: int, filled: Collection[object]) -> None:
    """For a column in minutes or seconds. A spreadsheet saves a typed 3:00 as 03:00:00."""
    timed = [cell for cell in filled if isinstance(cell, timedelta) or numbers.is_clock_time(cell)]
    typed = [cell for cell in timed if str(cell).count(":") == 1]
    spans = (numbers.span_of(cell, numbers.Marks()) for cell in timed)
    lengths = [amount * numbers.SECONDS[unit or "s"] for amount, unit in spans if amount]
    are_shifted = lengths and all(length % 60 == 0 for length in lengths) and min(lengths) >= 3600
    if doubtful := typed or (timed if are_shifted else []):
        text = f"under {quoted(table.columns.headers[at])}, cells with a colon are read as hours:minutes"
        advice = f'write minutes as plain numbers, or map the column as "{field} (h)" if hours are meant'
        table.messages.warn(f"{text}; {advice}", *sorted(map(str, doubtful)))


def check_thousands(table: Table, field: str, marks: numbers.Marks, at: int | None = None) -> None:
    """Warns of numbers such as 1.500 where a point is only assumed to be the decimal mark."""
    texts = {cell.strip() for cell in set(table.raw(field, at)) if isinstance(cell, str)}
    if marks != numbers.Marks(".", proven=False) or not (doubtful := sorted(filter(_THOUSANDS.fullmatch, texts))):
        return
    # A program that pads 1 to 1.000 pads 500 too; and whoever writes 04.01.2027 groups thousands with a point.
    is_likely = (any(map(str.isdecimal, texts)) and all(text.endswith("00") for text in doubtful)) or any(
        _DOTTED_DATE.match(str(cell)) for row in table.sheet.rows[:_SAMPLE] for cell in row
    )
    # Times often have three decimals, so they need more evidence than quantities, and never fail --strict.
    is_time = field != "quantity"
    is_mixed = any(map(str.isdecimal, texts)) and any(text.endswith("0") for text in doubtful)
    if is_mixed if is_time else is_likely or table.sheet.delimiter != ",":
        text = f"{table.sheet.title}: under {quoted(table.header(field))}, a point is read as the decimal mark"
        advice = 'a mapping can say decimal = "," if it groups thousands, or decimal = "."'
        concern = Concern.WRONG_PLAN if is_likely and table.sheet.delimiter != "," and not is_time else Concern.DOUBT
        table.messages.warn(f"{text}; {advice}", *doubtful, concern=concern)


def is_extreme(moment: datetime) -> bool:
    """Databases write their first or their last day where a date is missing."""
    return moment.year <= 1900 or moment.year == 9999 or moment == datetime(1970, 1, 1)


def drop_placeholders(
    table: Table, field: str, times: list[Any], days: Collection[dates.When], reference: datetime | None
) -> None:
    """Blanks the `times` that stand for no date. Without a `reference` to later dates, a plan may be set in 1900."""
    role, is_modern = table.layout.role, reference is not None and reference.year > 1971
    dropped = {
        when
        for when in (days if role in ("orders", "routings", "actuals") else ())
        if is_extreme(when.moment) and (field != "release" if when.moment.year == 9999 else is_modern)
    }
    written = table.raw(field)
    for position, when in enumerate(times if dropped else ()):
        if when in dropped:
            times[position], text = None, cells.loose_text(written[position])
            if role == "actuals" or (field == "due" and when.moment.year < 9999):
                advice = table.part_at(position).replacing(field, {text: ""})
                table.messages.warn(f"the {field} {quoted(text)} is taken for none; if that is meant, {advice}")
            else:
                table.messages.note(f"These stand for no {field} date", text)
