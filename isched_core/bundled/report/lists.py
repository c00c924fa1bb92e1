"""The lists that others act on: purchases, work orders and outside work."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from hashlib import blake2s
from math import inf
from operator import itemgetter
from typing import Any

from isched_core.bundled.plant.lots import plain_number
from isched_core.bundled.plant.origin import PlantOrigin
from isched_core.bundled.plant.previous_lots import exact_quantity
from isched_core.bundled.plant.stores import Supply
from isched_core.bundled.plant.working_time import WORKING_DAYS
from isched_core.bundled.report.view import View
from isched_core.model.copies import origin_of
from isched_core.model.problem import in_precedence_order
from isched_core.model.rebasing import time_on
from isched_core.model.supply import RECEIPT, SHORT
from isched_core.model.time.clock import UNIT_SECONDS

_PURCHASES = ("item", "quantity", "needed by", "order by", "for orders", "action", "PO number", "supplier", "due in")
_WORK_ORDERS = ("work order", "item", "quantity", "start", "finish", "for orders", "lot")
_OUTSIDE = ("item", "quantity", "who", "out on", "back on", "for orders", "operation")
# A receipt that arrives more than a long weekend before it is needed is marked "defer".
_DAYS_TO_DEFER = 4
_MOMENT = Fraction(1, 100)


def action_lists(view: View) -> dict[str, list[Sequence[Any]]]:
    """By name, each with its header. Only a plant's plan has rows."""
    origin = origin_of(view.given)
    lists = _Lists(view, origin) if isinstance(origin, PlantOrigin) and origin.has_lots else None
    bought, made, sent = (lists.purchases(), lists.work_orders(), lists.outside()) if lists else ([], [], [])
    return {"purchases": [_PURCHASES, *bought], "work orders": [_WORK_ORDERS, *made], "outside": [_OUTSIDE, *sent]}


class _Lists:
    def __init__(self, view: View, origin: PlantOrigin) -> None:
        self._view, self._origin, self._plan, problem = view, origin, view.schedule, view.problem
        start = origin.options.settled_start
        #: The plant's own start on the plan's clock, which may reach further back.
        self._zero = float(time_on(view.clock, start[0])) if view.clock and start else 0
        #: By operation, the orders that wait for it.
        self._orders = {op.id: {op.product} for op in problem.operations}
        for op in reversed(in_precedence_order(problem)):
            for id in op.predecessors:
                self._orders[id] |= self._orders[op.id]

    def _day(self, time: float) -> Any:
        moment = None if time == inf else self._view.moment(round(time, 3))
        return moment.date() if isinstance(moment, datetime) else moment

    def purchases(self) -> list[Sequence[Any]]:
        stores, rows = self._origin.stores, dict[tuple[Any, ...], list[Any]]()
        receipts = [each for own in stores.held.values() for each in own if each.source == RECEIPT]
        for needed, action, supply in sorted(map(self._action, [*stores.purchases, *receipts]), key=itemgetter(0)):
            receipt, arrival = supply.receipt, supply.receipt and self._day(supply.time + self._zero)
            key = supply.item, self._day(needed), action, receipt and receipt.po, receipt and receipt.supplier, arrival
            row = rows.setdefault(key, [0, None if receipt else self._order_by(supply, needed), set()])
            row[0] += supply.quantity
            for taker in supply.takers:
                row[2] |= self._orders[taker.users[0].id] if taker.users else {taker.line.order}
        return [
            (item, plain_number(quantity), day, order_by, _names(orders), *rest)
            for (item, day, *rest), (quantity, order_by, orders) in rows.items()
        ]

    def _action(self, supply: Supply) -> tuple[float, str | None, Supply]:
        """When it is first needed. The plan waits for a receipt, so only the due dates tell whether it is too late."""
        view, origin, arrival = self._view, self._origin, supply.time + self._zero
        latest = min(map(origin.estimates.needed_by, supply.takers), default=inf) + self._zero
        starts = [float(self._plan[user.id].start) for taker in supply.takers for user in taker.users]
        needed = min(starts + [max(latest, arrival)] * (not all(taker.users for taker in supply.takers)), default=inf)
        if supply.source != RECEIPT:
            return arrival if needed == inf else needed, "buy", supply
        if latest < arrival:
            return max(latest, float(origin.stores.now) + self._zero), "expedite", supply
        margin = _DAYS_TO_DEFER * UNIT_SECONDS["d"] / UNIT_SECONDS[view.clock.unit] if view.clock else 0
        is_kept_in_stock = any(taker.line.is_safety_stock for taker in supply.takers)
        return needed, "defer" if needed > arrival + margin and not is_kept_in_stock else None, supply

    def _order_by(self, supply: Supply, needed: float) -> Any:
        item, stores = self._origin.catalogue.item(supply.item), self._origin.stores
        if item.lead_time is None or supply.source == SHORT:
            return None
        own = exact_quantity(needed - self._zero)
        latest = stores.time.plus_days(own, -item.lead_time) if item.in_working_days else own - item.lead_time
        latest = stores.time.plus_days(latest + _MOMENT, -_MOMENT)  # from a day off, back to the last working day
        return self._day(float(max(latest, stores.now)) + self._zero)

    def work_orders(self) -> list[Sequence[Any]]:
        """The number comes from the lot's first name, so it is the same in every plan that has the lot."""
        lots: dict[str, list[str]] = {}
        for id, part in self._origin.operations.parts.items():
            lots.setdefault(part.work.lot or id, []).append(id)
        rows, plan, moment = [], self._plan, self._view.moment
        for name, ids in sorted(lots.items(), key=lambda lot: min(plan[id].start for id in lot[1])):
            works = [self._origin.operations.parts[id].work for id in ids]
            quantity = max(work.step.values.get("quantity", work.quantity) or 0 for work in works)
            times = moment(min(plan[id].start for id in ids)), moment(max(plan[id].end for id in ids))
            number = blake2s((works[0].first_name or name).encode(), digest_size=5).hexdigest().upper()
            orders = _names(self._orders[ids[0]])
            rows.append((f"WO-{number}", works[0].item, plain_number(quantity) or None, *times, orders, name))
        return list(rows)

    def outside(self) -> list[Sequence[Any]]:
        """The steps that take time and hold no machine."""
        view, rows = self._view, list[Sequence[Any]]()
        for at in sorted(range(len(view.placements)), key=view.starts.__getitem__):
            op, (id, machines, start, end, _) = view.problem.operations[at], view.placements[at]
            if not machines and end > start:
                who = ", ".join(name for name in view.modes[at].demands if name != WORKING_DAYS) or op.description
                orders = _names(self._orders[id])
                rows.append((op.item, op.quantity, who, view.moment(start), view.moment(end), orders, id))
        return rows


def _names(orders: set[str | None]) -> str | None:
    return ", ".join(sorted(filter(None, orders)))[:30_000] or None
