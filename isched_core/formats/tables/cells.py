"""What one cell means: a name, a list of names, a number or a yes.

A name that would be misread is written in single quotes, with backslash escapes inside.
"""

import datetime
import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

from isched_core.errors import InputError, shown

LIST_SEPARATORS = ";,；，、\n"
MACHINE_SEPARATORS = "+|＋｜"
FORMULA_STARTS = ("=", "+", "-", "@")

_QUOTED = r"'(?:[^'\\]|\\.)*'"
_SPACES = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff"
_NOTHING = {"", "-", "--", "–", "—", "/", "none", "null", "n/a", "na", "nan", "无"}
_YES = {"true", "yes", "y", "1", "1.0", "x", "是", "ja", "oui", "wahr", "vrai", "✓"}
_NO = {"false", "no", "n", "0", "0.0", "否", "nein", "non", "falsch", "faux"}
_DATE = re.compile(r"\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}.*|\d+[-/:]\d+(:\d+)?|\d{1,2}[-. ]+[^\W\d]{3,}\.?([- ]\d+)?")


class Unreadable(NamedTuple):
    """A workbook cell that has no usable value."""

    reason: str


class Name(NamedTuple):
    text: str
    #: A quoted name is taken letter for letter.
    quoted: bool = False


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(_SPACES)) or cell != cell


def says_nothing(cell: object) -> bool:
    """Blank, or one of the marks that people type for 'none'."""
    return is_blank(cell) or (isinstance(cell, str) and cell.strip(_SPACES).casefold() in _NOTHING)


def text_of(cell: object) -> str:
    if isinstance(cell, Unreadable):
        raise InputError(cell.reason)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise InputError(f"it holds the date or time {cell}; format the column as text and type the value again")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if is_blank(cell) else str(cell).strip(_SPACES)


def name_of(cell: object) -> Name:
    text = text_of(cell)
    if text.startswith("'"):
        if re.fullmatch(_QUOTED, text, re.DOTALL):
            return Name(re.sub(r"\\(u[0-9a-f]{4}|['\\])", _unescape, text[1:-1]), quoted=True)
        if text[1:].startswith(FORMULA_STARTS):
            return Name(text[1:], quoted=True)
    return Name(text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " "))


def _unescape(match: re.Match[str]) -> str:
    return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else match[1]


def split(text: str, separators: str) -> list[str]:
    """Split at any of the separators that stands outside quotes."""
    if not any(map(text.__contains__, separators)):
        return [text]
    marks = re.escape(separators)
    parts, start = [], 0
    for match in re.finditer(rf"(?:^|(?<=[{marks}{re.escape(MACHINE_SEPARATORS)}])) *{_QUOTED}|([{marks}])", text):
        if match[1]:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def without_decimal_zero(text: str) -> str:
    """Spreadsheets turn the id 10 into 10.0."""
    match = re.fullmatch(r"(\d+)[.,]0+", text)
    return match[1] if match else text


def written(name: str, separators: str = "", *, quote: bool = False) -> str:
    """The name as a cell, or as part of one with these separators."""
    if (
        quote
        or name_of(name) != Name(name)
        or name.startswith(("'", "#"))
        or says_nothing(name)
        or without_decimal_zero(name) != name
        or not name.isprintable()
        or re.search(r"_x[0-9A-Fa-f]{4}_", name)  # a workbook's own escape
        or any(mark in name for mark in separators)
    ):
        escaped = re.sub(r"['\\]", r"\\\g<0>", name)
        return "'" + "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{ord(c):04x}" for c in escaped) + "'"
    return name


def flag_of(cell: object) -> bool:
    text = text_of(cell).casefold()
    if text not in _YES and text not in _NO:
        raise InputError(f"{shown(text_of(cell))} is neither yes nor no")
    return text in _YES


def decimal_mark_of(cell: object) -> str | None:
    """The decimal mark, if this cell can be read in only one way."""
    match = isinstance(cell, str) and re.fullmatch(r"\s*(\d+)([.,])(\d+)\s*", cell)
    return match[2] if match and (len(match[3]) != 3 or len(match[1]) > 3 or match[1][0] == "0") else None


def number_of(cell: object, decimal_mark: str | None) -> Real | Decimal | int:
    """`decimal_mark` is what the table is known to use. Without it, 1,500 and 1.500 are ambiguous."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return cell
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 30:
        return int(cell)
    dated = isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    typed = str(cell) if dated else unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
    text = typed
    if match := re.fullmatch(r"[-+]?([1-9]\d{0,2})([.,])(\d{3})", text):
        if match[2] != decimal_mark:
            readings = f"{match[1]}{match[3]} or {Decimal(f'{match[1]}.{match[3]}').normalize():f}"
            raise InputError(f"{shown(typed)} is ambiguous: it may mean {readings}; write it without a thousands mark")
    elif match := re.fullmatch(r"([-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text):
        text = f"{match[1].replace(match[2], '')}.{match[3] or 0}"
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", text, re.ASCII):
        return Decimal(text.replace(",", "."))
    if dated or _DATE.fullmatch(typed):
        raise InputError(
            f"{shown(typed)} is a date or a clock time, but a number is needed (time from the plan's start)"
        )
    raise InputError(f"{shown(typed)} is not a number")
