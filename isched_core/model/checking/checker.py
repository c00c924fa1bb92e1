"""Checks a schedule against the problem's definition.

It works on names and the user's numbers alone, so that no mistake in the arrays or a decoder can hide from it.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from isched_core.collector import without_collector
from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.checking.record import PlacedWork, Record, Violation
from isched_core.model.checking.sharing import check_resources, loads_of
from isched_core.model.checking.timeliness import check_arcs, check_dates
from isched_core.model.constraints import AnyConstraint, BreakableRules
from isched_core.model.copies import origin_of
from isched_core.model.modes import Mode, modes_on
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.rebasing import on_clock_of
from isched_core.model.replanning import as_planned, entries_of
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Placement, Schedule, exact, mode_number, mode_of, rebound, stated_mode
from isched_core.model.units import Number, in_units

_MOST_SUGGESTIONS = 10
_MOST_MODES_LISTED = 12
# A plugin's checker may rely on finding each operation once, in one of its modes.
_MISPLACED = ("unknown", "duplicate", "missing", "mode", "time")


def check(problem: Problem, schedule: Schedule | Result, constraints: Iterable[AnyConstraint] = ()) -> list[Violation]:
    """Check a schedule against its problem.

    Args:
        problem: For a plant, the lots that the schedule has begun stay as they are, and the pieces must add up.
        schedule: A schedule or a result. Its facts bind other work, but are not judged.
        constraints: Further rules, each a `Constraint` or the name of an installed one.

    Returns:
        Every rule that it breaks; none if it is feasible.

    Raises:
        InputError: A constraint is unknown.
    """
    schedule = schedule_of(schedule)
    problem = as_planned(problem, schedule)
    origin, own_rules = origin_of(problem), BreakableRules(problem, constraints) if constraints else None
    entries = entries_of(schedule, problem) if origin else {}
    violations = broken_rules(problem, schedule := on_clock_of(problem, schedule))
    violations += [Violation("pieces", (), fault) for fault in (origin.imbalances(entries) if origin else ())]
    if own_rules and not any(each.kind in ("missing", "mode", "time") for each in violations):
        broken = own_rules.broken(rebound(schedule, problem).timing())
        violations += [Violation("constraint", (), f"{name} is broken by {amount:g}") for name, amount in broken]
    return violations


@without_collector()
def broken_rules(problem: Problem, schedule: Schedule) -> list[Violation]:
    """The problem's own rules, for a schedule on its clock."""
    violations = _Checker(problem, schedule.facts).run(schedule)
    if problem.feature_settings and not any(each.kind in _MISPLACED for each in violations):
        for name in problem.feature_settings:
            faults = _feature_faults(problem, name, schedule)
            violations += [Violation(name, (), fault) if isinstance(fault, str) else fault for fault in faults]
    return violations


def _feature_faults(problem: Problem, name: str, schedule: Schedule) -> Iterable[str | Violation]:
    """A feature's `check` can count on having each of its tables, and on no text where a time belongs."""
    feature = problem.feature(name)
    extras = {**dict.fromkeys(feature.tables, ()), **schedule.extras}
    unreadable = [
        f"row {number} of the {table} has the text {quoted(row[key])} as its {key}, where a time belongs"
        for table in feature.tables
        for number, row in enumerate(extras[table], 1)
        for key in ("start", "end")
        if isinstance(row.get(key), str)
    ]
    return unreadable or feature.check(Schedule(schedule.operations, problem, extras=extras))


