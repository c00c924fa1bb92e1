"""Where each order's parts come from, and which are missing."""

from datetime import datetime
from typing import NamedTuple

from isched_core.bundled.report.view import View
from isched_core.model.rebasing import time_on
from isched_core.model.supply import SHORT
from isched_core.model.units import Number

_SOURCES = {
    "made": "made",
    "shared": "from another order's lot",
    "stock": "from stock",
    "receipt": "on order",
    "bought": "to be bought",
    "short": "short",
    "used": "already used",
    "surplus": "made, and not needed",
}


class OrderPart(NamedTuple):
    """An allotment in the plan's terms. Times are in the problem's unit."""

    order: str | None
    item: str
    quantity: Number
    source: str
    arrival: Number | None
    #: The operations that need it, the earliest first.
    users: list[int]

    @property
    def is_short(self) -> bool:
        return self.source == _SOURCES[SHORT]


def parts_of(view: View) -> list[OrderPart]:
    parts, index = [], view.problem.index
    for order, item, quantity, source, ids, arrival in view.unplanned.supply:
        if isinstance(arrival, datetime):
            arrival = time_on(view.clock, arrival) if view.clock else None
        users = sorted((index[id] for id in ids if id in index), key=view.starts.__getitem__)
        parts.append(OrderPart(order, item, quantity, _SOURCES[source], arrival, users))
    return parts


def shortages(parts: list[OrderPart]) -> dict[str | None, list[OrderPart]]:
    """By order."""
    found: dict[str | None, list[OrderPart]] = {}
    for part in parts:
        if part.is_short:
            found.setdefault(part.order, []).append(part)
    return found


def awaited(view: View, parts: list[OrderPart]) -> dict[int, str]:
    """For each operation whose release is the arrival of a part: that part."""
    return {
        op: part.item
        for part in parts
        for op in (part.users if part.arrival else ())
        if abs(float(view.problem.operations[op].release) - float(part.arrival or 0)) < 0.002
    }
