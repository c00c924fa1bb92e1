"""Why an order finishes when it does: the chain that decided it, where the time went, and its missing parts."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from functools import cache, cached_property
from operator import attrgetter
from typing import NamedTuple

from isched_core.bundled.report.holdups import Holdup, Holdups, Link
from isched_core.bundled.report.hours import without_downtime
from isched_core.bundled.report.view import Delivery, View
from isched_core.model.bounds import bounds
from isched_core.model.bounds.paths import paths_of
from isched_core.model.problem import Problem, has_large_crews, narrowed
from isched_core.model.rebasing import time_on
from isched_core.model.result import Changes
from isched_core.model.schedule import exact
from isched_core.model.supply import SHORT
from isched_core.model.units import Number

# Operations, in all, of the late orders that are also bounded one by one.
_BOUNDING_EFFORT = 3_000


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


class Explanation(NamedTuple):
    """The parts add up to the time from `begins` to the finish. Times are in thousandths."""

    chain: list[Link]
    begins: int
    parts: Counter[Holdup]

    @property
    def queues(self) -> Counter[str]:
        """By machine or resource, how long the chain waited for other work there."""
        causes = "queueing", "no resource free"
        return Counter({at: time for (cause, at), time in self.parts.items() if cause in causes})


class Explanations:
    def __init__(self, view: View, changes: Changes | None = None) -> None:
        # A plan that was read from a table does not say when it was made, but that was after its last fact began.
        now = max((view.starts[op] for op in view.actual), default=0) if changes is None else exact(max(changes.now, 0))
        self._view, self.parts = view, _parts_of(view)
        holdups = Holdups(view, now, frozenset(changes.added if changes else ()), _awaited(view, self.parts))
        self._link = cache(holdups.link)
        #: By order, the parts that nothing covers.
        self.shortages: dict[str | None, list[OrderPart]] = {}
        for part in filter(attrgetter("is_short"), self.parts):
            self.shortages.setdefault(part.order, []).append(part)

    def explain(self, op: int) -> Explanation:
        chain, parts, end = [], Counter[Holdup](), self._view.ends[op]
        while op >= 0:
            chain.append(self._link(op))
            parts.update(chain[-1].parts)
            op = chain[-1].before
        return Explanation(chain[::-1], end - parts.total(), parts)

    @cached_property
    def queues(self) -> Counter[str]:
        """By machine or resource, how long late orders queued there; if none is late, how long any did."""
        view, total = self._view, Counter[str]()
        last = [each.operation for each in view.late or view.deliveries]
        for op in last or [view.ends.index(max(view.ends))]:
            if self._late_alone.get(op) != view.ends[op]:  # else it would finish no sooner with no other work
                total.update(self.explain(op).queues)
        return total

    @cached_property
    def hopeless(self) -> dict[int, int]:
        """For the last operation of each order that provably cannot be on time in an empty shop: its earliest end.

        Nothing is down in that shop, since an order that a breakdown makes late was not hopeless.
        """
        late = [each for each in self._view.late if each.operation in self._late_alone]
        if not (late and self._view.downtime):
            return self._late_alone
        return self._proven_late(without_downtime(self._view.given), late)

    @cached_property
    def _late_alone(self) -> dict[int, int]:
        """As `hopeless`, but with the downtime."""
        return self._proven_late(self._view.given, self._view.late) if self._view.late else {}

    def _proven_late(self, problem: Problem, late: list[Delivery]) -> dict[int, int]:
        view, found, effort = self._view, {}, _BOUNDING_EFFORT
        # The ends of the longest paths. With large crews or pins they are no bounds, but still rank the orders.
        ends = (paths_of(narrowed(problem)).ends * (1000 // problem.scale)).tolist()
        are_bounds = not has_large_crews(problem) and not any(op.pin for op in problem.operations)
        for delivery in sorted(late, key=lambda each: exact(each.due or 0) - ends[each.operation]):
            op, due = delivery.operation, exact(delivery.due or 0)
            earliest = ends[op] if are_bounds else 0
            if earliest <= due and effort > 0:
                alone = _alone(problem, delivery)
                earliest = exact(bounds(alone, tardiness=False).makespan)
                effort -= len(alone) + len(problem.machines)
            if earliest > due and (earliest <= view.ends[op] or not view.facts):  # a fact may be quicker than planned
                found[op] = earliest
        return found


def _parts_of(view: View) -> list[OrderPart]:
    parts, index = [], view.problem.index
    for order, item, quantity, source, ids, arrival in view.given.supply:
        if isinstance(arrival, datetime):
            arrival = time_on(view.clock, arrival) if view.clock else None
        users = sorted((index[id] for id in ids if id in index), key=view.starts.__getitem__)
        parts.append(OrderPart(order, item, quantity, _SOURCES[source], arrival, users))
    return parts


def _awaited(view: View, parts: list[OrderPart]) -> dict[int, str]:
    """For each operation whose release is the arrival of a part: that part."""
    return {
        op: part.item
        for part in parts
        for op in (part.users if part.arrival else ())
        if abs(float(view.problem.operations[op].release) - float(part.arrival or 0)) < 0.002
    }


def _alone(problem: Problem, delivery: Delivery) -> Problem:
    """An operation and all that leads to it. Pins are left out, and changeovers, which other work could shorten."""
    last = problem.operations[delivery.operation]
    needed, pending = {last.id: replace(last, wait=0, max_wait=None, transfers=1)}, list(last.predecessors)
    while pending:
        if (id := pending.pop()) not in needed:
            needed[id] = problem.operations[problem.index[id]]
            pending += needed[id].predecessors
    operations = (replace(op, pin=None) if op.pin else op for op in needed.values())
    return problem.replace(operations=operations, changeovers=())
