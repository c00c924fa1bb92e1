"""What has happened by now: as the old plan has it, in the light of today's problem, or as the actuals say."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from isched_core.collector import without_collector
from isched_core.errors import InputError, listed, quoted
from isched_core.model.arrivals import arrival
from isched_core.model.checking.checker import broken_rules
from isched_core.model.checking.record import MISSED, Violation
from isched_core.model.modes import Mode
from isched_core.model.names import renumbered
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of, closed_time_of, in_precedence_order, own_breaks
from isched_core.model.rebasing import shifted
from isched_core.model.replanning import planned_at, time_of_stamp
from isched_core.model.schedule import Placement, Schedule, exact, mode_number, mode_of
from isched_core.model.supply import Entry
from isched_core.model.units import Number
from isched_core.notes import warn


@dataclass
class Past:
    """The work that has started. `facts` stand as recorded, whatever the problem says of them."""

    kept: dict[str, Placement] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)
    paused: dict[str, None] = field(default_factory=dict)
    redone: dict[str, None] = field(default_factory=dict)
    #: For work that was stopped: the share of its run that is left.
    stopped: dict[str, float] = field(default_factory=dict)


def has_started(placement: Placement, facts: Collection[str], now: Number) -> bool:
    """A report that gave no time may stand at the very moment at which it was made."""
    return placement.start <= now if placement.id in facts else placement.start < now


def last_planned(problem: Problem, entries: Mapping[str, Entry], now: Number) -> Number:
    """The time for which the plan was made, or `now` if it does not tell."""
    return time_of_stamp(clock_of(problem), stamp) if (stamp := planned_at(entries)) else now


def warn_of(text: str, examples: Collection[str]) -> None:
    if examples:
        warn(f"{text}: {listed(examples)}", stacklevel=3)


@without_collector()
def matched(problem: Problem, schedule: Schedule) -> tuple[dict[str, Placement], tuple[str, ...]]:
    """The old placements by today's ids, and the ids that are gone."""
    old: dict[str, Placement] = {}
    cancelled, machines = [], set(problem.machines)
    for placement in schedule:
        if not machines.issuperset(placement.machines):
            placement = placement._replace(machines=tuple(renumbered(name, machines) for name in placement.machines))
        # A table's id gains or loses its "product/" when another order starts or stops using the same id.
        prefix = f"{placement.product}/"
        aliases = placement.id, prefix + placement.id, placement.id.removeprefix(prefix)
        id = next((id for id in aliases if _same_order(problem, id, placement)), None)
        if id is None:
            cancelled.append(placement.id)
        elif id in old:
            raise InputError(f"the old schedule has {quoted(id)} twice")
        else:
            op, team = problem.operations[problem.index[id]], placement.machines
            if mode_number(team) is None and (mode := mode_of(op, placement)) is not None:
                team = op.modes[mode].machines
            old[id] = placement._replace(id=id, machines=team)
    if len(schedule) and not old:
        warn("the old schedule has no operation of this problem", stacklevel=3)
    return old, tuple(cancelled)


def warn_of_gone_work(problem: Problem, gone: Iterable[Placement], past: Past, now: Number) -> None:
    """Work that the problem no longer has holds no machine, and nothing says which family it left there."""
    started = [each for each in gone if each.start < min(now, each.end)]
    running = [
        f"{quoted(each.id)} on {'+'.join(each.machines)}" for each in started if each.end > now and each.machines
    ]
    warn_of("work that was to be running is no longer in the problem, so its machines count as free", running)
    last = {
        machine: each
        for each in sorted([*started, *past.kept.values()] if started else [], key=lambda each: each.start)
        for machine in each.machines
    }
    closed, gone_ids, unsure = closed_time_of(problem), {each.id for each in started}, []
    for table in problem.changeovers:
        longest = exact(max(map(max, table.times)))
        unsure += [
            f"{machine} after {quoted(each.id)}"
            for machine in table.machines
            if (each := last.get(machine)) and each.id in gone_ids
            if closed.worked_until([machine], exact(max(each.end, 0)), longest) > exact(now)
        ]
    warn_of("a machine's last work is no longer in the problem, so its next changeover may be missing", unsure)


def _same_order(problem: Problem, id: str, placement: Placement) -> bool:
    """A new order may reuse the operation names of one that is gone."""
    if id not in problem.index:
        return False
    product = problem.operations[problem.index[id]].product
    return product == placement.product or (id == placement.id and None in (product, placement.product))


