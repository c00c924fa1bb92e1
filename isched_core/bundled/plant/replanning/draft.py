"""`Draft`: a plan that is being changed by hand."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from isched_core.bundled.plant.replanning.history import matched, when
from isched_core.bundled.plant.replanning.old_plan import OldPlan, finishes, moves, with_pins
from isched_core.bundled.plant.replanning.pushing import pushed
from isched_core.bundled.plant.replanning.reschedule import now_of
from isched_core.collector import without_collector
from isched_core.errors import InputError, quoted
from isched_core.model.checking.checker import broken_rules
from isched_core.model.checking.record import MISSED, Violation
from isched_core.model.copies import origin_of, with_notes
from isched_core.model.modes import Mode, machines_of, phases_of
from isched_core.model.names import checked_number
from isched_core.model.operation import Operation, Pin
from isched_core.model.problem import Problem, closed_time_of
from isched_core.model.rebasing import on_clock_of
from isched_core.model.replanning import entries_of, problem_entries
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Placement, Schedule, exact, mode_number, mode_of, team_of, with_mode
from isched_core.model.time.closed_time import ClosedTime, Need
from isched_core.model.units import Number, from_ticks
from isched_core.notes import warnings_as_notes


class Draft:
    """A plan in which operations can be moved and pinned, quickly and with no search. Each edit returns a new draft.

    Times are on the clock of `problem`, which may begin earlier than that of the problem given.

    Args:
        problem: Today's, as it would be given to `reschedule`.
        plan: Its plan, which may break rules or lack operations. What it marks as pinned is pinned.
        now: A date, or a time on the given problem's clock. Work that starts before it cannot be moved. By default it
            is when the plan was made, as far as the plan tells.

    Attributes:
        problem: The problem without the plan's pins.
        now: As a time on its clock.
        placements: By operation id.
        pinned: The ids of the operations that the plan pins.
        is_complete: Whether each operation has a place in one of its modes. If not, it takes `reschedule`.

    Raises:
        InputError: `now` is no time, or the work before it does not fit a problem that has no dates.
    """

    def __init__(self, problem: Problem, plan: Schedule | Result, now: Number | date | str | None = None) -> None:
        self._given = given = plan if isinstance(plan, Result) else Result(schedule=schedule_of(plan))
        schedule, entries = given.schedule, entries_of(given.schedule, problem)
        loose = {id: entry._replace(is_pinned=False) for id, entry in entries.items()}
        with warnings_as_notes(strict=False) as warned:
            unpinned = Schedule(schedule.operations, schedule.problem, facts=schedule.facts, entries=loose)
            self._old = old = OldPlan(problem, unpinned, now_of(problem, given, now), None)
            notes = [*warned(), *(schedule.problem or problem).notes, *old.problem.notes]
        self.problem, self.now = with_notes(old.problem, notes), old.now
        self.placements: Mapping[str, Placement] = old.old | old.settled
        self._rest = old.rest(0, takes_pins=True)
        self._movable = {
            op.id: op
            for op in self._rest.operations
            if op.id in old.old and op.id not in old.settled and op.id not in old.past.redone
            if mode_of(op, old.old[op.id]) is not None
        }
        self.is_complete = len(self._movable) + len(old.settled) == len(self.problem)
        self.pinned = self._pinnable(id for id, entry in entries.items() if entry.is_pinned)
        # With one mode for each operation, the problem is quick to make anew with another pin.
        self._alone: dict[Mode, tuple[Mode]] = {}
        self._single = {op.id: self._as_placed(op) if op.id in self._movable else op for op in self._rest.operations}
        self._first = self
        self._earlier: Schedule | None = None

    @property
    def calendars(self) -> list[str]:
        """The names of the calendars that a plant's machines work by."""
        return sorted(origin.calendars) if (origin := origin_of(self.problem)) else []

    def machines_for(self, id: str) -> list[str]:
        """Return the machines that some mode of the operation holds.

        Args:
            id: The operation's.
        """
        held = set(machines_of(self._operation(id).modes))
        return [machine for machine in self.problem.machines if machine in held]

    @without_collector()
    def moved(self, id: str, start: Number | None = None, machine: str | None = None) -> "Draft":
        """Return the draft in which an operation is pinned to a start and a machine.

        Work that is in its way goes later, and its predecessors go earlier if they must.

        Args:
            id: The operation's.
            start: By default its own.
            machine: By default its own. The rest of its team is kept where that is on duty.

        Raises:
            InputError: It cannot be done; the message says why.
        """
        old = self.placements[self._operation(id).id]
        start = old.start if start is None else checked_number(start, "the start")
        try:
            self._require_free(id, start)
            team = self._team(self._movable[id], start, machine)
            new = self._with({id: old._replace(machines=team, start=start)}, self.pinned | {id})
            return new if (team, start) == old[1:3] else new._settled(id, self)
        except InputError as error:
            place = when(self.problem, start) + (f" on {machine}" if machine else "")
            raise InputError(f"{quoted(id)} cannot be pinned to {place}: {error}") from None

    def unpinned(self, id: str) -> "Draft":
        """Return the draft in which an operation is no longer pinned. It stays where it is.

        Args:
            id: The operation's.

        Raises:
            InputError: The pin is one of the problem's own.
        """
        if self._operation(id).pin:
            raise InputError(f"{quoted(id)} is pinned by the plant's own data; take the pin out there")
        return self._with({}, self.pinned - {id})

    def since(self, earlier: "Draft") -> "Draft":
        """Return the same draft, with a `result` whose changes are measured against another draft.

        Args:
            earlier: It may be of another problem, such as the plant before an order was added.
        """
        new = self._with({}, self.pinned)
        new._earlier = Schedule(earlier.placements.values(), earlier.problem)
        new._first = new if self._first is self else self._first
        return new

    @property
    def edits(self) -> dict[str, Any]:
        """All that was done since the first draft, in values that JSON can hold."""
        moved = (each for id, each in self.placements.items() if each != self._first.placements[id])
        rows = [[id, team, mode_number(team), exact(start), exact(end)] for id, team, start, end, _ in moved]
        return {"pinned": sorted(self.pinned), "moved": rows}

    def with_edits(self, edits: Mapping[str, Any]) -> "Draft":
        """Return the first draft with some edits, as far as they still apply.

        Args:
            edits: Those of another draft of the same plan.
        """
        first, placements = self._first, {}
        for id, team, mode, *span in (row for row in edits["moved"] if row[0] in first._movable):
            start, end = (from_ticks(time, 1000) for time in span)
            placement = first.placements[id]._replace(machines=with_mode(tuple(team), mode), start=start, end=end)
            if mode_of(first._movable[id], placement) is not None:
                placements[id] = placement
        return first._with(placements, first._pinnable(edits["pinned"]))

    @cached_property
    def result(self) -> Result:
        """The plan with its pins, to save or to give to `reschedule`. Its `violations` are the checker's."""
        first, given = self._first, self._given
        problem = with_pins(self.problem, {id: self.placements[id] for id in self.pinned})
        entries = problem_entries(problem)
        entries |= {id: entries[id]._replace(is_pinned=True) for id in self.pinned}
        schedule = Schedule(self.placements.values(), problem, facts=self._old.past.facts, entries=entries)
        violations = tuple(map(str, broken_rules(problem, schedule)))
        is_as_given = self.placements == first.placements and self.pinned == first.pinned
        if is_as_given and self.now == (given.changes.now if given.changes else 0):
            # What a search has proven holds for its own problem, with its own pins.
            bound = given.lower_bound if given.lower_bound is not None and given.schedule.problem == problem else None
            return self._measured(replace(given, schedule=schedule, violations=violations, lower_bound=bound))
        edited = Result(
            schedule=schedule,
            objective=given.objective,
            violations=violations,
            changes=self._old.changes(schedule),
            earlier_finishes=finishes(first.placements),
        )
        return self._measured(edited)

    def _measured(self, result: Result) -> Result:
        """Against the draft that `since` was given, if any."""
        if self._earlier is None:
            return result
        old, gone = matched(self.problem, on_clock_of(self.problem, self._earlier))
        moved = tuple(moves(old, self.placements.values()))
        added = tuple(id for id in self.placements if id not in old)
        changes = (result.changes or self._old.changes(result.schedule))._replace(
            moved=moved, added=added, cancelled=gone
        )
        return replace(result, changes=changes, earlier_finishes=finishes(old))

    @cached_property
    def _violations(self) -> list[Violation]:
        """The plan's own pins need no check, since they say where their operations are."""
        return broken_rules(self.problem, Schedule(self.placements.values(), facts=self._old.past.facts))

    def _operation(self, id: str) -> Operation:
        if id not in self.problem.index:
            raise InputError(f"unknown operation {quoted(id)}")
        return self.problem.operations[self.problem.index[id]]

    def _pinnable(self, ids: Iterable[str]) -> frozenset[str]:
        return frozenset(id for id in ids if id in self._movable and not self._operation(id).pin)

    def _as_placed(self, op: Operation) -> Operation:
        placement = self.placements[op.id]
        pin = (
            Pin(placement.start) if op.id in self.pinned else op.pin and op.pin.start is not None and Pin(op.pin.start)
        )
        # What a problem works out for a tuple of modes serves all operations that share it.
        mode = op.modes[mode_of(op, placement) or 0]
        return replace(op, modes=self._alone.setdefault(mode, (mode,)), pin=pin or None)

    def _with(self, placements: Mapping[str, Placement], pinned: Iterable[str]) -> "Draft":
        new = object.__new__(Draft)
        vars(new).update((name, value) for name, value in vars(self).items() if name not in ("result", "_violations"))
        new.placements, new.pinned = {**self.placements, **placements}, frozenset(pinned)
        changed = {
            id for id, each in placements.items() if id in new.pinned or each.machines != self.placements[id].machines
        }
        new._single = self._single | {
            id: new._as_placed(self._movable[id]) for id in changed | (new.pinned ^ self.pinned)
        }
        return new

    def _settled(self, id: str, before: "Draft") -> "Draft":
        """With room made for the operation, and checked."""
        problem = self._rest.replace(operations=self._single.values())
        excused = frozenset(each.operations[0] for each in before._violations if each.kind in MISSED)
        room = pushed(problem, {id: self.placements[id] for id in self._movable}, id, excused)
        pairs = ((self.placements[each.id], each) for each in room if each.id in self._movable)
        times = {old.id: old._replace(start=new.start, end=new.end) for old, new in pairs if old[2:4] != new[2:4]}
        new, known = self._with(times, self.pinned), {(each.kind, each.operations) for each in before._violations}
        for violation in new._violations:
            if (violation.kind, violation.operations) not in known:
                raise InputError(f"then {violation}")
        return new

    def _require_free(self, id: str, start: Number) -> None:
        op = self._operation(id)
        if not self.is_complete:
            raise InputError("the plan lacks a place for some operations; replan first")
        if id not in self._movable:
            raise InputError("it has started already")
        if op.pin:
            raise InputError("it is pinned by the plant's own data; take the pin out there")
        if start < self._old.earliest:
            raise InputError(f"that is before now, which is {when(self.problem, self._old.earliest)}")
        if start < op.release:
            raise InputError(f"it is released, with its parts, only at {when(self.problem, op.release)}")

    def _team(self, op: Operation, start: Number, machine: str | None) -> tuple[str, ...]:
        """Of the teams with this machine that are open at the start, the one most like its own."""
        own, closed = self.placements[op.id], closed_time_of(self.problem)
        wanted = {machine} if machine else set(own.machines[:1])
        modes = [(position, mode) for position, mode in enumerate(op.modes) if wanted.issubset(mode.machines)]
        if not modes:
            raise InputError(f"it runs only on {', '.join(self.machines_for(op.id)) or 'no machine'}")
        current, faults = mode_of(op, own), []
        for position, mode in sorted(
            modes, key=lambda each: (each[0] != current, -len({*each[1].machines} & {*own.machines}))
        ):
            if not (fault := self._closed_reason(closed, op, mode, exact(start))):
                return own.machines if position == current else team_of(op, position)
            faults.append(fault)
        raise InputError(faults[0])

    def _closed_reason(self, closed: ClosedTime, op: Operation, mode: Mode, start: int) -> str | None:
        """In words, what is closed when the work would need it."""
        for length, demands in (phase for phase in phases_of(mode) if phase[0]):
            end = start + (1 if op.pausable else exact(length))
            needs: list[Need] = [*mode.machines, *demands.items()]
            for need in needs:
                if pause := closed.first_within([need], start, end):
                    what = f"{need} is closed" if isinstance(need, str) else f"there are too few {need[0]}"
                    if pause[0] <= start:
                        return f"{what} then"
                    return f"it cannot pause, and {what} from {when(self.problem, from_ticks(pause[0], 1000))}"
            if op.pausable:
                return None
            start = end
        return None
