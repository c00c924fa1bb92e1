"""Numbers and lengths of time as people type them: `1.500,5`, `4h`, `1:30`."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

from isched_core.bundled.plant.reading.cells import ReplaceableError, text_of
from isched_core.bundled.plant.reading.lexicon import UNIT_OF
from isched_core.errors import InputError, quoted
from isched_core.model.time.clock import UNIT_SECONDS

Exact: TypeAlias = int | Fraction

SECONDS = {**UNIT_SECONDS, "week": 7 * UNIT_SECONDS["d"]}

_DATE = re.compile(r"\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}.*|\d+[-/:]\d+(:\d+)?|\d{1,2}[-. ]+[^\W\d]{3,}\.?([- ]\d+)?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_AMOUNT_AND_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\W\d_]+)\.?[ ,]*")
_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?[-–~] ?((\d+(?:\.\d+)?) ?[^\W\d_]*)")
_CELL_UNITS = {**UNIT_OF, "m": "min", "w": "week"}
WORKING_DAYS = re.compile(r"(?i)(work(ing)?|business)[ _-]?days?|(arbeits|werk)tage?n?|(?<![a-z])wd(?![a-z])|工作日")
_LARGEST_EXPONENT = 30


class Marks(NamedTuple):
    """The decimal mark, if one is known or assumed. Where it is `proven`, the other mark groups thousands."""

    decimal: str | None = "."
    proven: bool = False


class Span(NamedTuple):
    amount: Exact
    unit: str | None = None


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (match := re.fullmatch(r"\s*(\d+)([.,]\d{3})*([.,])(\d+)\s*[^\W\d]*\s*", cell)):
            whole, grouped, mark, decimals = match.groups()
            if grouped[0] != mark if grouped else len(decimals) != 3 or len(whole) > 3 or whole[0] == "0":
                marks.add(mark)
    return marks


def simplest(number: Exact) -> Exact:
    return number.numerator if number.denominator == 1 else number


def number_of(cell: object, marks: Marks) -> Exact:
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < _LARGEST_EXPONENT:
        return int(cell)
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        if isinstance(cell, Integral):
            return int(cell)
        if not isfinite(cell):
            raise InputError(f"it must be finite, not {cell}")
        # Sums such as 0.1 + 0.2 carry noise in their 16th digit.
        return simplest(Fraction(cell if isinstance(cell, Decimal | Fraction) else f"{float(cell):.15g}"))
    if type(cell) is datetime.date:
        cell = datetime.datetime.combine(cell, datetime.time())
    dated = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    typed = str(cell) if dated else unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
    text = _without_grouping(typed, marks)
    if len(text) < 60 and re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", text, re.ASCII):
        return simplest(Fraction(Decimal(text.replace(",", "."))))
    if dated or _DATE.fullmatch(typed):
        raise InputError(f"{quoted(typed)} is a date or a clock time, but a number is needed")
    raise InputError(f"{quoted(typed)} is not a number")


def _without_grouping(text: str, marks: Marks) -> str:
    if match := re.fullmatch(r"([-+]?[1-9]\d{0,2})([.,])(\d{3})", text):
        if match[2] == marks.decimal:
            return text
        if not marks.proven:
            readings = f"{match[1]}{match[3]} or {Decimal(f'{match[1]}.{match[3]}').normalize():f}"
            raise InputError(f"{quoted(text)} is ambiguous: it may mean {readings}; write it without a thousands mark")
    if match := re.fullmatch(r"([-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text):
        return f"{match[1].replace(match[2], '')}.{match[3] or 0}"
    return text


def not_negative(number: Exact) -> Exact:
    if number < 0:
        raise InputError(f"it must not be negative, but is {float(max(number, -(10**_LARGEST_EXPONENT))):g}")
    return number


def is_clock_time(cell: object) -> bool:
    return isinstance(cell, datetime.time) or (isinstance(cell, str) and bool(_CLOCK.fullmatch(cell.strip())))


def span_of(cell: object, marks: Marks) -> Span:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell, None) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        return _in_clock_units(Fraction(round(cell.total_seconds() * 1000), 1000))
    if isinstance(cell, str) and not cell.isdigit():
        text = WORKING_DAYS.sub("d", unicodedata.normalize("NFKC", text_of(cell)).lower())
        if match := _CLOCK.fullmatch(text):
            days, hours, minutes = (int(part or 0) for part in match.groups()[:3])
            return _in_clock_units(((days * 24 + hours) * 60 + minutes) * 60 + Fraction(match[4] or 0))
        text = re.sub(r"^p(\d+d)?t?(?=\d|$)", r"\1", re.sub(r"^(\d+ ?h) ?([0-5]\d)$", r"\1\2min", text))  # PT2H, 1h30
        if (match := _RANGE.fullmatch(text)) and float(match[1]) < float(match[3]):
            raise ReplaceableError(
                f"{quoted(text_of(cell))} is a range, and a plan needs one time; for the longer", match[2]
            )
        parts = _AMOUNT_AND_UNIT.findall(text)
        if parts and not _AMOUNT_AND_UNIT.sub("", text) and all(unit in _CELL_UNITS for _, unit in parts):
            spans = [Span(number_of(amount, marks), _CELL_UNITS[unit]) for amount, unit in parts]
            seconds = sum(amount * SECONDS[unit or "s"] for amount, unit in spans)
            return spans[0] if len(spans) == 1 else _in_clock_units(seconds)
    return Span(number_of(cell, marks))


def _in_clock_units(seconds: Exact) -> Span:
    """In hours, unless that would take more than three decimals."""
    unit = next((unit for unit in ("h", "min") if seconds * 1000 % SECONDS[unit] == 0), "s")
    return Span(simplest(Fraction(seconds, SECONDS[unit])), unit)
