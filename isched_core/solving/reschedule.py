"""`reschedule`: keep what has started, and plan the rest.

The rest is an ordinary problem. Each started operation stays in it as a marker of no duration that is released at its
real end, which keeps transport and tardiness right; the machine that it still holds has a break until then.
"""

import warnings
from dataclasses import replace
from typing import Any

from isched_core.errors import InputError, IschedWarning, shown
from isched_core.jit import clock
from isched_core.model.checker import check, finish_time
from isched_core.model.operation import Mode, Operation, checked_number
from isched_core.model.problem import Problem
from isched_core.model.result import Changes, Move, Result
from isched_core.model.schedule import Placement, Schedule, exact, mode_of
from isched_core.model.units import Number
from isched_core.search.run import checked_seconds, require_feasible
from isched_core.solving.solve import as_late_as_possible, solve
from isched_core.solving.solver import Solver
from isched_core.solving.stability import Stabiliser

# The share of the time limit that is kept for moving the new plan towards the old.
_SETTLING_SHARE = 0.1


def reschedule(
    problem: Problem,
    schedule: Schedule,
    now: Number,
    solver: str | type[Solver] = "auto",
    *,
    objective: str = "makespan",
    time_limit: float | None = None,
    just_in_time: bool = False,
    **options: Any,
) -> Result:
    """A new plan for `problem`, which may have changed since `schedule` was made. It takes the options of `solve`.

    Operations that started before `now` keep their machines and start; the others start at `now` or later. Started work
    that a new break interrupts pauses if it is pausable, and is otherwise done again. `Result.changes` says what moved.
    """
    began = clock.now()
    now, time_limit = checked_number(now, "now"), checked_seconds(time_limit)
    old, cancelled = _matched(problem, schedule)
    kept, paused, redone = _history(problem, old, now)
    rest = _remaining_problem(problem, kept, now)
    # Preparing and finishing take about equally long.
    overhead = clock.now() - began
    markers = {id: placement._replace(start=placement.end) for id, placement in kept.items()}
    stabiliser = Stabiliser(rest, old | markers, objective)
    if time_limit is not None:
        options["time_limit"] = max((1 - _SETTLING_SHARE) * time_limit - 2 * overhead, time_limit / 10)
    result = solve(rest, solver, objective=objective, initial=stabiliser.old_plan_repaired(), **options)

    if just_in_time:
        result = as_late_as_possible(rest, result)
    else:
        deadline = None if time_limit is None else began + time_limit - overhead
        result = replace(result, schedule=stabiliser.nearest_equal(result.schedule, deadline))
    plan, *front = (
        Schedule([kept.get(placement.id, placement) for placement in part], problem)
        for part in (result.schedule, *result.front)
    )
    require_feasible(problem, plan, result.solver)

    moved = [
        Move(new.id, old[new.id].machines, old[new.id].start, new.machines, new.start)
        for new in plan
        if new.id in old and (new.machines, new.start) != (old[new.id].machines, old[new.id].start)
    ]
    added = tuple(op.id for op in problem.operations if op.id not in old)
    changes = Changes(now, tuple(kept), tuple(moved), added, cancelled, paused, redone)
    for ids, fate in ((paused, "pauses and ends later"), (redone, "is done again")):
        if ids:
            warnings.warn(
                f"a break interrupts started work, which {fate}: {', '.join(ids)}", IschedWarning, stacklevel=2
            )
    recorded = {**result.options, "now": now, **({} if time_limit is None else {"time_limit": time_limit})}
    return replace(
        result, schedule=plan, front=tuple(front), changes=changes, options=recorded, seconds=clock.now() - began
    )


