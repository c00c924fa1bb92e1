"""The old plan, and what of it is settled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from isched_core.bundled.plant.added_rows import with_rows
from isched_core.bundled.plant.formats.actuals import read_actuals
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.replanning.actuals import broken_off, pause_running_facts, reported_past
from isched_core.bundled.plant.replanning.bookings import (
    added_up,
    as_reported,
    entries_by_now,
    implied_steps,
    warn_of_overlaps,
    with_times,
)
from isched_core.bundled.plant.replanning.freeze import frozen_work
from isched_core.bundled.plant.replanning.history import Past, Replay, last_planned, matched, warn_of, warn_of_gone_work
from isched_core.bundled.plant.replanning.outrun import without_outrun_rules
from isched_core.bundled.plant.replanning.remainder import as_loaded, remaining_problem, senders, skipped_work
from isched_core.errors import InputError, listed, quoted
from isched_core.model.checking.record import MISSED
from isched_core.model.copies import added_rows, origin_of, with_notes, with_operations
from isched_core.model.facts import Actual, with_earlier_start
from isched_core.model.features import refuse_plugin_features
from isched_core.model.front import with_schedules
from isched_core.model.names import checked_number
from isched_core.model.operation import Pin
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import on_clock_of, shifted, time_on
from isched_core.model.replanning import entries_of, planned_at, problem_entries, replanned, stamp_of, with_lateness
from isched_core.model.result import Changes, Move, Result
from isched_core.model.schedule import Placement, Schedule, mode_of
from isched_core.model.supply import Entry
from isched_core.model.units import Number
from isched_core.running.conclusion import checked_except


class OldPlan:
    """`problem` is today's, with the lots that are still needed and without the rules that the past has broken."""

    def __init__(self, problem: Problem, schedule: Schedule, now: Number, actuals: Any) -> None:
        refuse_plugin_features("changing a plan", problem.features)
        problem = with_rows(problem, added_rows(schedule.problem))
        origin, entries = origin_of(problem), entries_of(schedule, problem)
        entries = origin.identified(entries) if origin else entries
        schedule = on_clock_of(problem, schedule)
        stamp, rows, reports = stamp_of(problem, now), list[Actual](), None
        bookings: dict[str, dict[str, Any]] = {}
        if (made := planned_at(entries)) and now < last_planned(problem, entries, now):
            warn_of("now is before the time for which the plan was made, so work that had started may move", [made])
        if actuals is not None:
            entries = as_reported(schedule, entries, problem, now)
            rows = read_actuals(actuals, problem, *((schedule, entries) if origin else ()))
            reports, bookings = added_up(rows, problem, schedule, entries, now)
        if origin:
            entries, reports = entries_by_now(problem, schedule, entries, reports, now)
            entries |= {id: entries[id]._replace(**fields) for id, fields in bookings.items() if id in entries}
            problem = replanned(problem, entries, stamp)
            gone = {entries[each.id].order for each in reports or ()} - {op.product for op in problem.operations}
            text = "the actuals name orders that the plant does not have, and those rows are left out"
            warn_of(text, sorted(map(quoted, gone - origin.shipped)))
            reports = reports and [each for each in reports if each.id in problem.index]
            if reports and (implied := implied_steps(problem, entries, reports)):
                reports, known = [*reports, *implied], problem_entries(problem) | entries
                entries |= {each.id: known[each.id]._replace(is_begun=True, is_finished=True) for each in implied}
                text = f"Steps before a booked one are taken to be finished: {listed([each.id for each in implied])}"
                problem = replanned(with_notes(problem, [*problem.notes, text]), entries, stamp)
                reports = [each for each in reports if each.id in problem.index]
        if reports:
            reports = with_times(reports, problem, schedule, now)
            warn_of_overlaps(rows, problem, schedule, now)
        started = [each.start for each in schedule if each.start < now and each.id in problem.index]
        # A fresh export may start later than the work that it still lists.
        self.problem = with_earlier_start(
            problem, min([now, *started, *(actual.start or 0 for actual in reports or ())])
        )
        by = 0 if (own := clock_of(self.problem)) is None or problem.start is None else time_on(own, problem.start)
        self.now = checked_number(shifted(now, by), "now")
        #: Reaching back is for the past alone: the problem knows no releases or breaks before its own start.
        self.earliest = max(self.now, by)
        schedule = on_clock_of(self.problem, Schedule(schedule.operations, problem, facts=schedule.facts))
        self.old, self.cancelled = matched(self.problem, schedule)
        self.past = self._past(schedule, reports and [_later(each, by) for each in reports])
        if rests := broken_off(self.problem, self.past, self.now):
            self.problem = replanned(self.problem, entries | rests, stamp)
        self._finished = _finished_orders(self.problem, schedule, self.cancelled, entries, self.now)
        self._held = {id for id in self.cancelled if origin and schedule[id].product in origin.held}
        warn_of_gone_work(self.problem, map(schedule.__getitem__, self.cancelled), self.past, self.now)
        self._pinned = self._pin([id for id in self.old if entries.get(id, Entry()).is_pinned])
        self.problem = without_outrun_rules(self.problem, self.past.kept, self.earliest)
        self._late = {id for id, entry in entries.items() if entry.is_late}
        self.settled, self._is_exact = dict(self.past.kept), True

    def _past(self, schedule: Schedule, reports: Sequence[Actual] | None) -> Past:
        started = [each for each in self.old.values() if each.start < self.now and reports is None]
        for each in reports or ():
            planned = self.old.get(each.id) or Placement(each.id, (), 0, 0)
            machines = planned.machines if each.machines in (None, (), planned.machines) else each.machines
            started.append(Placement(each.id, machines or (), each.start or 0, each.start or 0))
        problem = as_loaded(self.problem, started)
        # Nobody reports the end of all of an order's lots, and a further lot takes it back.
        origin = origin_of(problem)
        joins = [op for op in problem.operations if origin.is_join(op.id)] if origin else []
        old = {id: each for id, each in self.old.items() if not origin.is_join(id)} if origin and joins else self.old
        if reports is None:
            past = Replay(problem, self.now, schedule.facts).past(old)
        else:
            past = reported_past(problem, old, schedule.facts, reports, self.now)
        for op in (op for op in joins if past.kept.keys() >= set(op.predecessors)):
            end = max(op.release, *(past.kept[id].end for id in op.predecessors))
            if end <= self.now and past.stopped.keys().isdisjoint(op.predecessors):
                past.kept[op.id] = Placement(op.id, (), end, end, op.product)
        pause_running_facts(problem, past, {each.id for each in reports or ()}, self.now)
        return past

    def _pin(self, ids: Sequence[str]) -> list[str]:
        """Pins what the plan marks so, unless it has started or the problem pins it elsewhere."""
        operations = {id: self.problem.operations[self.problem.index[id]] for id in ids if id not in self.past.kept}
        for id, op in operations.items():
            if op.pin is None and mode_of(op, self.old[id]) is None:
                raise InputError(
                    f"the plan pins {quoted(id)} to {'+'.join(self.old[id].machines)}, where it cannot run"
                )
        own = [id for id, op in operations.items() if op.pin is None]
        self.problem = with_pins(self.problem, {id: self.old[id] for id in own})
        overruled = [id for id, op in operations.items() if op.pin and op.pin.start != self.old[id].start]
        warn_of("the plan and the problem both pin these, and the problem's pin counts", overruled)
        return own

    def rest(self, freeze: Number, *, takes_pins: bool) -> Problem:
        """What is left to plan. For a solver that knows no pins, frozen work keeps its machines until it ends."""
        problem, until = self.problem, shifted(self.now, freeze)
        if freeze:
            soon = [each for each in self.old.values() if each.start < until]
            frozen = frozen_work(as_loaded(problem, soon), self.old, self.past, self.earliest, until)
            problem = with_pins(problem, frozen) if takes_pins else problem
            self.settled |= {} if takes_pins else frozen
            self._is_exact = not frozen
        skipped = skipped_work(problem, self.settled, self.now) if self.past.facts else {}
        # When the parts of a fact were made is not on record.
        self._is_exact &= not skipped and self.past.facts.isdisjoint(senders(problem, self.settled, self.earliest))
        return remaining_problem(problem, self.settled, skipped, self.earliest)

    def absorbs_delay(self, pushed: Schedule, share: float) -> bool:
        """Whether a delay is all that has happened, and pushing the work makes no further order late.

        The orders that were late may get later by this share of their tardiness.
        """
        problem, old = self.problem, self.old
        if self.cancelled or len(old) < len(problem) or not any(pushed[id].end > each.end for id, each in old.items()):
            return False
        late = {op.id for op in problem.operations if op.due is not None and pushed[op.id].end > op.due}
        before = Schedule(old.values(), problem).tardiness
        return late <= self._late and float(pushed.tardiness) * (1 - share) <= before

    def markers(self, rest: Problem) -> dict[str, Placement]:
        """Where the settled work stands in the rest."""
        own = {id: rest.operations[rest.index[id]] for id in self.settled}
        return {
            id: each._replace(start=own[id].release, machines=own[id].modes[0].machines)
            for id, each in self.settled.items()
        }

    def whole(self, rest: Result, problem: Problem) -> Result:
        """The settled work together with the plan of the rest, checked."""
        entries = problem_entries(problem)
        excused, plans = MISSED | {"changeover", "duration"} if rest.violations else frozenset(), []
        for part in (rest.schedule, *rest.front):
            placements = [self.settled.get(each.id, each) for each in part if each.id in problem.index]
            plan = Schedule(placements, problem, facts=self.past.facts)
            plan.entries = marked = with_lateness(entries, plan)
            for id in self._pinned:
                pin = problem.operations[problem.index[id]].pin
                # A pin that the nearest plan misses must not be kept at the wrong place.
                is_kept = plan[id][1:3] == self.old[id][1:3] if rest.violations else pin and pin.start is not None
                marked[id] = marked[id]._replace(is_pinned=bool(is_kept))
            plans.append(checked_except(problem, plan, rest.solver, excused)[0])
        return replace(
            rest,
            schedule=plans[0],
            front=with_schedules(rest.front, plans[1:]),
            # Where the rest was narrower than the problem, a proof there is none here.
            lower_bound=rest.lower_bound if self._is_exact else None,
            changes=self.changes(plans[0]),
            earlier_finishes=finishes(self.old),
            finished_orders=tuple(self._finished),
        )

    def changes(self, plan: Schedule) -> Changes:
        old, past = self.old, self.past
        moved = moves(old, plan)
        moved.sort(key=lambda move: (move.id in past.kept, move.start))  # first what the shop must do differently
        added = tuple(placement.id for placement in plan if placement.id not in old)
        finished = {id for ids in self._finished.values() for id in ids}
        cancelled = tuple(id for id in self.cancelled if id not in finished and id not in self._held)
        return Changes(
            self.now, tuple(past.kept), tuple(moved), added, cancelled, tuple(past.paused), tuple(past.redone)
        )


