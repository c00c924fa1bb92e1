"""Finds a table's header row, and the column of each field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from isched_core.bundled.plant.reading.cells import is_blank, loose_text
from isched_core.bundled.plant.reading.layouts import ROUTINGS, Layout
from isched_core.bundled.plant.reading.lexicon import UNIT_OF
from isched_core.bundled.plant.reading.numbers import WORKING_DAYS
from isched_core.bundled.plant.reading.options import UNDECIDED, UNUSED, SheetOptions
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter
from isched_core.bundled.plant.reading.words import UNKNOWN, meaning_of, says, says_percent
from isched_core.errors import InputError, quoted, suggestion

HEADER_SEARCH_ROWS = 60
#: In place of a unit: the column's numbers are a spreadsheet's day counts, or months such as 202704.
SERIAL_DATE, MONTH = "date", "month"

_MOST_COLUMNS = 500
_NUMERAL = re.compile(r"\d[-\d.,:/ ]*")
# These fields may have several columns, which add up or list more.
_REPEATABLE = ("wait", "alternatives", "crew")
# Of several columns that could be one of these fields, the first is taken.
_ANY_ONE = ("description", "group", "route", "unit", "date", "line")
# These fields have the same concepts as others, so their header must also match this expression.
_TELLING_WORDS = {
    "deadline": "deadline",
    "transfers": "transfers",
    "line": "line|pos",
    "complete": "%|pct|percent",
    "remaining pieces": r"pcs?\b|piece|qty|quantity|units|\bea\b|stück|stk|menge|[件个量]",
}


@dataclass
class Columns:
    """`header_row` is -1 for a table without one."""

    layout: Layout
    header_row: int
    headers: list[str]
    by_field: dict[str, list[int]] = field(default_factory=dict)
    #: How likely each field's header is to mean it: 0 is best.
    ranks: dict[str, int] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    #: Those whose header or mapping gives working days as their unit.
    in_working_days: set[int] = field(default_factory=set)
    #: Those that the user has named, and those that they have left out.
    chosen: set[int] = field(default_factory=set)
    left_out: set[int] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)

    @property
    def share(self) -> float:
        """The share of the required fields that have a column."""
        return 1 - len(self.missing) / len(self.layout.required)

    @property
    def missing(self) -> list[str]:
        return [fields[0] for fields in self.layout.required if not self.by_field.keys() & set(fields)]

    def of(self, *fields: str) -> list[int]:
        return [at for name in fields for at in self.by_field.get(name, ())]

    @property
    def used(self) -> set[int]:
        return set(self.of(*self.by_field))

    @property
    def timed(self) -> list[int]:
        return self.of(*self.layout.spans, *self.layout.moments)

    @property
    def is_matrix(self) -> bool:
        """A matrix has no column of targets, since its headers name them."""
        return self.by_field.get("to") == []

    def label(self, column: int) -> str:
        header = self.headers[column] if column < len(self.headers) else ""
        return f"column {column_letter(column)}" + (f" ({header})" if header else "")

    def remedy(self, name: str) -> str:
        if self.layout.role == ROUTINGS.role:
            return f"name the right one with --column {name}=HEADER or in a mapping"
        return f"head it {name!r}" + " or name it in a mapping" * bool(self.layout.titles)


def find_columns(sheet: Sheet, layout: Layout, options: SheetOptions | None = None) -> Columns:
    options = options or SheetOptions()
    for name in options.headers:
        if name not in layout.fields:
            raise InputError(f"--column: unknown field {quoted(name)}{suggestion(name, layout.fields)}")
    if options.header is not None:
        if options.header > len(sheet.rows):
            raise InputError(f"the mapping takes row {options.header} for a header, but {sheet.title} is shorter")
        return _columns(sheet, options.header - 1, layout, options)
    filled = list(islice((row for row, cells in enumerate(sheet.rows) if any(cells)), HEADER_SEARCH_ROWS))
    best, is_wide = None, any(_width(sheet.rows[row]) > 1 for row in filled[:5])
    for row in filled:
        columns = _columns(sheet, row, layout, options)
        # A title such as "Orders" above the table says what a header would.
        is_title = is_wide and _width(columns.headers) == 1
        if not is_title and columns.share > (best.share if best else 0):
            best = columns
        if best and best.share == 1:
            break
    if filled and _lacks_header(sheet.rows[filled[0]], best, options):
        return _columns(sheet, -1, layout, options)
    return best or _columns(sheet, likely_header_row(sheet), layout, options)


def likely_header_row(sheet: Sheet) -> int:
    """With no fields to go by: the first row that is no title, but about as wide as those below it."""
    filled = ((row, width) for row, width in enumerate(map(_width, sheet.rows)) if width)
    widths = dict(islice(filled, HEADER_SEARCH_ROWS))
    widest = max(widths.values(), default=0)
    # The corner of a matrix is often blank.
    return next((row for row, width in widths.items() if 2 * (width + is_blank(sheet.rows[row][0])) > widest), 0)


def _width(cells: Sequence[Any]) -> int:
    return sum(not is_blank(cell) for cell in cells)


def _lacks_header(first_row: Sequence[Any], found: Columns | None, options: SheetOptions) -> bool:
    """Whether the first row holds data, which would be lost if it were taken for a header."""
    texts = list(filter(None, map(loose_text, first_row)))
    if found is None:
        return 3 * sum(text[0].isdigit() for text in texts) >= len(texts) > 0
    is_by_letter = {*options.headers.values(), *options.columns}.isdisjoint(found.headers[at] for at in found.timed)
    return is_by_letter and any(at in found.chosen and _NUMERAL.fullmatch(found.headers[at]) for at in found.timed)


def _columns(sheet: Sheet, row: int, layout: Layout, options: SheetOptions) -> Columns:
    cells = sheet.rows[row] if 0 <= row < len(sheet.rows) else [""] * max(map(len, sheet.rows), default=0)
    columns = Columns(layout, row, list(map(loose_text, cells)))
    _take_options(columns, options)
    if options.others == UNUSED:
        columns.left_out |= set(range(len(columns.headers))) - columns.chosen
    meanings = {at: meaning_of(header) for at, header in enumerate(columns.headers[:_MOST_COLUMNS]) if header}
    for at, meaning in meanings.items():
        if meaning.unit:
            columns.units.setdefault(at, meaning.unit)
        if WORKING_DAYS.search(columns.headers[at]):
            columns.in_working_days.add(at)
    settled = columns.chosen | columns.left_out
    free = {at: meaning.concepts for at, meaning in meanings.items() if at not in settled}
    for at in list(free) if options.query else ():
        # Whoever writes a query names its columns after the fields. A rate means nothing without its unit.
        name, _, unit = columns.headers[at].rstrip(")").partition(" (")
        if name in layout.fields.keys() - columns.by_field.keys() and (
            unit in _units_for(name, layout) if unit else name != "rate"
        ):
            columns.by_field[name], columns.ranks[name] = [at], 0
            if unit in (SERIAL_DATE, MONTH):
                columns.units[at] = unit
                columns.chosen.add(at)
            del free[at]
    free = {at: concepts for at, concepts in free.items() if UNKNOWN not in concepts and concepts != {"digit"}}
    for name, patterns in layout.fields.items() if free else ():
        for rank, pattern in enumerate(() if name in columns.by_field else patterns):
            found = [at for at, concepts in free.items() if says(concepts, pattern)]
            if found := _plainest([at for at in found if _fits(name, columns.headers[at], cells)], name, columns):
                columns.by_field[name], columns.ranks[name] = found, rank
                free = {at: concepts for at, concepts in free.items() if at not in found}
                break
    _deadline_or_due(columns)
    for name, found in columns.by_field.items():
        if len(found) > 1 and name not in _REPEATABLE and not (name in layout.spans and columns.chosen >= set(found)):
            labels = " and ".join(map(columns.label, found))
            columns.faults.append(f"{labels} could each be the {name}; {columns.remedy(name)}")
    return columns


def _deadline_or_due(columns: Columns) -> None:
    """Many tables call their due dates deadlines. Only beside a due date, or if called hard, may one not be missed."""
    found = columns.by_field.get("deadline", [])
    is_hard = any(at in columns.chosen or "hard" in meaning_of(columns.headers[at]).concepts for at in found)
    if found and not is_hard and "due" not in columns.by_field:
        columns.by_field["due"], columns.ranks["due"] = columns.by_field.pop("deadline"), 0


def _fits(name: str, header: str, row: Sequence[Any]) -> bool:
    """Whether a header with the field's concepts can be that field, where its exact words matter too."""
    plain = re.sub(r"[\W_]", "", header.casefold())
    if name == "resource type":
        others = [cell for cell in row if cell != header and says(meaning_of(cell).concepts, "machine id|no|name?")]
        return plain.startswith(("resource", "ressource", "资源")) and bool(others)
    if name == "per piece":
        says_per = re.search(r"(?i)/|\b(je|pro)\b|每", header.replace("_", " "))
        return bool(says_per) or not plain.endswith(("timeunit", "durationunit", "uom", "einheit", "单位"))
    if name == "quantity":  # "units" are counted, and a "unit" is what they are counted in
        return "unit" not in meaning_of(header).concepts or "units" in plain
    if name in _TELLING_WORDS:
        return bool(re.search(_TELLING_WORDS[name], header.casefold()))
    if name in ("load", "done", "remaining") and says_percent(header):
        return False
    if name == "rate":
        return meaning_of(header).unit is not None
    if name == "hours per day":
        return meaning_of(header).unit == "d" and bool(re.search("hour|hrs|stunde|小时", plain))
    if name == "days":
        return meaning_of(header).unit in (None, "d", "week") and plain != "time"
    return True


