"""The causes of the time between the end of an operation's predecessor and its own end. Times are in thousandths."""

from collections import Counter
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from isched_core.bundled.report.hours import ClosedHours, Periods, without_downtime
from isched_core.bundled.report.structure import DOWN_COLOUR
from isched_core.bundled.report.view import View
from isched_core.model.schedule import exact

#: By cause: its words, with a gap for the machine, resource or part concerned, and its colour on the page.
CAUSES = {
    "working": ("working", "#5b8fb9"),
    "queueing": ("queueing at {}", "#d9534f"),
    "closed hours": ("closed hours", "#c9ced6"),
    "changeovers": ("changeovers", "#111827"),
    "waiting": ("waiting", "#e8d066"),
    "transport": ("transport", "#7fc88b"),
    "idle": ("idle", "#c3a0dd"),  # nothing stood in the way: the plan starts the work later
    "no resource free": ("no {} free", "#f0954a"),
    "waiting for a load": ("waiting for a load of {}", "#3fa39b"),
    "pinned": ("pinned to a later start", "#4b5563"),
    "longest wait": ("put off to keep a longest wait", "#d478a5"),
    "before the replanning": ("not begun before the replanning", "#b9a084"),
    "late release": ("released late", "#8f95e0"),
    "missing part": ("waiting for {}", "#8a4b08"),
    "moving on in parts": ("saved by moving on in parts", "#c0e6bd"),  # the one cause whose time is negative
    "down": ("{} down", DOWN_COLOUR),
}


class Holdup(NamedTuple):
    cause: str
    at: str = ""

    def __str__(self) -> str:
        return CAUSES[self.cause][0].format(self.at)


_WORKING, _CLOSED, _IDLE = Holdup("working"), Holdup("closed hours"), Holdup("idle")


class Link(NamedTuple):
    """One operation of a chain."""

    operation: int
    #: The predecessor that was ready last, or -1 if the release was later.
    before: int
    parts: dict[Holdup, int]


