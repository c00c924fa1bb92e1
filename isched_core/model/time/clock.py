"""What a problem's numbers mean on the wall: a unit, and the local time of 0."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.units import Number

UNIT_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
DAY_MILLISECONDS = 86_400_000


def checked_unit(unit: object) -> str:
    if not isinstance(unit, str) or unit not in UNIT_SECONDS:
        raise InputError(f"unknown unit {quoted(unit)}{suggestion(str(unit), UNIT_SECONDS)}")
    return unit


def checked_moment(value: object, what: str) -> datetime:
    """A date or ISO text as a local time."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"{what} must be a date such as 2027-01-04T06:00, not {quoted(value)}") from None
    if not isinstance(value, date):
        raise InputError(f"{what} must be a date such as 2027-01-04T06:00, not {quoted(value)}")
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day)
    if value.tzinfo is not None:
        raise InputError(f"{what} has a time zone, but plans are in the plant's local time: leave the zone out")
    return datetime.combine(value.date(), value.time())  # plain, even if pandas made it


def iso(moment: datetime, separator: str = "T") -> str:
    precision = "milliseconds" if moment.microsecond else "seconds" if moment.second else "minutes"
    return moment.isoformat(separator, precision)


class Clock(NamedTuple):
    start: datetime
    unit: str

    def moment(self, time: Number) -> datetime:
        """Times beyond the year 9999 have no date, and get the last one."""
        try:
            return self.start + timedelta(milliseconds=round(time * 1000) * UNIT_SECONDS[self.unit])
        except OverflowError:
            return datetime.max.replace(microsecond=0) if time > 0 else datetime.min

    def has_date(self, time: Number) -> bool:
        """False beyond the year 9999."""
        return self.moment(time) < datetime.max.replace(microsecond=0)

    def time_of(self, moment: datetime) -> Fraction:
        """Exact, and negative before the start."""
        return Fraction((moment - self.start) // timedelta(microseconds=1), 10**6 * UNIT_SECONDS[self.unit])

    def text(self, time: Number) -> str:
        """For people: to the minute, or to the second if that is the unit."""
        if not self.has_date(time):
            return f"{time} {self.unit} from the start, after the year 9999"
        return self.moment(time).isoformat(" ", "seconds" if self.unit == "s" else "minutes")