def _plainest(found: list[int], name: str, columns: Columns) -> list[int]:
    """Of headers that say the same, the field's own name wins, and then one without a word such as "planned"."""
    if name in _REPEATABLE or len(found) < 2:
        return found
    exact = [at for at in found if columns.headers[at].casefold() == name]
    plain = [at for at in found if "any" not in meaning_of(columns.headers[at]).concepts]
    return (exact or plain or found)[: 1 if name in _ANY_ONE else None]


def _take_options(columns: Columns, options: SheetOptions) -> None:
    layout = columns.layout
    wanted = [(header, name) for name, header in options.headers.items()]
    wanted += [pair for pair in options.columns.items() if pair[1].split(" (")[0] not in options.headers]
    for header, meaning in wanted:
        found = _headed(columns, header)
        if meaning in (UNUSED, UNDECIDED):
            columns.left_out.update(found if meaning == UNUSED else ())
            continue
        name, _, unit = (part.strip() for part in meaning.rstrip(") ").partition("("))
        is_working = name in layout.spans and WORKING_DAYS.fullmatch(unit)
        if not found:
            columns.faults.append(
                f"there is no column {quoted(header)}{suggestion(header, filter(None, columns.headers))}"
            )
        elif name not in layout.fields:
            columns.faults.append(f"{layout.role} have no field {quoted(name)}{suggestion(name, layout.fields)}")
        elif unit and not is_working and unit not in _units_for(name, layout):
            units = f"s, min, h, d, working days, week, {SERIAL_DATE} or {MONTH}"
            columns.faults.append(f"{quoted(meaning)} names no unit: {units}")
        elif found := [at for at in found if at not in columns.chosen]:
            columns.by_field.setdefault(name, []).extend(found)
            columns.ranks[name] = 0
            columns.chosen.update(found)
            columns.units.update(dict.fromkeys(found if unit else (), "d" if is_working else UNIT_OF.get(unit, unit)))
            columns.in_working_days.update(found if is_working else ())


def _units_for(name: str, layout: Layout) -> list[str]:
    return [*UNIT_OF, *[SERIAL_DATE] * (name not in layout.spans), *[MONTH] * (name in layout.moments)]


def _headed(columns: Columns, header: str) -> list[int]:
    """By its header, exactly or else without case, punctuation and brackets; or by its letter."""
    for key in (str.strip, lambda text: text.strip().casefold(), _bare):
        if found := [at for at, own in enumerate(columns.headers) if own and key(own) and key(own) == key(header)]:
            return found
    return [at for at in range(len(columns.headers)) if column_letter(at) == header]


def _bare(header: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", header.casefold()))
    return "".join(words[:-1] if len(words) > 1 and words[-1] in UNIT_OF else words)
