"""What is left to plan, as an ordinary problem.

Each settled operation stays in it as a marker of no duration that is released at its real end, which keeps waits,
transport and tardiness right. The machines that it holds have a break until then. One whose parts are still on
their way keeps its duration, on a machine of its own.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.collector import without_collector
from isched_core.model.arrivals import arrival, transport_time
from isched_core.model.changeovers import ChangeoverTable
from isched_core.model.copies import with_operations
from isched_core.model.features import LIMITS
from isched_core.model.modes import Mode, given_modes, phases_of
from isched_core.model.operation import Operation, Pin
from isched_core.model.problem import Problem, closed_time_of, in_precedence_order, own_breaks
from isched_core.model.schedule import Placement, exact, mode_of
from isched_core.model.time.closed_time import ClosedTime, Need
from isched_core.model.time.hours import Span, between, merged
from isched_core.model.units import Number, in_units


def skipped_work(problem: Problem, settled: Mapping[str, Placement], now: Number) -> dict[str, tuple[str, ...]]:
    """For each operation that was begun out of order: what it should have waited for, and its successors now must."""
    skipped: dict[str, tuple[str, ...]] = {}
    in_parts = {op.id for op in problem.operations if op.transfers != 1}
    for op in in_precedence_order(problem):
        if op.id in settled:
            begun = max(now, settled[op.id].start)
            owed = [
                id for id in op.predecessors if id not in settled or (settled[id].end > begun and id not in in_parts)
            ]
            if owed := owed + [each for before in op.predecessors for each in skipped.get(before, ())]:
                skipped[op.id] = tuple(dict.fromkeys(owed))
    return skipped


@without_collector()
def remaining_problem(
    problem: Problem, settled: Mapping[str, Placement], skipped: Mapping[str, tuple[str, ...]], now: Number
) -> Problem:
    """Beside the problem's own operations it may have some that only hold resources."""
    to_plan: dict[str, Operation] = {}
    for op in problem.operations:
        if op.id not in settled:
            owed = tuple(each for before in op.predecessors for each in skipped.get(before, ()))
            is_as_it_was = op.release >= now and not owed
            to_plan[op.id] = (
                op if is_as_it_was else replace(op, release=max(op.release, now), predecessors=op.predecessors + owed)
            )
    followed = {before for op in to_plan.values() for before in op.predecessors}
    operations, limited = [], bool(problem.features & LIMITS)
    for op in problem.operations:
        if placement := settled.get(op.id):
            site = tuple(machine for machine in placement.machines if machine in problem.machines)
            # Without a pin the marker could start later, and its successor could then exceed the longest wait.
            pin = Pin(placement.end) if op.max_wait is not None and op.id in followed else None
            rules: dict[str, Any] = {"deadline": None, "pin": pin, "transfers": 1, "size": 1} if limited else {}
            op = replace(op, modes=(Mode(site, 0),), predecessors=(), release=placement.end, **rules)
        op = to_plan.get(op.id, op)
        is_loose = op.id not in followed and (op.wait or op.max_wait is not None)
        operations.append(replace(op, wait=0, max_wait=None, transfers=1) if is_loose else op)
    operations += _resource_holders(problem, settled, now)

    last = _last_on_each_machine(settled)
    changing = {machine for table in problem.changeovers for machine in table.machines}
    breaks = {machine: list(spans) for machine, spans in own_breaks(problem).items()}
    for machine, (_, busy_until) in last.items():
        # A changeover counts from the end of the last work, even if that is past.
        if machine in problem.machines and (busy_until > now or machine in changing):
            breaks.setdefault(machine, []).append((0, busy_until))
    families = {machine: problem.operations[problem.index[id]].family for machine, (id, _) in last.items()}
    changeovers = [part for table in problem.changeovers for part in _from_last_families(table, families)]
    taken = {*problem.machines, *problem.resources}
    names = (name for number in itertools.count(1) if (name := f"sender {number}") not in taken)
    teams: dict[str, Sequence[str]] = {machine: (machine,) for machine in problem.machines}
    for id, machine in zip(senders(problem, settled, now), names, strict=False):
        position, teams[machine] = problem.index[id], settled[id].machines
        operations[position], breaks[machine] = _stand_in(problem, problem.operations[position], settled[id], machine)
    shop = _machines_at(problem, teams) if len(teams) > len(problem.machines) else {}
    return problem.replace(operations=operations, breaks=breaks, changeovers=changeovers, **shop)


