"""Dates, times of day and weekdays as people type them."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from isched_core.bundled.plant.reading.cells import loose_text, text_of
from isched_core.bundled.plant.reading.lexicon import MONTH_OF, WEEKDAY_OF
from isched_core.errors import InputError, quoted

_TIME = r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)? ?(am|pm|uhr)?"
_WITH_TIME = re.compile(rf"(.*?)(?:(?:,? +|t)(?=\d\d?(?::| ?[ap]m)){_TIME} ?(z|utc|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-./ ]*([^\W\d]+)[-.,/ ]*(\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"([^\W\d]+)[-./ ]*(\d\d?)(?:st|nd|rd|th)?[-,/ ]+(\d{4}|\d\d)")
#: The numbers that stand for the years 2000 to 2099. Unix times begin above the largest time that a plan may have.
SERIAL_DATES = range(36_526, 73_051)
JULIAN_DAYS = range(2_451_544, 2_488_070)
UNIX_TIMES = range(10**9 + 1, 4_102_444_800)

_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_SEVERAL_DAYS = {
    **dict.fromkeys(("weekdays", "workdays", "werktags", "工作日"), range(5)),
    **dict.fromkeys(("weekend", "weekends", "wochenende", "周末"), range(5, 7)),
    **dict.fromkeys(("daily", "all", "everyday", "täglich", "每天"), range(7)),
}


class When(NamedTuple):
    moment: datetime
    #: Whether it names a day and no time of day.
    is_day: bool
    #: A time zone that was written, and is not applied.
    zone: str = ""

    @property
    def end(self) -> datetime:
        """A day ends when the next one begins."""
        return self.moment + timedelta(days=self.is_day and self.moment.date() < date.max)


def _normal(cell: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).lower().split())


def orders_shown(cells: Iterable[object]) -> dict[bool, str]:
    """An example of a cell that can only be day first (True), and of one that can only be month first."""
    examples: dict[bool, str] = {}
    for cell in cells:
        if isinstance(cell, str) and (match := re.match(r"\s*(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:$|[ T])", cell)):
            first, second = int(match[1]), int(match[3])
            if 0 < min(first, second) <= 12 < max(first, second) <= 31:
                examples.setdefault(first > second, cell)
    return examples


def looks_like_compact_date(cell: object) -> bool:
    """As 20270105 does."""
    return bool(re.fullmatch(r"(199|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", loose_text(cell)))


def month_of(cell: object) -> date | None:
    """The first day of a month such as 202704 or 2027-04."""
    match = re.fullmatch(r"(199\d|20\d\d)[-/.]?(0[1-9]|1[0-2])", loose_text(cell))
    return date(int(match[1]), int(match[2]), 1) if match else None


def month_edge(cell: object, *, last: bool) -> When:
    """The first or the last day of a month, which may also be given by any date in it."""
    day = cell if isinstance(cell, date) else month_of(cell)
    if day is None:
        raise InputError(f"{quoted(text_of(cell))} is no month such as 202704 or 2027-04")
    return When(datetime(day.year, day.month, monthrange(day.year, day.month)[1] if last else 1), True)


def serial_date(number: float) -> When:
    """The date that a spreadsheet keeps as a count of days, or SQLite as a Julian day or as Unix time."""
    days = number - 2_415_018.5 if int(number) in JULIAN_DAYS else number
    days = number / 86_400 + 25_569 if int(number) in UNIX_TIMES else days
    if not 0 < days < 2_900_000:
        raise InputError(f"{days:g} is no spreadsheet's date")
    return When(_SPREADSHEET_ZERO + timedelta(seconds=round(days * 86_400)), days % 1 == 0)


def when_of(cell: object, day_first: bool | None) -> When | None:
    """None if the cell is not written as a date."""
    if isinstance(cell, datetime):
        moment = datetime.combine(cell.date(), cell.time())
        return When(moment, moment.time() == time(), cell.tzname() or "")
    if isinstance(cell, date):
        return When(datetime(cell.year, cell.month, cell.day), True)
    if not isinstance(cell, str | int | float) or not (match := _WITH_TIME.fullmatch(text := _normal(cell)[:60])):
        return None
    day, hour, minute, second, fraction, half, zone = match.groups()
    weekday, _, rest = day.partition(" ")
    if not (parts := _year_month_day(rest if weekday.strip(",.") in WEEKDAY_OF else day, day_first)):
        return None
    try:
        moment = datetime(*parts) + _since_midnight(hour, minute, second, fraction, half)
    except (ValueError, OverflowError):
        order = "" if day_first is None or _YEAR_FIRST.match(day) else f", {'day' if day_first else 'month'} first"
        raise InputError(f"{quoted(text_of(cell))} is no possible date{order}") from None
    # Databases and data frames print a plain date as 2027-01-05 00:00:00.
    return When(moment, hour is None or (" 00:00:00" in text and moment.time() == time()), zone or "")


def readings(cell: object) -> Iterator[When]:
    """The dates that it may be, with the day first and with the month first."""
    for day_first in (True, False):
        with suppress(InputError):
            if when := when_of(cell, day_first):
                yield when


def _year_month_day(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2] or match[4]), int(match[3] or match[5])
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if day_first is None and match[2] != "." and first != second and max(first, second) <= 12:
            raise InputError(
                f"{quoted(text)} is an ambiguous date, and no other cell shows whether the day or the month comes "
                "first; say so with --day-first or --month-first"
            )
        is_day_first = second <= 12 if day_first is None else day_first
        return (_year(match[4]), second, first) if is_day_first else (_year(match[4]), first, second)
    if (match := _DAY_AND_NAME.fullmatch(text)) and match[2] in MONTH_OF:
        return _year(match[3]), MONTH_OF[match[2]], int(match[1])
    if (match := _NAME_AND_DAY.fullmatch(text)) and match[1] in MONTH_OF:
        return _year(match[3]), MONTH_OF[match[1]], int(match[2])
    return None


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)


def _since_midnight(
    hour: str | None, minute: str | None, second: str | None, fraction: str | None, half: str | None
) -> timedelta:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    latest = (12, 59, 59) if half in ("am", "pm") else (24, 0, 0)
    if minutes > 59 or seconds > 59 or (hours, minutes, seconds) > latest:
        raise ValueError
    hours = hours % 12 + 12 * (half == "pm") if half in ("am", "pm") else hours
    return timedelta(hours=hours, minutes=minutes, seconds=seconds + round(float(f"0.{fraction or 0}"), 3))


def time_of_day(cell: object) -> time:
    """`06:00`, `6 am`, `0600`, a whole hour, or a time cell. 24:00 is midnight."""
    if isinstance(cell, time):
        return cell.replace(microsecond=0, tzinfo=None)
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        return (datetime.min + timedelta(seconds=round(cell.total_seconds()))).time()
    text = str(cell) if isinstance(cell, date | timedelta) else _normal(cell)
    if match := re.fullmatch(_TIME, re.sub(r"^([01]\d|2[0-4])([0-5]\d)$", r"\1:\2", text), re.ASCII):
        with suppress(ValueError):
            return (datetime.min + _since_midnight(*match.groups())).time().replace(microsecond=0)
    # A database keeps a time of day on some first day.
    elif (when := when_of(cell, True)) and when.moment.year in (1, 1899, 1900, 1904, 1970):
        return when.moment.time().replace(microsecond=0)
    raise InputError(f"{quoted(text)} is no time of day such as 06:00")


def day_by_day(start: datetime, end: datetime) -> list[tuple[tuple[str], time, time]]:
    """The time between them as the days and hours of shifts, none of which is longer than a day."""
    day = timedelta(days=1)
    firsts = (start + count * day for count in range(-((start - end) // day)))
    return [((first.date().isoformat(),), first.time(), min(first + day, end).time()) for first in firsts]


def weekdays_of(text: str) -> list[int] | None:
    """`Mon-Fri`, `Sa`, `周一至周五`, or 1 to 7 from Monday. None if it is something else."""
    text = re.sub(r"星期|周|礼拜|\.", "", "".join(text.lower().split())) if text not in _SEVERAL_DAYS else text
    if text in _SEVERAL_DAYS:
        return list(_SEVERAL_DAYS[text])
    numbered = {**WEEKDAY_OF, **{str(day + 1): day for day in range(7)}}
    ends = [numbered.get(end) for end in re.split(r"[-–—~至到]|to|bis|through", text)]
    first, last = ends[0], ends[-1]
    if first is None or last is None or len(ends) > 2:
        return None
    return [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
