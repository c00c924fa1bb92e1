"""A schedule: when and where each operation runs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from isched_core.errors import InputError, quoted
from isched_core.model.copies import with_operations
from isched_core.model.data import NO_DATA, Extras, checked_extras
from isched_core.model.encoded.arrays import NO_DUE
from isched_core.model.features import LIMITS
from isched_core.model.flat import Ints, frozen
from isched_core.model.modes import Mode, given_modes, modes_on
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, has_large_crews, operation_arrays
from isched_core.model.supply import Entry
from isched_core.model.units import MAX_SCHEDULE_TIME, Number, from_ticks, thousandths
from isched_core.registry import BUNDLED


class Placement(NamedTuple):
    """One operation in a schedule, in the user's units."""

    id: str
    machines: tuple[str, ...]
    start: Number
    end: Number
    product: str | None = None


class _MachinesOfMode(tuple[str, ...]):
    """A placement's machines, where several modes of its operation hold just these.

    Programs unpack a `Placement` into five values and build another from them, so a sixth field would get lost.
    Only `with_mode` and `mode_number` know this class.
    """

    #: The position among the operation's modes as they were given.
    mode: int


def with_mode(machines: tuple[str, ...], mode: object) -> tuple[str, ...]:
    """The machines, which with a `mode` also say which was taken. Raises InputError if it is no position."""
    if mode is None:
        return machines
    if isinstance(mode, bool) or not isinstance(mode, int) or mode < 0:
        raise InputError(f"the mode must be a whole number from 0, not {quoted(mode)}")
    team = _MachinesOfMode(machines)
    team.mode = mode
    return team


def mode_number(machines: tuple[str, ...]) -> int | None:
    """The mode that `with_mode` has recorded for a placement's machines, if any."""
    return machines.mode if isinstance(machines, _MachinesOfMode) else None


class Timing(NamedTuple):
    """A schedule for kernels: by operation index, the start and end in ticks and which of its modes is used."""

    starts: Ints
    ends: Ints
    modes: Ints

    @property
    def extras(self) -> Extras:
        """The tables that a feature's decoder has added, in the user's units."""
        return NO_DATA

    def with_extras(self, make: Callable[[], Extras]) -> "Timing":
        """Add further tables, such as the trips of vehicles.

        Args:
            make: Returns the rows of each table by its name. It is called only if someone looks at them.

        Returns:
            The same arrays, with `extras`.
        """
        timing = _TimingWithExtras(*self)
        timing.make_extras = make
        return timing


class _TimingWithExtras(Timing):
    """A subclass, because programs unpack a `Timing` into three arrays."""

    make_extras: Callable[[], Extras]

    @cached_property
    def extras(self) -> Extras:
        return checked_extras(self.make_extras())

    def __reduce__(self) -> tuple[Any, ...]:
        return _TimingWithExtras, tuple(self), {"extras": self.extras}


def exact(time: Number) -> int:
    """A schedule's time in thousandths."""
    return thousandths(time, "a time", MAX_SCHEDULE_TIME)


def signed_time(value: object, what: str) -> Number:
    """A time from a schedule file. It may be negative: that is for the checker to report."""
    if isinstance(value, int | float | Decimal) and value == value and value < 0:
        return -signed_time(value.copy_abs() if isinstance(value, Decimal) else -value, what)
    return from_ticks(thousandths(value, what, MAX_SCHEDULE_TIME), 1000)