class Holdups:
    """`now` is when the plan was made, `added` the operations that were new then, and `awaited` their late parts."""

    def __init__(self, view: View, now: int, added: frozenset[str], awaited: dict[int, str]) -> None:
        self._view, self._problem, self._now, self._added, self._awaited = view, view.problem, now, added, awaited
        self._union = cache(_union)

    def link(self, op: int) -> Link:
        view, operation, parts = self._view, self._problem.operations[op], Counter[Holdup]()
        ready, before = self._ready(op)
        if before < 0 and op in self._awaited:
            order_start = min(ready, self._order_starts.get(operation.product, 0))
            parts[Holdup("missing part", self._awaited[op])] = ready - order_start
        elif before < 0:
            parts[Holdup("late release")] = max(0, ready - self._order_starts.get(operation.product, ready))
        elif (lag := ready - view.ends[before]) < 0:
            parts[Holdup("moving on in parts")] = lag
        else:
            parts[Holdup("waiting")] = waiting = min(lag, exact(self._problem.operations[before].wait))
            parts[Holdup("transport")] = lag - waiting
        start = view.starts[op]
        now = min(max(self._now, ready), start)
        if operation.id in self._added:
            parts[Holdup("before the replanning")], ready = now - ready, now
        if operation.pin and operation.pin.start is not None and operation.id not in view.facts:
            parts[Holdup("pinned")], start = start - now, now
        parts.update(self._before_the_start(op, ready, now, start))
        parts.update(self._from_the_start(op))
        return Link(op, before, {holdup: time for holdup, time in parts.items() if time})

    def _ready(self, op: int) -> tuple[int, int]:
        """When nothing but the shop kept it from starting, and the predecessor that decided that."""
        view, operation = self._view, self._problem.operations[op]
        start = view.starts[op]
        ready, before = min(exact(operation.release), start), -1
        for id, arrival in zip(operation.predecessors, view.arrivals[op], strict=True):
            other = self._problem.index[id]
            # Work that was really begun out of order did not wait for all that it should have.
            if ready <= min(arrival, start) and min(arrival, view.ends[other]) <= start:
                ready, before = min(arrival, start), other
        return ready, before

    @cached_property
    def _order_starts(self) -> dict[str | None, int]:
        """By order, its first release that is not the arrival of a part; or its due date, if that is earlier."""
        starts: dict[str | None, int] = {}
        for position, op in enumerate(self._problem.operations):
            if op.product and not op.predecessors and position not in self._awaited:
                starts[op.product] = min(exact(op.release), starts.get(op.product, exact(op.release)))
        for op in self._problem.operations:
            if op.due is not None and op.product in starts:
                starts[op.product] = min(exact(op.due), starts[op.product])
        return starts

    def _before_the_start(self, op: int, ready: int, now: int, start: int) -> Counter[Holdup]:
        """Each moment goes to the first that applies: downtime, closed hours, the machine, a resource, the plan."""
        view = self._view
        demands = view.phases[op][0][1] if view.phases.get(op) else {}
        closed = view.closed.of(view.modes[op].machines, demands.items())
        parts = self._while_closed(op, demands, ready, start)
        if parts.total() == start - ready:
            return parts
        main_closure = max(parts, key=parts.__getitem__)
        blocked, obstacles = closed, self._obstacles(op, demands, closed, ready, start)
        for holdup, periods in obstacles:
            wider = self._union(blocked, periods)
            parts[holdup], blocked = wider.within(ready, start) - blocked.within(ready, start), wider
        past = now - ready - blocked.within(ready, now)
        parts[Holdup("before the replanning")], free = past, start - ready - parts.total() - past
        if changing := view.changeover_before.get(op, 0):
            queue = obstacles[0][0]
            parts[Holdup("changeovers")] = changing = min(changing, parts[queue] + free)
            parts[queue], free = max(0, parts[queue] - changing), free - max(0, changing - parts[queue])
        if free:
            # Gaps that were too short for it belong to what made them so: the end of the shift, or other work.
            is_cut_off = parts[main_closure] and not self._problem.operations[op].pausable
            main_obstacle = max((each for each, _ in obstacles), key=parts.__getitem__, default=_IDLE)
            cause = main_closure if is_cut_off else main_obstacle
            too_short = max(0, free - self._usable_time(op, closed, obstacles, now, start)) if parts[cause] else 0
            parts[cause] += too_short
            parts.update(self._chosen_delay(op, free - too_short))
        return parts

    def _obstacles(
        self, op: int, demands: dict[str, int], closed: Periods, ready: int, start: int
    ) -> list[tuple[Holdup, Periods]]:
        """Its machine, then its resources. Of a team that was busy together, the busiest member is the cause."""
        view = self._view

        def how_busy(machine: str) -> tuple[int, float]:
            row = view.row_of[machine]
            return self._union(closed, self._held[row]).within(ready, start), view.utilisation[row]

        team = sorted(view.modes[op].machines, key=how_busy, reverse=True)
        return [(Holdup("queueing", name), self._held[view.row_of[name]]) for name in team] + [
            (Holdup("no resource free", name), view.profiles[name].short_of(amount)) for name, amount in demands.items()
        ]

    def _usable_time(
        self, op: int, closed: Periods, obstacles: list[tuple[Holdup, Periods]], ready: int, start: int
    ) -> int:
        """The open time before its start in which nothing was in its way, for long enough to do it."""
        view = self._view
        unusable = [periods for _, periods in obstacles] + [closed] * (not self._problem.operations[op].pausable)
        spans = np.concatenate([periods.meeting(ready, start) for periods in unusable]).clip(ready, start)
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        begins, ends = np.append(ready, np.maximum.accumulate(spans[:, 1])), np.append(spans[:, 0], start)
        lengths = ends - begins - closed.each_until(ends) + closed.each_until(begins)
        changeover = max((self._longest_changeover[view.row_of[name]] for name in view.modes[op].machines), default=0)
        return int(lengths[:-1][lengths[:-1] >= view.work[op] + 2 * changeover].sum() + max(0, lengths[-1]))

    def _chosen_delay(self, op: int, time: int) -> dict[Holdup, int]:
        """The causes of time in which machines and resources were free, and the plan still did not start it."""
        view, operation = self._view, self._problem.operations[op]
        holdup, slack = _IDLE, 0
        if (batch := view.batch_of.get(op)) and batch.members[1:]:
            holdup = Holdup("waiting for a load", view.modes[op].machines[0])
        elif operation.max_wait is not None:
            holdup, slack = Holdup("longest wait"), view.ends[op] + exact(operation.max_wait) - self._last_needed[op]
            slack = max(0, slack - view.closed.of(view.modes[op].machines).within(view.ends[op] - slack, view.ends[op]))
        return {_IDLE: min(time, slack), holdup: max(0, time - slack)}

    def _from_the_start(self, op: int) -> Counter[Holdup]:
        view = self._view
        paused, time = view.ends[op] - view.starts[op] - view.work[op], view.starts[op]
        parts = Counter[Holdup]()
        for start, end, demands in view.stretches(op) if paused > 0 else ():
            parts.update(self._while_closed(op, demands, time, start))
            time = end
        rest = Holdup("waiting for a load", view.modes[op].machines[0]) if op in view.batch_of else _CLOSED
        parts.update({_WORKING: view.work[op], rest: paused - parts.total()})
        return parts

    def _while_closed(self, op: int, demands: dict[str, int], start: int, end: int) -> Counter[Holdup]:
        """The closed time in a stretch. Downtime counts whole, nights included, unless it took no open time."""
        view, parts, counted = self._view, Counter[Holdup](), list[tuple[int, int]]()
        team = view.modes[op].machines
        for name in filter(view.downtime.__contains__, (*team, *demands)):
            spans = view.downtime[name].meeting(start, end).clip(start, end).tolist()
            counted += [(a, b) for a, b in spans if self._usually_closed.of(team, demands.items()).gaps(a, b)]
            parts[Holdup("down", name)] = Periods(counted).within(start, end) - parts.total()
        parts[_CLOSED] = view.closed.of(team, demands.items()).within(start, end) - parts.total()
        return parts

    @cached_property
    def _usually_closed(self) -> ClosedHours:
        return ClosedHours(without_downtime(self._problem), self._view.closed.horizon)

    @cached_property
    def _held(self) -> list[Periods]:
        """By row, when it has work on it, even work that pauses, or changes over."""
        view = self._view
        return [
            Periods([(view.starts[op], view.ends[op]) for op in ops] + [(each.start, each.end) for each in changeovers])
            for ops, changeovers in zip(view.work_lists, view.changeovers_by_row, strict=True)
        ]

    @cached_property
    def _longest_changeover(self) -> list[int]:
        return [max((each.time for each in row), default=0) for row in self._view.changeovers_by_row]

    @cached_property
    def _last_needed(self) -> dict[int, int]:
        """By operation, the latest start of a successor."""
        starts, index = self._view.starts, self._problem.index
        by_start = sorted(range(len(starts)), key=starts.__getitem__)
        return {index[id]: starts[op] for op in by_start for id in self._problem.operations[op].predecessors}


def _union(*several: Periods) -> Periods:
    return Periods(span for periods in several for span in periods.spans)
