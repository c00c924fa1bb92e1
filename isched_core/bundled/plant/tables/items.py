"""The items table, the stock and the receipts."""

import re
from datetime import datetime
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import WORKING, Conventions
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.reading.shares import allowances
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.measures import Measures
from isched_core.errors import InputError, quoted
from isched_core.model.units import MAX_TIME
from isched_core.notes import Concern

_BOUNDED = ("lead_time", "min_lot", "lot_multiple", "safety_stock")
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
    min_lot: Exact | None = None
    lot_multiple: Exact | None = None
    safety_stock: Exact | None = None
    combine_within: Exact | None = None
    #: Whether the lead time passes only on working days.
    in_working_days: bool = False

    @property
    def is_shared(self) -> bool:
        """Whether one lot of it may serve several order lines."""
        return bool(self.min_lot or self.lot_multiple or self.safety_stock) or self.combine_within is not None

    def raised(self, quantity: Exact) -> Exact:
        quantity, multiple = max(quantity, self.min_lot or 0), self.lot_multiple
        return simplest(ceil(Fraction(quantity, multiple)) * multiple) if multiple else quantity


class Receipt(NamedTuple):
    """Stock has no time."""

    time: Exact | None
    quantity: Exact
    #: The order that it is reserved for.
    order: str | None = None
    po: str | None = None
    supplier: str | None = None


def read_items(table: Table | None, conventions: Conventions, measures: Measures) -> dict[str, Item]:
    if table is None:
        return {}
    names, items = table.texts("item", "item", required=True), dict[str, Item]()
    measures.factors(table, names)
    columns: tuple[list[Any], ...] = (
        conventions.spans(table, "lead time"),
        conventions.numbers(table, "lot size"),
        table.labels("family"),
        allowances(table, conventions),
        table.read_optional("make or buy", _is_bought),
        *(conventions.numbers(table, field) for field in ("min lot", "lot multiple", "safety stock")),
        conventions.spans(table, "combine within"),
        [days == WORKING for days in conventions.kinds_of_days(table, "lead time")],
    )
    for position, (name, *fields) in enumerate(zip(names, *columns, strict=True)):
        if name and items.setdefault(name, item := Item(*fields)) != item:
            table.fail(position, "item", f"an earlier row says something else of {quoted(name)}")
        elif field := next((key for key in _BOUNDED if (getattr(item, key) or 0) > MAX_TIME), None):
            table.fail(position, field.replace("_", " "), f"it comes to more than the limit of {MAX_TIME:,}")
        elif name and item.lot_size and (least := item.raised(item.min_lot or item.lot_multiple or 0)) > item.lot_size:
            cause = f"no lot can be less than {float(least):g}, but the lot size is {float(item.lot_size):g}"
            table.fail(position, "min lot" if item.min_lot else "lot multiple", cause)
    return items


def _is_bought(cell: object) -> bool:
    if (is_bought := _IS_BOUGHT.get(cells.text_of(cell).casefold())) is None:
        raise InputError(f"{quoted(cells.text_of(cell))} is neither make nor buy")
    return is_bought


def read_supplies(
    tables: list[Table], conventions: Conventions, measures: Measures, now: Exact
) -> dict[str, list[Receipt]]:
    """By item, its stock and then its receipts, the earliest first. An item that is listed with none has a key too."""
    found: dict[str, list[Receipt]] = {}
    for table in tables:
        field = "stock" if table.layout.role == "items" else "quantity"
        items = table.texts("item", "item", required=True)
        is_stock = table.layout.role != "receipts"
        quantities = conventions.numbers(table, field, required=not is_stock)
        is_net = "reserved" in table and bool(re.search("(?i)avail|verfüg|可用", table.header(field)))
        if is_net:
            table.messages.note("What is available is taken to be less what is reserved already", table.header(field))
        times = _stock_times(table, conventions) if is_stock else _arrivals(table, items, conventions, now)
        columns = (
            quantities,
            conventions.numbers(table, "reserved"),
            table.labels("order"),
            times,
            measures.factors(table, items),
            _expired(table, items, conventions, now),
            zip(table.texts("po"), table.texts("supplier"), strict=True),
        )
        for item, quantity, reserved, order, time, factor, is_expired, source in zip(items, *columns, strict=True):
            if item and (quantity is not None or field == "quantity"):
                own = found.setdefault(item, [])
                reserved = (quantity if order and "reserved" not in table else reserved) or 0
                if not is_expired:
                    own.append(Receipt(time, ((quantity or 0) - reserved * (not is_net)) * factor, None, *source))
                    own += [Receipt(time, reserved * factor, order)] * bool(order)
    return {item: _in_order(own) for item, own in found.items()}


def _in_order(rows: list[Receipt]) -> list[Receipt]:
    """What is reserved in one row may lie in another, so the free stock is one sum. An order gets only what exists."""
    free, stock = sum(each.quantity for each in rows if each.time is None and not each.order), []
    for each in reversed([each for each in rows if each.time is None and each.order]):
        stock.append(each._replace(quantity=each.quantity + min(free, 0)))
        free = free if free >= 0 else min(0, free + each.quantity)
    dated = sorted((each for each in rows if each.time is not None), key=lambda each: (*each[:2], each.po or ""))
    return [each for each in (Receipt(None, free), *stock, *dated) if each.quantity > 0]


def _expired(table: Table, items: list[str | None], conventions: Conventions, now: Exact) -> list[bool]:
    """Stock is good to the end of its last day."""
    days = conventions.days(table, "expiry")
    moment = conventions.clock.moment(float(now)) if conventions.clock else datetime.now()
    for item, day in zip(items, days, strict=True):
        if day:
            text = "has expired is left out" if day.end <= moment else "expires later is taken to be used before then"
            table.messages.note(f"Stock that {text}", item or "")
    return [day is not None and day.end <= moment for day in days]


def _arrivals(table: Table, items: list[str | None], conventions: Conventions, now: Exact) -> list[Exact | None]:
    table.read_optional("date", str, required=True)
    starts, ends = conventions.moments(table, "date"), conventions.moments(table, "date", end_of_day=True)
    for position, (start, end) in enumerate(zip(starts, ends, strict=True)):
        # One that is due on the day of the start is as good as stock in every later plan.
        if start is not None and end is not None and (start < 0 >= end or 0 < start < now >= end):
            text = "these receipts are overdue, and are taken to be there; give a new date, or move them to the stock"
            # A table from the day of the start cannot know what has come since.
            concern = Concern.WRONG_PLAN if start < 0 else Concern.DOUBT
            table.messages.warn(text, f"{quoted(items[position])} in {table.where(position)}", concern=concern)
    return [max(start or 0, 0) for start in starts]


def _stock_times(table: Table, conventions: Conventions) -> list[Exact | None]:
    """A date in a stock table may be that of the count, so it does not make the plan a dated one."""
    times: list[Exact | None] = []
    for position, day in enumerate(conventions.days(table, "date")):
        time = simplest(conventions.clock.time_of(day.moment)) if day and conventions.clock else 0
        if day and conventions.clock is None and day.moment > datetime.now():
            table.fail(position, "date", "this date is still to come, so the plan needs dates: give --start and --unit")
        times.append(time if time > 0 else None)
    return times