class Replay:
    """Takes the old plan for what happened, with today's durations and breaks.

    A plan with dates is one of many mornings, between which orders change: there, a past that no longer fits the
    problem stands as it is, with a warning. Without dates it is an error.
    """

    def __init__(self, problem: Problem, now: Number, facts: Collection[str]) -> None:
        self._problem, self._now, self._earlier_facts = problem, now, facts
        self._is_lenient, self._finish = clock_of(problem) is not None, closed_time_of(problem).finish
        self._past = Past()
        self._held: dict[str, tuple[Number, Number]] = {}
        self._retimed: list[str] = []

    def past(self, old: Mapping[str, Placement]) -> Past:
        problem, past = self._problem, self._past
        in_order = in_precedence_order(problem)
        started = [op for op in in_order if op.id in old and has_started(old[op.id], self._earlier_facts, self._now)]
        for op in sorted(started, key=lambda op: old[op.id].start):
            self._replay(op, old[op.id]._replace(product=op.product))
        self._settle_conflicts()
        advice = "if the plan's times are the true ones, give them with --actuals"
        warn_of(
            f"plan and duration disagree, and started work gets the end that its duration gives ({advice})",
            self._retimed,
        )
        unfit = [id for id in past.kept if id in past.facts and id not in self._earlier_facts]
        warn_of("started work no longer fits the problem, and stands as the old plan has it", unfit)
        warn_of("a break interrupts started work, which pauses and ends later", past.paused)
        warn_of("a break interrupts started work, which is done again", past.redone)
        return past

    def _replay(self, op: Operation, placement: Placement) -> None:
        past, index = self._past, mode_of(op, placement)
        is_possible = index is not None and 0 <= placement.start <= placement.end
        if op.id in self._earlier_facts or (self._is_lenient and not is_possible and placement.start <= placement.end):
            return self._keep_as_fact(placement)
        if index is None or not is_possible:
            where = f"at {placement.start} on {'+'.join(placement.machines) or 'no machine'}"
            raise InputError(f"{quoted(op.id)} started {where}, which the problem does not allow")
        mode = op.modes[index]
        end, interrupted = self._finish(op, mode, placement.start)
        if interrupted and end <= self._now:
            # Finished work that only a corrected duration pushes into a break was not interrupted: it is a conflict.
            as_planned = Mode(mode.machines, shifted(placement.end, -placement.start), mode.demands)
            interrupted = self._finish(replace(op, pausable=False), as_planned, placement.start)[1]
        is_outside_shifts = interrupted and not self._meets_a_break(mode, placement.start, end)
        if self._is_blocked(op, mode, placement) or (interrupted and not op.pausable and not is_outside_shifts):
            past.redone[op.id] = None
            return None
        is_paused = interrupted and not is_outside_shifts and end > placement.end
        if end != placement.end and not is_paused and self._is_lenient and placement.end <= self._now:
            return self._keep_as_fact(placement)
        if missing := [before for before in op.predecessors if before not in past.kept]:
            if not self._is_lenient:
                raise InputError(
                    f"{quoted(op.id)} started at {placement.start}, before its predecessor {quoted(missing[0])}"
                )
            past.facts.add(op.id)
        if is_paused:
            past.paused[op.id] = None
            self._held |= dict.fromkeys(mode.machines, (placement.start, end))
        elif end != placement.end:
            self._retimed.append(
                f"{quoted(op.id)} at {when(self._problem, end)}, not {when(self._problem, placement.end)}"
            )
        past.kept[op.id] = placement._replace(end=end)
        return None

    def _keep_as_fact(self, placement: Placement) -> None:
        self._past.kept[placement.id] = placement
        self._past.facts.add(placement.id)

    def _meets_a_break(self, mode: Mode, start: Number, end: Number) -> bool:
        breaks = own_breaks(self._problem)
        held = (*mode.machines, *mode.demands, *mode.setup_demands)
        return any(begin < end and start < stop for name in held for begin, stop in breaks.get(name, ()))

    def _is_blocked(self, op: Operation, mode: Mode, placement: Placement) -> bool:
        """Work that was to follow interrupted work cannot have started on time either."""
        past = self._past
        for id in op.predecessors:
            maker = self._problem.operations[self._problem.index[id]]
            if id in past.redone or (
                id in past.paused
                and arrival(self._problem, maker, past.kept[id], mode.machines) > exact(placement.start)
            ):
                return True
        busy = (self._held.get(machine, (0, 0)) for machine in mode.machines if mode.duration)
        return any(start < placement.start < end for start, end in busy)

    def _settle_conflicts(self) -> None:
        past = self._past
        while conflicts := conflicts_among(self._problem, past.kept.values(), past.facts):
            # Without dates, only a changeover may be at odds: the work that stood between may have been cancelled.
            if errors := [str(found) for found in conflicts if not self._is_lenient and found.kind != "changeover"]:
                advice = "correct the durations, or the old schedule's times, to what really happened"
                raise InputError(
                    f"the work that started before {self._now} does not fit the problem; {advice}\n  "
                    + "\n  ".join(errors[:20])
                )
            past.facts.update(
                id for found in conflicts for id in found.operations[: 2 if found.kind == "overlap" else 1]
            )


def conflicts_among(problem: Problem, placements: Iterable[Placement], facts: Collection[str]) -> list[Violation]:
    """Rules that the past can break are left to `without_outrun_rules`."""
    found = broken_rules(problem, Schedule(placements, facts=facts))
    return [each for each in found if each.kind != "missing" and each.kind not in MISSED]


def when(problem: Problem, time: Number) -> str:
    clock = clock_of(problem)
    return clock.text(time) if clock else str(time)
