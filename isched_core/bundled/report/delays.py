"""Why an order finishes when it does: the chain that decided it, and where the time went."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from isched_core.bundled.report.downtime import without_downtime
from isched_core.bundled.report.holdups import Holdup, Holdups, Link
from isched_core.bundled.report.supply import awaited, parts_of
from isched_core.bundled.report.view import OrderFinish, View
from isched_core.model.bounds import bounds
from isched_core.model.bounds.paths import paths_of
from isched_core.model.problem import Problem, has_large_crews, narrowed
from isched_core.model.result import Changes
from isched_core.model.schedule import exact

# Operations, in all, of the late orders that are also bounded one by one.
_BOUNDING_EFFORT = 3_000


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
        begun = (view.starts[view.problem.index[id]] for id in view.facts if id in view.problem.index)
        now = max(begun, default=0) if changes is None else exact(max(changes.now, 0))
        self._view, self.parts = view, parts_of(view)
        self._holdups = Holdups(view, now, frozenset(changes.added if changes else ()), awaited(view, self.parts))
        self._links: dict[int, Link] = {}

    def account(self, op: int) -> Explanation:
        chain, parts, end = [], Counter[Holdup](), self._view.ends[op]
        while op >= 0:
            if op not in self._links:
                self._links[op] = self._holdups.link(op)
            chain.append(self._links[op])
            parts.update(chain[-1].parts)
            op = chain[-1].before
        return Explanation(chain[::-1], end - parts.total(), parts)

    @cached_property
    def queues(self) -> Counter[str]:
        """By machine or resource, how long late orders queued there; if none is late, how long any did."""
        deliveries = self._view.late or self._view.deliveries
        last = [each.operation for each in deliveries] or [
            max(range(len(self._view.ends)), key=self._view.ends.__getitem__)
        ]
        total = Counter[str]()
        for op in last:
            if self._late_alone.get(op) != self._view.ends[op]:  # else it would finish no sooner with no other work
                total.update(self.account(op).queues)
        return total

    @cached_property
    def hopeless(self) -> dict[int, int]:
        """For the last operation of each order that provably cannot be on time in an empty shop: its earliest end.

        Nothing is down in that shop, since an order that a breakdown makes late was not hopeless.
        """
        late = [each for each in self._view.late if each.operation in self._late_alone]
        if not (late and self._view.downtime):
            return self._late_alone
        return self._proven_late(without_downtime(self._view.unplanned), late)

    @cached_property
    def _late_alone(self) -> dict[int, int]:
        """As `hopeless`, but with the downtime."""
        return self._proven_late(self._view.unplanned, self._view.late) if self._view.late else {}

    def _proven_late(self, problem: Problem, late: list[OrderFinish]) -> dict[int, int]:
        view, found, effort = self._view, {}, _BOUNDING_EFFORT
        # With large crews or pins these ends prove nothing, but still tell which orders are worth the effort.
        ends = (paths_of(narrowed(problem)).ends * (1000 // problem.scale)).tolist()
        are_proof = not has_large_crews(problem) and not any(op.pin for op in problem.operations)
        for delivery in sorted(late, key=lambda each: exact(each.due or 0) - ends[each.operation]):
            op, due = delivery.operation, exact(delivery.due or 0)
            earliest = ends[op] if are_proof else 0
            if earliest <= due and effort > 0:
                alone = _alone(problem, delivery)
                earliest = exact(bounds(alone, tardiness=False).makespan)
                effort -= len(alone) + len(problem.machines)
            if earliest > due and (earliest <= view.ends[op] or not view.facts):  # facts may beat the routing's times
                found[op] = earliest
        return found


def _alone(problem: Problem, delivery: OrderFinish) -> Problem:
    """An operation and all that leads to it. Pins are left out, and changeovers, which other work could shorten."""
    last = problem.operations[delivery.operation]
    needed, pending = {last.id: replace(last, wait=0, max_wait=None, transfers=1)}, list(last.predecessors)
    while pending:
        if (id := pending.pop()) not in needed:
            needed[id] = problem.operations[problem.index[id]]
            pending += needed[id].predecessors
    operations = (replace(op, pin=None) if op.pin else op for op in needed.values())
    return problem.replace(operations=operations, changeovers=())