def _finished_orders(
    problem: Problem, plan: Schedule, gone: Sequence[str], entries: Mapping[str, Entry], now: Number
) -> dict[str, list[str]]:
    """The orders that have left a plant because they were shipped or are all done, with their operations."""
    if not (gone and (origin := origin_of(problem))):
        return {}

    def is_done(id: str) -> bool:
        return id not in entries or entries[id].is_finished or (not entries[id].item and plan[id].end <= now)

    staying = {op.product for op in problem.operations}
    return {
        order: ids
        for order, ids in grouped((plan[id].product, id) for id in gone).items()
        if order and (order in origin.shipped or (order not in staying and all(map(is_done, ids))))
    }


def with_pins(problem: Problem, placements: Mapping[str, Placement]) -> Problem:
    pins = {id: Pin(max(each.start, 0), tuple(each.machines)) for id, each in placements.items()}
    pinned = (replace(op, pin=pins[op.id]) if op.id in pins else op for op in problem.operations)
    return with_operations(problem, pinned) if pins else problem


def moves(old: Mapping[str, Placement], plan: Iterable[Placement]) -> list[Move]:
    pairs = ((old[new.id], new) for new in plan if new.id in old)
    return [Move(new.id, *was[1:3], *new[1:3]) for was, new in pairs if was[1:3] != new[1:3]]


def finishes(placements: Mapping[str, Placement]) -> dict[str, Number]:
    by_end = sorted(placements.values(), key=lambda each: each.end)
    return {each.product: each.end for each in by_end if each.product}


def _later(actual: Actual, by: Number) -> Actual:
    start = checked_number(shifted(actual.start or 0, by), f"the start of {quoted(actual.id)}")
    return actual._replace(start=start, end=None if actual.end is None else shifted(actual.end, by))
