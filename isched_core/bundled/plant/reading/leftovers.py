"""Says how a table's columns were used, and warns of whatever was left out and is not known to be harmless."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from isched_core.bundled.plant.reading import cells, dates
from isched_core.bundled.plant.reading.evidence import Doubt, doubt_from_cells, repeated_key
from isched_core.bundled.plant.reading.headers import leftover_words
from isched_core.bundled.plant.reading.lexicon import CONCEPTS_OF, WEEKDAY_OF, set_of
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.sheet import Sheet, column_letter
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import is_harmless, meaning_of
from isched_core.errors import quoted
from isched_core.notes import Concern

_CONSTRAINING = set_of(
    "sequence step quantity size count setup changeover order job lot priority wait limit rate each basis duration "
    "successor predecessor parent component release due delivery earliest latest calendar shift break weekday worker "
    "tool crew machine center alternative family pausable transport stock valid status weight start end route"
)
# Misspellings of these are looked for.
_SPELLED_OUT = [word for word, concepts in CONCEPTS_OF.items() if len(word) > 4 and set(concepts) <= _CONSTRAINING]
# A header made only of these concepts is a second name for what a used column holds.
_NAMING = {"id", "no", "name", "text", "any", "work"}
_NAMED_BY = {"machine": {"machine", "center", "type"}, "order": {"order"}, "calendar": {"calendar", "shift"}}
_NAMED_IN = {"shifts": {"shift"}, "breaks": {"break", "holiday", "type"}, "changeovers": {"changeover"}}
_CONSTRAINT, _UNKNOWN = Doubt("it looks like a constraint", True), Doubt("")
_EFFECT_OF_IDENTICAL_ROWS = {
    "routings": "; those of one step count once, so number the steps or give a quantity if the work is done twice",
    **dict.fromkeys(("orders", "bill", "stock", "receipts", "resources"), ", and each counts"),
}
_SAMPLE = 20
_MOST_FIELDS_NAMED = 6
_MOST_COLUMNS_NAMED = 20


def unsettled_columns(table: Table, tables: Sequence[Table] = ()) -> dict[int, Doubt]:
    """Those that are not used, empty, harmless or marked unused. `tables` are all those of the plant."""
    columns, found = table.columns, {}
    settled = {*columns.left_out, *(table.sheet.queried or ()), *columns.used}
    for at, header in enumerate(columns.headers):
        if at not in settled and _has_content(table, at):
            is_constraint = bool(header) and _looks_like_a_constraint(table, at)
            doubt = _CONSTRAINT if is_constraint else doubt_from_cells(table, at, tables)
            is_rota = is_constraint and table.layout.role == "shifts"
            if is_rota and (same := repeated_key(table, at, ("calendar", "machine", "days"))):
                doubt = Doubt(f"{same.reason}, in every week", is_grave=True)
            if doubt or not _is_harmless(table, at):
                found[at] = doubt or _UNKNOWN
    return found


def _has_content(table: Table, at: int) -> bool:
    """A second column of links counts even while it is empty, since links belong in one cell."""
    is_link = meaning_of(table.columns.headers[at]).concepts & {"predecessor", "successor"}
    return bool(is_link) or not all(map(cells.says_nothing, table.column(at)))


def _is_harmless(table: Table, at: int) -> bool:
    header, role = table.columns.headers[at], table.layout.role
    if is_harmless(header) or (role == "schedule" and header.casefold() == "order"):
        return True
    if not header:  # a data frame's index
        return list(map(cells.loose_text, table.column(at))) == list(map(str, range(len(table))))
    concepts = meaning_of(header).concepts
    is_order_date = concepts == {"order", "date"} and "due" in table
    return is_order_date or concepts <= _NAMED_IN.get(role, set()) | _NAMING or _renames_a_used_column(table, at)


def _renames_a_used_column(table: Table, at: int) -> bool:
    """As `machine id` does beside `machine`: the words say so, and the cells correspond one to one."""
    concepts = meaning_of(table.columns.headers[at]).concepts - _NAMING
    for field in ("machine", "order", "item", "operation", "calendar"):
        if field in table and concepts <= _NAMED_BY.get(field, {field}):
            pairs = set(zip(table.raw(field), table.column(at), strict=True))
            if len(pairs) == len({used for used, _ in pairs}) == len({other for _, other in pairs}):
                return True
    return False


def _looks_like_a_constraint(table: Table, at: int) -> bool:
    """Only these fail --strict, so a script that passes it is not stopped by a column that is merely unknown."""
    header, role = table.columns.headers[at], table.layout.role
    concepts = meaning_of(header).concepts
    if concepts & {"remark", "mass", "text"} or concepts - {"any", "work"} == {"order", "value"} or role == "settings":
        return False
    if role == "schedule":
        return bool(re.search(r"(?i)\b(locked|pinned|frozen|fixed)\b", header.replace("_", " ")))
    if role == "actuals":
        return bool(concepts & ({"remaining"} if "end" in table else {"remaining", "end", "status"}))
    if _may_exclude_rows(table, at):
        return True
    named = set().union(_NAMED_IN.get(role, ()), *(words for name, words in _NAMED_BY.items() if name in table))
    if concepts <= named | _NAMING:
        # A resource beside the machine is often a second thing that the work needs.
        is_second = concepts == {"machine"} and not _renames_a_used_column(table, at)
        return header.lower().startswith("res") and ("type" in concepts or is_second)
    if role == "orders" and concepts <= {"order", "date", "type", "no", "id", "work"}:
        return "due" not in table and concepts == {"date"}
    return _may_be_a_missing_field(table, at) or _names_a_constraint(header)


def _names_a_constraint(header: str) -> bool:
    meaning = meaning_of(header)
    is_time = meaning.unit or "time" in meaning.concepts or header.casefold() in WEEKDAY_OF
    is_named = is_time or meaning.concepts & _CONSTRAINING
    return bool(is_named or get_close_matches(header.casefold(), _SPELLED_OUT, cutoff=0.85))


def _may_exclude_rows(table: Table, at: int) -> bool:
    """A column of yes and no may say that a machine is down, or that a shift is not worked."""
    texts = {cells.loose_text(cell) for cell in set(table.column(at)) if not cells.says_nothing(cell)}
    if None in (flags := {cells.FLAGS.get(text.casefold()) for text in texts}):
        return False
    is_asked = re.match(r"(?i)is[ _]|.*(active|available|enabled)", table.columns.headers[at])
    are_words = not any(text[0].isdigit() for text in texts)
    return False in flags and (bool(is_asked) or (are_words and True in flags))


def _may_be_a_missing_field(table: Table, at: int) -> bool:
    """Whatever their header, dates matter where no due date was found, and numbers where no quantity was."""
    role, concepts = table.layout.role, meaning_of(table.columns.headers[at]).concepts
    sample = [cell for cell in table.column(at)[:_SAMPLE] if not cells.says_nothing(cell)]
    if role in ("orders", "routings") and "due" not in table and all(any(dates.readings(cell)) for cell in sample):
        return True
    if role not in ("orders", "bill") or concepts & {"id", "no", "name"}:
        return False
    if _are_months(table, at):
        return True
    return "quantity" not in table and all(re.fullmatch(r"\d[\d.,]*", cells.loose_text(cell)) for cell in sample)


def _are_months(table: Table, at: int) -> bool:
    sample = [cell for cell in table.column(at)[:_SAMPLE] if not cells.says_nothing(cell)]
    return table.layout.role == "orders" and "due" not in table and bool(sample) and all(map(dates.month_of, sample))


def columns_used(table: Table) -> str:
    headers = table.columns.headers
    used = [
        (headers[at] or table.columns.label(at))
        + ("" if headers[at].casefold().split(" (")[0] == field else f" as {field}")
        for at, field in sorted((at, field) for field, found in table.columns.by_field.items() for at in found)
    ]
    ignored = ", ".join(headers[at] for at in table.unused_columns() if at not in (table.sheet.queried or ()))
    place = re.sub("^(sheet|the query)", lambda match: match[0].capitalize(), table.sheet.place)
    if table.columns.is_matrix:
        return f"{place} used as {table.layout.role}, a matrix"
    where = f"{place} used as {table.layout.role}; columns" if place else "Columns"
    return f"{where} used: {', '.join(used)}" + (f"; ignored: {ignored}" if ignored else "")


def report_columns(table: Table, tables: Sequence[Table] = ()) -> None:
    """Warns of the columns that are not used, and of those whose header was not understood whole."""
    unsettled, headers = unsettled_columns(table, tables), table.columns.headers
    named = {quoted(headers[at]) if headers[at] else column_letter(at): doubt for at, doubt in unsettled.items()}
    free = [field for field in table.layout.fields if field not in table and field != "unit"]
    is_own_file = table.layout.role in ("actuals", "schedule")
    mapping = f"a mapping's [{table.section}]" if is_own_file else "a mapping (see inspect --write-mapping)"
    if months := [headers[at] for at in unsettled if _are_months(table, at)]:
        advice = f'in {mapping}, give {quoted(months[0])} the meaning "due (month)", or mark it unused'
    elif not free:
        advice = f"this table has no further field, so {mapping} can only mark such a column unused"
    else:
        fields = f" ({', '.join(free)})" * (len(free) <= _MOST_FIELDS_NAMED)
        advice = f"in {mapping}, mark each unused, or give it a field if one fits{fields}"
    _warn_of_columns(table.messages, table.sheet, named, advice)
    for at, field, words, is_grave in leftover_words(table.columns):
        text = f"{quoted(headers[at])} is read as the {field}, with no regard to {quoted(' '.join(words))}"
        advice = f"in {mapping}, give it that field if this is right, or else mark it unused"
        table.messages.warn_unmapped(f"{table.sheet.prefix}{text}; {advice}", is_grave=is_grave)


def report_unqueried(messages: Messages, sheet: Sheet, columns: Mapping[str, Sequence[Any]]) -> None:
    """For a sheet that only queries read: the columns that none of them does."""
    named = {
        quoted(header): _CONSTRAINT if _names_a_constraint(header) else _UNKNOWN
        for header, own in columns.items()
        if not is_harmless(header) and not all(map(cells.says_nothing, own))
    }
    _warn_of_columns(messages, sheet, named, "read each in a query, or mark it unused under [sheets]")


def _warn_of_columns(messages: Messages, sheet: Sheet, named: Mapping[str, Doubt], advice: str) -> None:
    """One line for a table, with the grave doubts first."""
    clauses = []
    for doubt in sorted(dict.fromkeys(named.values()), key=lambda doubt: not doubt.is_grave):
        names = [name for name, own in named.items() if own == doubt]
        plural = "they look like constraints" if doubt == _CONSTRAINT else re.sub("^it", "each", doubt.reason)
        effect = f"ignored, though {plural if names[1:] else doubt.reason}"
        clauses.append(f"{_subject(names)} {'not understood, and ignored' if doubt == _UNKNOWN else effect}")
    if clauses:
        is_grave = any(doubt.is_grave for doubt in named.values())
        messages.warn_unmapped(sheet.prefix + "; ".join([*clauses, advice]), is_grave=is_grave)


def _subject(names: list[str]) -> str:
    more = len(names) - _MOST_COLUMNS_NAMED
    listing = ", ".join(names[:_MOST_COLUMNS_NAMED]) + f" and {more:,} more" * (more > 0)
    return f"the columns {listing} are" if names[1:] else f"the column {listing} is"


def report_leftovers(table: Table, tables: Sequence[Table] = ()) -> None:
    """Warns of columns as `report_columns` does, and of rows that are hidden or identical."""
    report_columns(table, tables)
    messages, where = table.messages, table.sheet.prefix
    # Actuals are facts, which stay true if they stand twice or in a hidden row.
    concern = Concern.DOUBT if table.layout.role == "actuals" else Concern.WRONG_PLAN
    if hidden := sorted(set(table.sheet.hidden_rows) & set(table.rows)):
        text = f"{where}hidden rows are planned like the others"
        messages.warn(text, *(str(row + 1) for row in hidden), concern=concern)
    firsts: dict[tuple[Any, ...], int] = {}
    for row in table.rows:
        if (first := firsts.setdefault(tuple(table.sheet.rows[row]), row)) != row:
            effect = _EFFECT_OF_IDENTICAL_ROWS.get(table.layout.role, "")
            messages.warn(f"{where}some rows are identical{effect}", f"{first + 1} and {row + 1}", concern=concern)
