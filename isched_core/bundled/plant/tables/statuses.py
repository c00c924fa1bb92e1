"""Leaves out the rows whose status says that they are closed, cancelled or done."""

import re
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.lexicon import CLOSED_STATUSES, OPEN_STATUSES, set_of
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import quoted

#: Those of the closed ones that say that the work was done.
FINISHED_STATUSES = set_of(
    "done complete completed finished shipped delivered abgeschlossen erledigt fertig 完成 已完成 完工 已完工"
)
_HELD_STATUSES = set_of("onhold hold held suspended gesperrt zurückgestellt 暂停 挂起")


def is_on_hold(cell: object) -> bool:
    return "".join(filter(str.isalpha, cells.loose_text(cell).casefold())) in _HELD_STATUSES


def _closed(table: Table) -> list[bool | None]:
    statuses = table.read("status", cells.text_of)
    for status in dict.fromkeys(filter(None, statuses)):
        is_open = status.casefold() in OPEN_STATUSES or re.search("(?i)progress|process|started|bearbeitung", status)
        is_held = table.layout.role == "orders" and is_on_hold(status)
        if not (is_open or is_held or status.casefold() in CLOSED_STATUSES):
            table.messages.warn(
                "these statuses are not known to mean closed, so their rows are planned", quoted(status)
            )
    return [status.casefold() in CLOSED_STATUSES if status else None for status in statuses]


def drop_closed_orders(table: Table) -> list[dict[str, Any]]:
    """Returns the cells that tell which line each dropped row was. They are not judged."""
    columns = {field: table.texts(field) for field in ("order", "item", "line")}
    columns |= {field: table.raw(field) for field in ("quantity", "due", "status")}
    closed = {at: {field: own[at] for field, own in columns.items()} for at, flag in enumerate(_closed(table)) if flag}
    for row in closed.values():
        table.messages.note(f"Closed {table.layout.role} are skipped", row["order"] or row["item"] or "")
    table.drop(closed)
    return list(closed.values())


def drop_closed_steps(table: Table) -> None:
    if "status" not in table:
        return
    owner_field = next((field for field in ("order", "product", "item") if field in table), "order")
    flags, owners = _closed(table), table.texts(owner_field)
    stated: dict[str | None, list[bool]] = {}
    for position, flag in enumerate(flags):
        owners[position] = owners[position] or (owners[position - 1] if position else None)
        stated.setdefault(owners[position], []).extend([] if flag is None else [flag])
    # One status for each order, open ones too, is the order's; otherwise a blank is a step that has not been done.
    if all(len(own) == 1 for own in stated.values()) and not all(map(all, stated.values())):
        flags = [stated[owner][0] for owner in owners]
    is_open = {owner for owner, flag in zip(owners, flags, strict=True) if not flag}
    if "successor" in table or "predecessors" in table:
        # Other operations refer to a single one that is done, so only whole orders go.
        if any(flag and owner in is_open for owner, flag in zip(owners, flags, strict=True)):
            table.messages.warn(
                "operations that are marked as closed are planned too, since their order is not; remove their rows"
            )
        flags = [owner not in is_open for owner in owners]
    closed = {position for position, flag in enumerate(flags) if flag}
    for position in sorted(closed):
        if owners[position] in is_open:
            table.messages.note("Closed steps are skipped", table.where(position))
        else:
            table.messages.note("Closed orders are skipped", owners[position] or table.where(position))
    table.drop(closed)