def _machines_at(problem: Problem, teams: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """The arguments of a problem in which each of these machines stands where its team does in this one."""
    rows = ([in_units(transport_time(problem, one, other)) for other in teams.values()] for one in teams.values())
    return {"machines": list(teams), "transport": problem.transport and list(rows)}


def _last_on_each_machine(settled: Mapping[str, Placement]) -> dict[str, tuple[str, Number]]:
    """The operation that began last, and the time until which the machine is busy."""
    last: dict[str, tuple[str, Number]] = {}
    for placement in sorted(settled.values(), key=lambda each: (each.start, each.end, each.id)):
        for machine in placement.machines if placement.end > placement.start else ():
            last[machine] = placement.id, max(placement.end, last.get(machine, ("", 0))[1])
    return last


def _from_last_families(table: ChangeoverTable, families: Mapping[str, str | None]) -> list[ChangeoverTable]:
    rows = dict(zip(table.families, table.times, strict=True))

    def initial_on(machine: str) -> tuple[Number, ...]:
        return rows.get(families[machine] or "", (0,) * len(rows)) if machine in families else table.initial

    groups = grouped((initial_on(machine), machine) for machine in table.machines)
    return [table._replace(machines=tuple(machines), initial=initial) for initial, machines in groups.items()]


def _resource_holders(problem: Problem, settled: Mapping[str, Placement], now: Number) -> list[Operation]:
    """Pinned operations with no machine, which take from each resource what settled work does."""
    closed, changes = closed_time_of(problem), defaultdict[str, list[tuple[int, int]]](list)
    for each in settled.values() if problem.resources else ():
        op = problem.operations[problem.index[each.id]]
        if each.end <= now or (position := mode_of(op, each)) is None:
            continue
        for demands, spans in _phases_in_time(
            closed, op, op.modes[position], exact(max(each.start, 0)), exact(each.end)
        ):
            for begin, stop in (span for span in spans if span[1] > exact(now)):
                for resource, amount in demands.items():
                    changes[resource] += (max(begin, exact(now)), amount), (stop, -amount)
    ids = (id for number in itertools.count(1) if (id := f"running work {number}") not in problem.index)
    return [
        Operation(
            next(ids), (Mode((), in_units(stop - begin), {resource: in_units(amount)}),), pin=Pin(in_units(begin))
        )
        for resource, events in changes.items()
        for begin, stop, amount in _use(closed, resource, sorted(events))
    ]


def _use(closed: ClosedTime, resource: str, events: list[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
    """Spans with an amount each. Facts may use more than there is, and then take it all."""
    use = 0
    for (time, change), (until, _) in itertools.pairwise(events):
        use += change
        while use > 0 and time < until:
            amount, stop = min(use, closed.capacity(resource, time)), until
            if amount and (less := closed.first_within([(resource, amount)], time, until)):
                stop = max(less[0], time + 1)
            if amount < use and (no_more := closed.first_within([(resource, amount + 1)], time, until)):
                stop = min(stop, no_more[1])
            yield from [(time, stop, amount)] * bool(amount)
            time = stop


def senders(problem: Problem, settled: Mapping[str, Placement], now: Number) -> list[str]:
    """The settled operations whose lots move on in parts, of which some have yet to reach work that is not settled."""
    found = {}
    for op in (op for op in problem.operations if op.id not in settled) if "transfers" in problem.features else ():
        for maker in (problem.operations[problem.index[id]] for id in op.predecessors if id in settled):
            made = settled[maker.id]
            if maker.transfers > 1 and any(
                arrival(problem, maker, made, mode.machines) > exact(now) for mode in op.modes
            ):
                found[maker.id] = True
    return list(found)


def _stand_in(problem: Problem, op: Operation, made: Placement, machine: str) -> tuple[Operation, list[Span]]:
    """A sender as it really runs, but alone on a further machine; and the breaks that this machine needs.

    So the rule of transfers holds in the rest of the plan just as it does in the whole.
    """
    closed, start, end = closed_time_of(problem), exact(max(made.start, 0)), exact(max(made.end, 0))
    mode = op.modes[mode_of(op, made) or 0]
    if closed.finish(op, mode, in_units(start))[0] != made.end:
        # Of work that is off its plan only the end is known. Its parts are made no later than if it never paused.
        run = min(exact(mode.duration) - exact(mode.setup), end - start)
        start, mode, op = end - run, Mode((), in_units(run)), replace(op, pausable=False)
    working = merged(span for _, spans in _phases_in_time(closed, op, mode, start, end) for span in spans)
    pauses = [(in_units(first), in_units(last)) for first, last in between(working, start, end)]
    own = Mode((machine,), mode.duration, setup=mode.setup)
    return replace(op, modes=(own,), predecessors=(), release=in_units(start), deadline=None, pin=None), pauses


def _phases_in_time(
    closed: ClosedTime, op: Operation, mode: Mode, start: int, end: int
) -> Iterator[tuple[Mapping[str, int], Iterator[tuple[int, int]]]]:
    """For the setup and the run: what each demands, and the spans in which it works."""
    setup_end = min(end, closed.done_at(mode, start, exact(mode.setup)) if op.pausable else start + exact(mode.setup))
    for (_, demands), (first, last) in zip(phases_of(mode), ((start, setup_end), (setup_end, end)), strict=True):
        needs: tuple[Need, ...] = (*mode.machines, *demands.items()) if op.pausable else ()
        yield demands, closed.open_within(needs, first, last)


def as_loaded(problem: Problem, placements: Iterable[Placement]) -> Problem:
    """With each of these operations that is in a load as long as that load."""
    loads = defaultdict[tuple[str, Number], list[tuple[Operation, Mode]]](list)
    for each in placements if problem.batch_machines else ():
        op = problem.operations[problem.index[each.id]]
        is_batched = each.machines and each.machines[0] in problem.batch_machines
        if is_batched and (position := mode_of(op, each)) is not None and op.modes[position].duration:
            loads[each.machines[0], each.start].append((op, op.modes[position]))
    changed = {}
    for members in loads.values():
        longest, pauses = max((mode.duration for _, mode in members)), all(op.pausable for op, _ in members)
        for op, mode in members if members[1:] else ():
            modes = (replace(mode, duration=longest) if each == mode else each for each in given_modes(op.modes))
            changed[op.id] = replace(op, modes=tuple(modes), pausable=pauses)
    return with_operations(problem, (changed.get(op.id, op) for op in problem.operations)) if changed else problem
