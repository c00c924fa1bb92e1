"""What is left to plan, as an ordinary problem.

Each settled operation stays in it as a marker of no duration that is released at its real end, which keeps waits,
transport and tardiness right. The machines that it holds have a break until then. One whose parts are still on
their way keeps its duration, on a machine of its own.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from isched_core.bundled.plant.replanning.running_work import resource_holders, senders, stand_in
from isched_core.collector import without_collector
from isched_core.model.arrivals import transport_time
from isched_core.model.changeovers import ChangeoverTable
from isched_core.model.features import LIMITS
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation, Pin
from isched_core.model.problem import Problem, in_precedence_order, own_breaks
from isched_core.model.schedule import Placement
from isched_core.model.units import Number, in_units


def skipped_work(problem: Problem, settled: Mapping[str, Placement], now: Number) -> dict[str, tuple[str, ...]]:
    """For each operation that was begun out of order: what it should have waited for, and its successors now must."""
    skipped: dict[str, tuple[str, ...]] = {}
    for op in in_precedence_order(problem):
        if op.id in settled:
            owed = [
                before
                for before in op.predecessors
                if before not in settled
                or (
                    settled[before].end > max(now, settled[op.id].start)
                    and problem.operations[problem.index[before]].transfers == 1
                )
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
    operations += resource_holders(problem, settled, now)

    last = _last_on_each_machine(settled)
    changing = {machine for table in problem.changeovers for machine in table.machines}
    breaks = {machine: list(spans) for machine, spans in own_breaks(problem).items()}
    for machine, (_, busy_until) in last.items():
        # A changeover counts from the end of the last work, even if that is past.
        if machine in problem.machines and (busy_until > now or machine in changing):
            breaks.setdefault(machine, []).append((0, busy_until))
    families = {machine: problem.operations[problem.index[id]].family for machine, (id, _) in last.items()}
    changeovers = [part for table in problem.changeovers for part in _from_last_families(table, families)]
    names = (
        name
        for number in itertools.count(1)
        if (name := f"sender {number}") not in (*problem.machines, *problem.resources)
    )
    teams: dict[str, Sequence[str]] = {machine: (machine,) for machine in problem.machines}
    for id, machine in zip(senders(problem, settled, now), names, strict=False):
        position, teams[machine] = problem.index[id], settled[id].machines
        operations[position], breaks[machine] = stand_in(problem, problem.operations[position], settled[id], machine)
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
    machines_by_initial: dict[tuple[Number, ...], list[str]] = {}
    for machine in table.machines:
        initial = rows.get(families[machine] or "", (0,) * len(rows)) if machine in families else table.initial
        machines_by_initial.setdefault(initial, []).append(machine)
    return [
        table._replace(machines=tuple(machines), initial=initial) for initial, machines in machines_by_initial.items()
    ]