class Schedule:
    """Placements, which need not be feasible or complete: `check` tells. `schedule[id]` finds one.

    Args:
        operations: A `Placement` for each.
        problem: What it is a schedule of. Drawing and the tardiness need that.
        facts: The ids of the operations that are records of what happened.
        entries: What a plan records of its lots. Only isched sets it.
        extras: Further tables of flat rows by name, which the problem's features define.
    """

    #: The operations whose machines and times are records of what happened. `check` does not judge them.
    facts: frozenset[str] = frozenset()
    #: What its file or its rescheduling recorded of each operation: its lot, and whether it is pinned.
    entries: Mapping[str, Entry] | None = None
    _extras: Extras | None = NO_DATA  # None while its timing has them

    def __init__(
        self,
        operations: Iterable[Placement],
        problem: Problem | None = None,
        *,
        facts: Iterable[str] = (),
        entries: Mapping[str, Entry] | None = None,
        extras: Extras | None = None,
    ) -> None:
        self._extras = checked_extras(extras)
        self.facts, self.entries = frozenset(facts), entries
        self._operations: tuple[Placement, ...] | None = tuple(operations)
        self._timing: Timing | None = None
        self.problem = problem

    @classmethod
    def from_timing(cls, problem: Problem, timing: Timing) -> "Schedule":
        """Make a schedule from arrays. Its placements are made when they are first asked for.

        Args:
            problem: The problem.
            timing: A schedule of the problem, in ticks.

        Returns:
            The schedule.

        Raises:
            InputError: The timing has another number of operations.
        """
        schedule = cls((), problem)
        schedule._operations = None
        schedule._timing = Timing(*(frozen(np.array(values, np.int64)) for values in timing))
        if any(values.shape != (len(problem),) for values in schedule._timing):
            raise InputError(f"a timing needs a start, an end and a mode for each of {len(problem)} operations")
        if isinstance(timing, _TimingWithExtras):
            schedule._extras, schedule._timing = None, schedule._timing.with_extras(lambda: timing.extras)
        return schedule

    @property
    def extras(self) -> Extras:
        """By name, the further tables that the problem's features have added. They cannot be changed."""
        return cast(Timing, self._timing).extras if self._extras is None else self._extras

    @property
    def operations(self) -> tuple[Placement, ...]:
        if self._operations is None:
            problem, (starts, ends, modes) = self._require_problem(), self.timing()
            # Modes on the same machines may differ in their demands or their data.
            may_share_machines = problem.features & LIMITS or problem.feature_settings
            scale, team = problem.scale, team_of if may_share_machines else lambda op, mode: op.modes[mode].machines
            self._operations = tuple(
                [
                    Placement(op.id, team(op, mode), from_ticks(start, scale), from_ticks(end, scale), op.product)
                    for op, start, end, mode in zip(
                        problem.operations, starts.tolist(), ends.tolist(), modes.tolist(), strict=True
                    )
                ]
            )
        return self._operations

    def timing(self) -> Timing:
        """Fresh arrays for a complete schedule of its problem. Times between two ticks are rounded down."""
        if self._timing is None:
            problem = self._require_problem()
            tick = 1000 // problem.scale
            rows = []
            for op in problem.operations:
                placement = self._by_id.get(op.id)
                mode = None if placement is None else mode_of(op, placement)
                if placement is None or mode is None:
                    raise InputError(f"the schedule does not place {quoted(op.id)} in one of its modes")
                rows.append((exact(placement.start) // tick, exact(placement.end) // tick, mode))
            self._timing = Timing(*np.array(rows, np.int64).T)
        timing = Timing(*(values.copy() for values in self._timing))
        return timing.with_extras(lambda: self.extras) if self._extras is None or self._extras else timing

    @cached_property
    def makespan(self) -> Number:
        if self._operations is None and self._timing is not None:
            return self._require_problem().to_units(self._timing.ends.max())
        return max((placement.end for placement in self.operations), default=0)

    @cached_property
    def tardiness(self) -> Number:
        """The weighted sum of the time by which operations end after their due dates."""
        problem = self._require_problem()
        if self._operations is None and self._timing is not None:
            return tardiness_at(problem, self._timing.ends)
        total = sum(
            exact(op.weight) * max(0, exact(max(self[op.id].end, 0)) - exact(op.due))
            for op in problem.operations
            if op.due is not None and op.id in self._by_id
        )
        return from_ticks(total, 10**6)

    @cached_property
    def _by_id(self) -> dict[str, Placement]:
        return {placement.id: placement for placement in self.operations}

    def _require_problem(self) -> Problem:
        if self.problem is None:
            raise InputError("this needs the schedule's problem: pass it to read_schedule() or Schedule()")
        return self.problem

    def __getitem__(self, id: str) -> Placement:
        return self._by_id[id]

    def __contains__(self, id: object) -> bool:
        return id in self._by_id

    def __iter__(self) -> Iterator[Placement]:
        return iter(self.operations)

    def __len__(self) -> int:
        return len(self._require_problem() if self._operations is None else self._operations)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and sorted(row[:4] for row in self) == sorted(row[:4] for row in other)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} operations, makespan {self.makespan}>"

    def _repr_svg_(self) -> str | None:
        """None, which makes a notebook show text, for a schedule that is incomplete or has no problem."""
        try:
            return str(BUNDLED.load("gantt_image")(self, "svg"), "utf-8")
        except (InputError, LookupError):
            return None


def rebound(schedule: Schedule, problem: Problem) -> Schedule:
    """The same placements and extras, as a schedule of this problem, with none marked as a fact."""
    return Schedule(schedule.operations, problem, extras=schedule.extras)


def with_own_modes(schedule: Schedule) -> Schedule:
    """With large crews, the schedule on a problem that has just its teams, so that its arrays are small."""
    problem = schedule.problem
    if problem is None or not has_large_crews(problem):
        return schedule
    pairs = zip(problem.operations, schedule.timing().modes.tolist(), strict=True)
    operations = [replace(op, modes=(op.modes[mode],)) for op, mode in pairs]
    return rebound(schedule, with_operations(problem, operations))


def tardiness_at(problem: Problem, ends: Ints) -> Number:
    """The exact tardiness of operations that end at these ticks."""
    return from_ticks(weighted_delay(problem, ends), 1000 * problem.scale)


def weighted_delay(problem: Problem, ends: Ints) -> int:
    """The tardiness in thousandths of weight times ticks."""
    dues, weights = operation_arrays(problem).dues, operation_arrays(problem).weights
    late = np.flatnonzero((dues != NO_DUE) & (ends > dues))
    delays = zip(weights[late].tolist(), (ends[late] - dues[late]).tolist(), strict=True)
    return sum(round(weight * 1000) * delay for weight, delay in delays)


def team_of(operation: Operation, position: int) -> tuple[str, ...]:
    mode, given = operation.modes[position], given_modes(operation.modes)
    if len(given) > 1 and len(modes_on(given, mode.machines)) > 1:
        return with_mode(mode.machines, given.index(mode))
    return mode.machines


def stated_mode(operation: Operation, machines: tuple[str, ...]) -> Mode | None:
    """The mode that is recorded for a placement's machines, if the operation has it."""
    number, given = mode_number(machines), given_modes(operation.modes)
    return given[number] if number is not None and number < len(given) else None


def mode_of(operation: Operation, placement: Placement) -> int | None:
    """The mode that best explains a placement: on its machines, and as long as fits between its start and end."""
    fitting = modes_on(operation.modes, placement.machines)
    if len(fitting) <= 1:
        return fitting[0] if fitting else None
    stated = stated_mode(operation, placement.machines)
    span = round((float(placement.end) - float(placement.start)) * 1000)

    def misfit(index: int) -> tuple[bool, bool, bool, int]:
        mode = operation.modes[index]
        spare = span - exact(mode.duration)
        return mode != stated, mode.machines != tuple(placement.machines), spare < 0, abs(spare)

    return min(fitting, key=misfit)
