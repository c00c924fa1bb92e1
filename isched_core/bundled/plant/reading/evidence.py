"""What the cells of a column that is not used show: it may matter, whatever its header says."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of, says
from isched_core.errors import quoted

# The fields that hold names of each kind.
_NAME_FIELDS = {
    "item": ("item", "parent", "component"),
    "machine": ("machine", "group", "resource"),
    "order": ("order", "product"),
}
_NO_PLAIN_COMPONENT = re.compile(r"(?i)\b((by|co).?product|output|substitute|alternat|kuppelprodukt)|副产|联产|替代")
_RAW_MATERIAL = re.compile(r"(?i)material|werkstoff|材料")


class Doubt(NamedTuple):
    """Why an ignored column may matter. One that `is_grave` points to a wrong plan."""

    reason: str
    is_grave: bool = False


def doubt_from_cells(table: Table, at: int, tables: Sequence[Table]) -> Doubt | None:
    """The gravest reason that the column's cells give. `tables` are all those of the plant."""
    if table.column(at) in map(table.column, table.columns.used):
        return None
    texts = list(map(cells.loose_text, table.column(at)))
    others = [other for other in tables if other is not table]
    doubts = (
        _rival_column(table, at, set(texts) - {""}, others),
        _special_components(table, at, texts) if table.layout.role == "bill" else None,
        repeated_key(table, at, table.layout.key),
    )
    return max(filter(None, doubts), key=lambda doubt: doubt.is_grave, default=None)


def _rival_column(table: Table, at: int, texts: set[str], others: Sequence[Table]) -> Doubt | None:
    """It could hold a field that another column was taken for, or it holds names that other tables have."""
    header = table.columns.headers[at]
    for kind, fields in _NAME_FIELDS.items():
        known = set[str]().union(*(other.distinct(*fields) for other in others))
        for field in (field for field in fields if field in table and not table.is_chosen(field)):
            if any(says(meaning_of(header).concepts, pattern) for pattern in table.layout.fields[field]):
                own, rival = len(table.distinct(field) & known), len(texts & known)
                is_raw = [bool(_RAW_MATERIAL.search(each)) for each in (table.header(field), header)]
                # Beside a part, a material may be what the part is made of. Only the routings could tell.
                is_made = any("machine" in other and other.distinct("item") & table.distinct(field) for other in others)
                may_be_raw = is_raw == [True, False] and table.layout.role == "orders" and not is_made
                if rival > own or may_be_raw:
                    reason = f"it could be the {field}, for which {quoted(table.header(field))} was taken"
                    return Doubt(reason, bool(own or rival) and (may_be_raw or not (own or is_raw[1])))
        # Numbers overlap by chance.
        if 2 * len(shared := {text for text in texts & known if not text.isdecimal()}) > len(texts):
            return Doubt(f"it names {kind}s of another table, such as {quoted(min(shared))}")
    return None


def repeated_key(table: Table, at: int, key_fields: Sequence[str]) -> Doubt | None:
    """It differs between rows that are about the same thing, as where a bill has two versions."""
    fields, texts = [field for field in key_fields if field in table], list(map(cells.loose_text, table.column(at)))
    further = ("step", "valid from", "valid to", "date", "due", "order", "expiry", "crew")
    firsts: dict[tuple[object, ...], int] = {}
    for position, key in enumerate(zip(*map(table.raw, [*fields, *further]), strict=True) if fields else ()):
        if texts[first := firsts.setdefault(key, position)] != texts[position]:
            rows = f"rows {table.rows[first] + 1} and {table.rows[position] + 1}"
            reason = f"it tells apart {rows}, which have the same {' and '.join(fields)}"
            reason += " and both count" * (table.layout.role != "routings")
            return Doubt(reason, table.layout.role == "bill" and _names_bills(table, at, texts))
    return None


def _names_bills(table: Table, at: int, texts: list[str]) -> bool:
    """One bill may need a component in two places. Then the column holds a position or a remark."""
    concepts = meaning_of(table.columns.headers[at]).concepts
    if concepts & {"remark", "text", "stage", "place"}:
        return False
    has_groups = max(Counter(zip(table.cell_texts("parent"), texts, strict=True)).values()) > 1
    is_flag = not concepts <= {"id", "no"} and all(text.casefold() in cells.FLAGS for text in texts if text)
    is_version = concepts & {"name", "bill"} or re.search(r"(?i)varia|revis|option", table.columns.headers[at])
    return is_flag or bool(is_version) or (has_groups and all(texts))


def _special_components(table: Table, at: int, texts: list[str]) -> Doubt | None:
    """It marks rows of a bill as by-products, or as substitutes for each other."""
    concepts = meaning_of(table.columns.headers[at]).concepts
    if not concepts & {"remark", "text"} and (mark := next(filter(_NO_PLAIN_COMPONENT.match, texts), None)):
        return Doubt(
            f"it marks a row as {quoted(mark)}, and every row is needed as a component", "name" not in concepts
        )
    rows = zip(table.cell_texts("parent"), zip(texts, table.cell_texts("component"), strict=True), strict=True)
    for groups in map(grouped, map(set, grouped(rows).values())) if concepts == {"name"} else ():
        for text, components in sorted(groups.items()):
            # A name that all rows of a parent have may be that of its bill, unless it is in the components' names.
            is_in_names = all(text.casefold() in component.casefold() for component in components)
            if text and len(components) > 1 and (is_in_names or len(groups) > 1):
                both = " and ".join(map(quoted, sorted(components)[:2]))
                return Doubt(f"it gives {both} one name, as substitutes have, and both are needed", True)
    return None
