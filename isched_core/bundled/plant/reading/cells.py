"""What one cell means: a name, a list of names or a yes.

A name that would be misread is written in single quotes, with backslash escapes inside.
"""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

from isched_core.bundled.plant.reading.lexicon import TOTAL_WORDS
from isched_core.errors import InputError, quoted

LIST_SEPARATORS = ";,；，、\n"
MACHINE_SEPARATORS = "+|＋｜"
FORMULA_STARTS = ("=", "+", "-", "@")

_QUOTED = r"'(?:[^'\\]|\\.)*'"
# Most names never need quotes, and this quick test finds those that may.
_NEEDS_A_LOOK = re.compile(r"^\D*$|^[\d.,]*$|^[^A-Za-z0-9]|[^A-Za-z0-9]$|[^ -~]|_x|[+:]")
_SPACES = " \t\r\n\u00a0\u2007\u202f\u3000\u200b\ufeff"
_NOTHING = {"", "-", "--", "–", "—", "/", "none", "null", "n/a", "na", "nan", "无"}
# What spreadsheets save in a text file for a cell with an error, in English and German.
_ERROR = re.compile(
    r"#(N/A|NV|NAME\?|(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|ERROR)!)|(Err|Fehler):5\d\d", re.IGNORECASE
)
FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "x", "是", "ja", "oui", "wahr", "vrai", "✓"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "否", "nein", "non", "falsch", "faux"), False),
}


class Unreadable(NamedTuple):
    """A workbook cell that has no usable value."""

    reason: str


class ReplaceableError(InputError):
    """A fault of a cell that a mapping can mend with `replacement`. That advice is appended to the message."""

    def __init__(self, message: str, replacement: str) -> None:
        super().__init__(message)
        self.replacement = replacement


class Displayed(float):
    """A workbook's number with the text that it shows, where 1.10 and 1.1 are different names."""

    text: str

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Displayed) else super().__eq__(other)

    __hash__ = float.__hash__


class Percentage(float):
    """A workbook's number that is shown with a percent sign: 0.1 as 10%, which has 10 `points`."""

    points: float


class Name(NamedTuple):
    text: str
    #: A quoted name is taken letter for letter.
    quoted: bool = False


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(_SPACES)) or cell != cell


def says_nothing(cell: object) -> bool:
    """Blank, or one of the marks that people type for 'none'."""
    return is_blank(cell) or (isinstance(cell, str) and cell.strip(_SPACES).casefold() in _NOTHING)


def is_error(cell: object) -> bool:
    """Whether it is the text of a spreadsheet's error, such as #N/A."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip(_SPACES)))


def says_total(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 16 and cell.replace(" ", "").rstrip(":：").casefold() in TOTAL_WORDS


def loose_text(cell: object) -> str:
    """As `text_of`, but any cell will do."""
    return text_of(cell) if cell is None or isinstance(cell, (str, float)) else str(cell)


def text_of(cell: object) -> str:
    if type(cell) is str:
        return cell.strip(_SPACES)
    if isinstance(cell, Displayed):
        return cell.text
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
    quoted_part = rf"(?:^|(?<=[{marks}{re.escape(MACHINE_SEPARATORS)}])) *(?:[\d.]+ )?{_QUOTED}"  # as in 2 'A+B'
    for match in re.finditer(rf"{quoted_part}|([{marks}])", text):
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
    if not (quote or _NEEDS_A_LOOK.search(name) or any(map(name.__contains__, separators))):
        return name
    if (
        quote
        or name_of(name) != Name(name)
        or name.startswith(("'", "#"))
        or says_nothing(name)
        or says_total(name)
        or is_error(name)
        or without_exponent(name) != name
        or bracketed_items(name) is not None
        or without_decimal_zero(name) != name
        or not name.isprintable()
        or re.search(r"_x[0-9A-Fa-f]{4}_", name)  # a workbook's own escape
        or any(mark in name for mark in separators)
    ):
        escaped = re.sub(r"['\\]", r"\\\g<0>", name)
        return "'" + "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{ord(c):04x}" for c in escaped) + "'"
    return name


def flag_of(cell: object) -> bool:
    if (flag := FLAGS.get(text_of(cell).casefold())) is None:
        raise InputError(f"{quoted(text_of(cell))} is neither yes nor no")
    return flag


def machine_name(cell: object) -> Name:
    name = name_of(cell)
    return name if name.quoted else Name(without_decimal_zero(name.text))


def label_of(cell: object) -> str:
    """The name in a cell of a matrix's edge, or "" if it holds none."""
    try:
        return machine_name(cell).text
    except InputError:
        return ""


def names_in(cell: object) -> list[str]:
    parts = split(text_of(cell), LIST_SEPARATORS + MACHINE_SEPARATORS)
    return [machine_name(part).text for part in parts if not says_nothing(part)]


def without_exponent(text: str) -> str:
    """A spreadsheet may save the step 10 as 1.0E+01."""
    is_scientific = re.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d?", text)
    return f"{float(text.replace(',', '.')):.15g}" if is_scientific else text


def step_key(number: str) -> str:
    """0010 and 10 are one step."""
    return unicodedata.normalize("NFKC", number).lstrip("0") or "0" if number.isdigit() else number


def machine_teams(cell: object) -> list[list[Name]]:
    """`A+B|C` as [[A, B], [C]]."""
    text = text_of(cell)
    teams = [[machine_name(part) for part in split(team, "+＋")] for team in split(text, "|｜")]
    if not all(name.text.strip() for team in teams for name in team):
        raise InputError(f"{quoted(text)} lacks a machine beside a + or |; put a name with that sign in single quotes")
    return teams


def bracketed_items(text: str) -> list[str] | None:
    """The items of a list as programs print one: `[1 2]`, `['M1', 'M2']`, `{1,2}`."""
    if len(text) < 2 or text[0] + text[-1] not in ("[]", "{}", "()"):
        return None
    items = [item.strip().strip("'\"") for item in re.split(r"[,;]", text[1:-1]) if item.strip()]
    words = [word.strip("'\"") for word in text[1:-1].split()]
    return words if len(items) == 1 and all(re.search(r"\d", word) for word in words) else items


def folded(name: str) -> str:
    """The same for names that differ only in case, in spacing, or in the width of their letters."""
    narrow = re.sub("[\uff00-\uffef]+", lambda match: unicodedata.normalize("NFKC", match[0]), name)
    return " ".join(narrow.casefold().split())


def skeleton(name: str) -> str:
    """The name without case, accents and punctuation, so that Fräse, Fraese and Frase give the same."""
    letters = re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.sub(r"(?<=[aou])e", "", letters) or name


def plain_cell(value: Any) -> Any:
    """A value from a data frame, a database or a query, as a spreadsheet could hold it."""
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        value = value.astype("datetime64[us]").tolist() if value.dtype.kind == "M" else value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        return ";".join(map(loose_text, value))
    if type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value):
        return None
    return str(value) if isinstance(value, dict) else value
