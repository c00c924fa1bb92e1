"""Checks a schedule against the problem's definition.

It works on names and the user's numbers alone, so that no mistake in the arrays or a decoder can hide from it.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from isched_core.errors import InputError, shown, suggestion
from isched_core.model.bulk import without_collector
from isched_core.model.operation import Mode, Operation
from isched_core.model.problem import Problem
from isched_core.model.schedule import Placement, Schedule, exact
from isched_core.model.units import Number, from_ticks

_MOST_SUGGESTIONS = 10


@dataclass(frozen=True)
class Violation:
    """A broken rule. `kind` is unknown, duplicate, missing, time, mode, duration, release, precedence, transport,
    break or overlap."""

    kind: str
    operations: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


class _Work(NamedTuple):
    start: int
    end: int
    id: str
    site: str | None


@without_collector()
def check(problem: Problem, schedule: Schedule) -> list[Violation]:
    """Every rule that the schedule breaks; empty if it is feasible."""
    return _Checker(problem).run(schedule)


def finish_time(problem: Problem) -> Callable[[Operation, Mode, Number], tuple[Number, bool]]:
    """A function that tells when work that starts at a given time ends, and whether a break falls into it."""
    checker = _Checker(problem)

    def finish(op: Operation, mode: Mode, start: Number) -> tuple[Number, bool]:
        end = checker.finish(op, mode, exact(start))
        return _time(end), mode.duration > 0 and any(checker.breaks_within(mode.machines, exact(start), end))

    return finish


def _time(thousandths: int) -> Number:
    return from_ticks(thousandths, 1000)


class _Checker:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.breaks = {
            machine: [(exact(start), exact(end)) for start, end in spans] for machine, spans in problem.breaks.items()
        }
        self.placed: dict[str, _Work] = {}
        self.holders: defaultdict[str, list[_Work]] = defaultdict(list)
        self.violations: list[Violation] = []

    def report(self, kind: str, message: str, *operations: str) -> None:
        self.violations.append(Violation(kind, operations, f"{shown(operations[0])} {message}"))

    def run(self, schedule: Schedule) -> list[Violation]:
        operations = {op.id: op for op in self.problem.operations}
        seen = set()
        for placement in schedule.operations:
            if placement.id not in operations:
                hint = suggestion(placement.id, operations) if len(self.violations) < _MOST_SUGGESTIONS else ""
                self.report("unknown", f"is not an operation of the problem{hint}", placement.id)
            elif placement.id in seen:
                self.report("duplicate", "is scheduled more than once", placement.id)
            else:
                seen.add(placement.id)
                self.check_placement(operations[placement.id], placement)
        for id in operations:
            if id not in seen:
                self.report("missing", "is missing from the schedule", id)
        self.check_precedence()
        self.check_overlaps()
        return self.violations

    def check_placement(self, op: Operation, placement: Placement) -> None:
        try:
            start, end = exact(placement.start), exact(placement.end)
        except InputError as error:
            self.report("time", f"has an impossible time: {error}", op.id)
            return
        held = tuple(placement.machines)
        modes = [mode for mode in op.modes if mode.machines == held]
        if not modes:  # the machines may be listed in another order
            modes = [mode for mode in op.modes if sorted(mode.machines) == sorted(held)]
        mode = None
        for candidate in modes:
            if self.finish(op, candidate, start) == end:
                mode = candidate
                break
        if not modes:
            allowed = " or ".join("+".join(mode.machines) for mode in op.modes)
            self.report("mode", f"is on {'+'.join(held) or 'no machine'}, but runs only on {allowed}", op.id)
        elif mode is None:
            mode = modes[0]
            expected = _time(self.finish(op, mode, start))
            told = f"runs from {placement.start} to {placement.end}"
            self.report("duration", f"{told}, but its duration of {mode.duration} ends it at {expected}", op.id)
        if op.release and start < exact(op.release):
            self.report("release", f"starts at {placement.start}, before its release at {op.release}", op.id)
        work = self.placed[op.id] = _Work(start, end, op.id, mode.machines[0] if mode else None)
        if end <= start:
            return
        for machine in dict.fromkeys(held) if len(held) > 1 else held:
            self.holders[machine].append(work)
            if not op.pausable and machine in self.breaks:
                for pause_start, pause_end in self.breaks_within([machine], start, end):
                    during = f"the break of {machine} from {_time(pause_start)} to {_time(pause_end)}"
                    self.report("break", f"runs from {placement.start} to {placement.end}, during {during}", op.id)

    def breaks_within(self, machines: Sequence[str], start: int, end: int) -> Iterator[tuple[int, int]]:
        for machine in machines:
            spans = self.breaks.get(machine, [])
            for position in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
                if spans[position][0] >= end:
                    break
                yield spans[position]

    def finish(self, op: Operation, mode: Mode, start: int) -> int:
        now, left = start, exact(mode.duration)
        while op.pausable and left and (pause := min(self.breaks_within(mode.machines, now, now + left), default=None)):
            left -= max(0, pause[0] - now)
            now = pause[1]
        return now + left

    def check_precedence(self) -> None:
        transport = self.problem.transport
        row = {machine: position for position, machine in enumerate(self.problem.machines)}
        for op in self.problem.operations:
            for predecessor in op.predecessors:
                work, before = self.placed.get(op.id), self.placed.get(predecessor)
                if work is None or before is None:
                    continue
                if work.start < before.end:
                    cause = f"before its predecessor {shown(predecessor)} ends at {_time(before.end)}"
                    self.report("precedence", f"starts at {_time(work.start)}, {cause}", op.id, predecessor)
                elif transport and work.site and before.site:
                    arrival = before.end + exact(transport[row[before.site]][row[work.site]])
                    if work.start < arrival:
                        cause = f"before {shown(predecessor)} arrives from {before.site} at {_time(arrival)}"
                        self.report("transport", f"starts at {_time(work.start)}, {cause}", op.id, predecessor)

    def check_overlaps(self) -> None:
        """Each operation that starts on a busy machine is reported once, so the list stays linear in size."""
        for machine, works in self.holders.items():
            works.sort()
            latest = works[0]
            for work in works[1:]:
                if work.start < latest.end:
                    span = f"from {_time(work.start)} to {_time(min(work.end, latest.end))}"
                    self.report("overlap", f"overlaps {shown(latest.id)} on {machine} {span}", work.id, latest.id)
                if work.end > latest.end:
                    latest = work