def _matched(problem: Problem, schedule: Schedule) -> tuple[dict[str, Placement], tuple[str, ...]]:
    """The old placements by today's ids, and the ids that are gone."""
    old: dict[str, Placement] = {}
    cancelled = []
    for placement in schedule:
        # A table's id gains or loses its "product/" when another order starts or stops using the same id.
        prefix = f"{placement.product}/"
        aliases = [id for id in (prefix + placement.id, placement.id.removeprefix(prefix)) if id in problem.index]
        aliases = [id for id in aliases if problem.operations[problem.index[id]].product == placement.product]
        id = placement.id if placement.id in problem.index else next(iter(aliases), None)
        if id is None:
            cancelled.append(placement.id)
        elif id in old:
            raise InputError(f"the old schedule has {shown(id)} twice")
        else:
            op = problem.operations[problem.index[id]]
            mode = mode_of(op, placement)
            old[id] = placement._replace(
                id=id, machines=placement.machines if mode is None else op.modes[mode].machines
            )
    if not old:
        warnings.warn("the old schedule has no operation of this problem", IschedWarning, stacklevel=3)
    return old, tuple(cancelled)


def _history(
    problem: Problem, old: dict[str, Placement], now: Number
) -> tuple[dict[str, Placement], tuple[str, ...], tuple[str, ...]]:
    """What has started, with today's durations and breaks; and which of it pauses anew or must be done again."""
    kept: dict[str, Placement] = {}
    paused: dict[str, None] = {}
    redone: dict[str, None] = {}
    held_until: dict[str, Number] = {}
    finish = finish_time(problem)
    in_order = (problem.operations[index] for index in problem.arrays.order.tolist())
    started = [op for op in in_order if op.id in old and old[op.id].start < now]
    for op in sorted(started, key=lambda op: old[op.id].start):
        placement = old[op.id]
        index = mode_of(op, placement)
        if index is None or placement.start < 0:
            where = f"at {placement.start} on {'+'.join(placement.machines)}"
            raise InputError(f"{shown(op.id)} started {where}, which the problem does not allow")
        mode = op.modes[index]
        end, interrupted = finish(op, mode, placement.start)
        # Work that was to follow interrupted work cannot have started on time either.
        blocked = any(
            before in redone or (before in paused and _arrival(problem, kept[before], mode) > exact(placement.start))
            for before in op.predecessors
        ) or (mode.duration > 0 and any(held_until.get(machine, 0) > placement.start for machine in mode.machines))
        if blocked or (interrupted and not op.pausable):
            redone[op.id] = None
            continue
        for before in op.predecessors:
            if before not in kept:
                raise InputError(f"{shown(op.id)} started at {placement.start}, before its predecessor {shown(before)}")
        if interrupted and end > placement.end:
            paused[op.id] = None
            held_until |= dict.fromkeys(mode.machines, end)
        kept[op.id] = Placement(op.id, mode.machines, placement.start, end, op.product)
    conflicts = [str(found) for found in check(problem, Schedule(kept.values())) if found.kind != "missing"]
    if conflicts:
        advice = "correct the durations, or the old schedule's times, to what really happened"
        raise InputError(
            f"the work that started before {now} does not fit the problem; {advice}\n  " + "\n  ".join(conflicts[:20])
        )
    return kept, tuple(paused), tuple(redone)


def _arrival(problem: Problem, origin: Placement, mode: Mode) -> int:
    row, column = (problem.machines.index(machines[0]) for machines in (origin.machines, mode.machines))
    return exact(origin.end) + (exact(problem.transport[row][column]) if problem.transport else 0)


def _remaining_problem(problem: Problem, kept: dict[str, Placement], now: Number) -> Problem:
    breaks = {machine: list(spans) for machine, spans in problem.breaks.items()}
    operations: list[Operation] = []
    for op in problem.operations:
        if placement := kept.get(op.id):
            operations.append(replace(op, modes=(Mode(placement.machines, 0),), predecessors=(), release=placement.end))
            for machine in placement.machines if placement.end > now else ():
                breaks.setdefault(machine, []).append((0, placement.end))
        else:
            operations.append(op if op.release >= now else replace(op, release=now))
    return problem.replace(operations=operations, breaks=breaks)
