"""The items table, the stock and the receipts."""

from datetime import datetime
from typing import NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.reading.shares import allowances
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.measures import Measures
from isched_core.errors import InputError, quoted

_IS_BOUGHT = {
    **dict.fromkeys(("buy", "bought", "purchase", "purchased", "b", "p", "kauf", "外购", "采购"), True),
    **dict.fromkeys(("make", "made", "manufactured", "produced", "phantom", "both", "m", "eigen", "自制"), False),
}


class Item(NamedTuple):
    lead_time: Exact | None = None
    lot_size: Exact | None = None
    family: str | None = None
    #: The pieces to begin for each good one.
    allowance: Exact | None = None
    is_bought: bool | None = None


class Receipt(NamedTuple):
    """Stock has no time."""

    time: Exact | None
    quantity: Exact


def read_items(table: Table | None, conventions: Conventions, measures: Measures) -> dict[str, Item]:
    if table is None:
        return {}
    names, items = table.texts("item", "item", required=True), dict[str, Item]()
    measures.factors(table, names)
    columns = (
        conventions.spans(table, "lead time"),
        lot_sizes(table, conventions),
        families(table),
        allowances(table, conventions),
        table.read("make or buy", _is_bought),
    )
    for position, (name, *fields) in enumerate(zip(names, *columns, strict=True)):
        if name and items.setdefault(name, item := Item(*fields)) != item:
            table.fail(position, "item", f"an earlier row says something else of {quoted(name)}")
    return items


def lot_sizes(table: Table, conventions: Conventions) -> list[Exact | None]:
    """0 is how exports say that there is no limit."""
    return [size or None for size in conventions.numbers(table, "lot size")]


def families(table: Table) -> list[str | None]:
    return table.read("family", lambda cell: None if cells.says_nothing(cell) else cells.machine_name(cell).text)


def _is_bought(cell: object) -> bool | None:
    if not cells.says_nothing(cell) and cells.text_of(cell).casefold() not in _IS_BOUGHT:
        raise InputError(f"{quoted(cells.text_of(cell))} is neither make nor buy")
    return _IS_BOUGHT.get(cells.text_of(cell).casefold())


def read_supplies(tables: list[Table], conventions: Conventions, measures: Measures) -> dict[str, list[Receipt]]:
    """By item, its stock and then its receipts, the earliest first. An item that is listed with none has a key too."""
    found: dict[str, list[Receipt]] = {}
    for table in tables:
        field, items = (
            "stock" if table.layout.role == "items" else "quantity",
            table.texts("item", "item", required=True),
        )
        quantities = conventions.numbers(table, field, required=table.layout.role == "receipts")
        columns = (
            quantities,
            _reserved(table, field, conventions),
            _times(table, conventions),
            measures.factors(table, items),
        )
        for item, quantity, reserved, time, factor in zip(items, *columns, strict=True):
            if item and (quantity is not None or field == "quantity"):
                own, free = found.setdefault(item, []), ((quantity or 0) - (reserved or 0)) * factor
                own += [Receipt(time, free)] * bool(free)
    for item, own in found.items():
        # What is reserved in one row may lie in another.
        stock = sum(each.quantity for each in own if each.time is None)
        dated = sorted(each for each in own if each.time is not None and each.quantity > 0)
        found[item] = [Receipt(None, stock)] * (stock > 0) + dated
    return found


def _reserved(table: Table, field: str, conventions: Conventions) -> list[Exact | None]:
    header = table.header(field).casefold()
    if "reserved" in table and any(word in header for word in ("avail", "verfüg", "可用")):
        table.messages.note("What is available is taken to be less what is reserved already", table.header(field))
        return [None] * len(table)
    return conventions.numbers(table, "reserved")


def _times(table: Table, conventions: Conventions) -> list[Exact | None]:
    """A date in a stock table may be that of the count, so it does not make the plan a dated one."""
    if table.layout.role == "receipts":
        table.read("date", lambda cell: None if cells.says_nothing(cell) else cell, required=True)
        return [max(time or 0, 0) for time in conventions.moments(table, "date")]
    times: list[Exact | None] = []
    for position, day in enumerate(conventions.days(table, "date")):
        time = simplest(conventions.clock.time_of(day.moment)) if day and conventions.clock else 0
        if day and conventions.clock is None and day.moment > datetime.now():
            table.fail(position, "date", "this date is still to come, so the plan needs dates: give --start and --unit")
        times.append(time if time > 0 else None)
    return times