class _Checker(Record):
    def __init__(self, problem: Problem, facts: frozenset[str]) -> None:
        super().__init__(problem, facts)
        self.work_by_machine: defaultdict[str, list[PlacedWork]] = defaultdict(list)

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
        check_arcs(self)
        check_resources(self)
        for machine in self.problem.batch_machines:
            self.work_by_machine[machine] = loads_of(self, machine, self.work_by_machine[machine])
        self.check_overlaps()
        self.check_changeovers()
        return self.violations

    def check_placement(self, op: Operation, placement: Placement) -> None:
        try:
            # A fact may lie before the problem's start.
            start, end = (-exact(-time) if op.id in self.facts and time < 0 else exact(time) for time in placement[2:4])
        except InputError as error:
            self.report("time", f"has an impossible time: {error}", op.id)
            return
        held = tuple(placement.machines)
        if op.id in self.facts:
            position = mode_of(op, placement)
            mode = None if position is None else op.modes[position]
            site = [name for name in held if name in self.problem.machines]
        else:
            mode = self.check_mode(op, placement, start, end)
            site = list(mode.machines[:1]) if mode else []
        if op.release and start < exact(op.release):
            cause = f"before its release at {self.at(exact(op.release))}"
            self.report("release", f"starts at {self.at(start)}, {cause}", op.id)
        work = self.placed[op.id] = PlacedWork(start, end, op.id, site[0] if site else None, op, mode, held)
        check_dates(self, work)
        if end <= start:
            return
        for machine in dict.fromkeys(held) if len(held) > 1 else held:
            self.work_by_machine[machine].append(work)
            if not op.pausable and machine in self.closures.machines:
                self.check_breaks(work, machine)

    def check_mode(self, op: Operation, placement: Placement, start: int, end: int) -> Mode | None:
        held = tuple(placement.machines)
        modes = [mode for mode in op.modes if mode.machines == held] if type(op.modes) is tuple else []
        if not modes:  # the machines may be listed in another order
            modes = [op.modes[position] for position in modes_on(op.modes, held)]
            modes = [mode for mode in modes if mode.machines == held] or modes
        if (number := mode_number(placement.machines)) is not None and modes:
            modes = [mode for mode in modes if mode == stated_mode(op, placement.machines)]
            if not modes:
                where = "+".join(held) or "no machine"
                self.report("mode", f"is on {where}, but has no mode {number} there", op.id)
                return None
        if held and held[0] in self.problem.batch_machines and end > start:
            # The load's length is checked for the load.
            fitting = [mode for mode in modes if mode.duration and self.finish(op, mode, start) <= end]
            if fitting:
                return max(fitting, key=lambda mode: mode.duration)
        for mode in modes:
            if self.finish(op, mode, start) == end:
                return mode
        if modes:
            finding = f"runs from {self.at(start)} to {self.at(end)}"
            expected = self.at(self.finish(op, modes[0], start))
            self.report("duration", f"{finding}, but its duration of {modes[0].duration} ends it at {expected}", op.id)
            return modes[0]
        allowed = ["+".join(mode.machines) or "no machine" for mode in islice(op.modes, _MOST_MODES_LISTED)]
        allowed += [f"{len(op.modes) - len(allowed):,} more"] * (len(op.modes) > len(allowed))
        self.report("mode", f"is on {'+'.join(held) or 'no machine'}, but runs only on {' or '.join(allowed)}", op.id)
        return None

    def check_breaks(self, work: PlacedWork, machine: str) -> None:
        faults = [
            f"during the break of {machine} from {self.at(start)} to {self.at(end)}"
            for start, end in self.closures.breaks(machine, work.start, work.end)
        ]
        for start, _ in islice(self.closures.off(machine, work.start, work.end), 1):
            faults.append(f"but {machine} is in no shift at {self.at(max(start, work.start))}")
        for fault in faults:
            self.report("break", f"runs from {self.at(work.start)} to {self.at(work.end)}, {fault}", work.id)

    def finish(self, op: Operation, mode: Mode, start: int) -> int:
        return self.closures.done(mode, start, exact(mode.duration)) if op.pausable else start + exact(mode.duration)

    def check_overlaps(self) -> None:
        """Each operation that starts on a busy machine is reported once, so the list stays linear in size."""
        for machine, works in self.work_by_machine.items():
            works.sort()
            latest: PlacedWork | None = None
            latest_planned: PlacedWork | None = None
            for work in works:
                # Facts may overlap each other, which must not hide that one overlaps planned work.
                other = latest_planned if work.id in self.facts else latest
                if other and work.start < other.end:
                    span = f"from {self.at(work.start)} to {self.at(min(work.end, other.end))}"
                    self.report("overlap", f"overlaps {quoted(other.id)} on {machine} {span}", work.id, other.id)
                if latest is None or work.end > latest.end:
                    latest = work
                if work.id not in self.facts and (latest_planned is None or work.end > latest_planned.end):
                    latest_planned = work

    def check_changeovers(self) -> None:
        for table in self.problem.changeovers:
            place: dict[str | None, int] = {family: position for position, family in enumerate(table.families)}
            for machine in table.machines:
                works = self.work_by_machine.get(machine, [])
                for before, work in zip([None, *works], works, strict=False):
                    if work.op.family in place and (before is None or before.op.family in place):
                        times = table.initial if before is None else table.times[place[before.op.family]]
                        self.check_changeover(machine, before, work, times[place[work.op.family]])

    def check_changeover(self, machine: str, before: PlacedWork | None, work: PlacedWork, needed: Number) -> None:
        free = 0 if before is None else before.end
        ready = self.closures.worked_until([machine], free, exact(needed))
        if not free <= work.start < ready:
            return
        missing = exact(needed)
        while pause := self.closures.first_within([machine], free, work.start):
            missing -= max(0, pause[0] - free)
            free = pause[1]
        missing -= max(0, work.start - free)
        origin = "as its first operation" if before is None else f"after {quoted(before.id)} ({before.op.family})"
        message = (
            f"({work.op.family}) starts at {self.at(work.start)} on {machine}, which needs a changeover of {needed} "
            f"{origin}: {in_units(missing)} is missing"
        )
        self.report("changeover", message, work.id, *([] if before is None else [before.id]))
