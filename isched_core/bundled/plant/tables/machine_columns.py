"""Settles what the columns of a machines table mean where their headers alone cannot."""

import re

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import quoted

_HOURS = ("from", "to", "days")
_PLURAL_ENDINGS = ("s", "en")


def settle_machine_columns(table: Table, *, has_shifts: bool) -> None:
    _names_or_counts(table)
    table.give_up_unless_numbers("efficiency", "rate", "load")
    has_edges = "from" in table and "to" in table
    if has_shifts or has_edges or not (table.is_chosen("hours per day") or _are_hours_of_a_day(table)):
        table.give_up("hours per day")
    if has_shifts or not has_edges:
        for field in ("from", "to") if "hours per day" in table else _HOURS:
            table.give_up(field)
    if "from" in table or "hours per day" in table:
        table.give_up("calendar")  # it only names the hours that stand beside it


def _are_hours_of_a_day(table: Table) -> bool:
    """More than 24 are those of several machines together."""
    texts = {cells.loose_text(cell).replace(",", ".") for cell in table.raw("hours per day")} - {""}
    return bool(texts) and all(re.fullmatch(r"\d+(\.\d+)?", text) and 0 < float(text) <= 24 for text in texts)


def _names_or_counts(table: Table) -> None:
    """Under `machines`, one number for each work center says how many it has."""
    if "group" not in table or "count" in table or table.is_chosen("machine"):
        return
    numbers, groups = (table.cell_texts(field) for field in ("machine", "group"))
    header = table.header("machine")
    is_plural = any(word.endswith(_PLURAL_ENDINGS) for word in header.casefold().replace("_", " ").split())
    if is_plural and all(map(str.isdecimal, numbers)) and len(set(groups)) == len(groups):
        # Numbers that all differ could be names as well.
        say = table.messages.note if len(set(numbers)) < len(numbers) else table.messages.warn
        say(f"The numbers under {quoted(header)} are taken for counts of machines, not for their names")
        table.reassign("machine", "count")
        table.reassign("group", "machine")
