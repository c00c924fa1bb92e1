"""Time rules and shared capacity, drawn onto a random problem."""

import random
from dataclasses import replace

from isched_core.dispatching.dispatcher import Dispatcher
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation, Pin
from isched_core.model.problem import Problem
from isched_core.model.rebasing import shifted

_OVEN_CAPACITY = 10


def with_ovens(rng: random.Random, problem: Problem, count: int) -> Problem:
    """The first machines become ovens. A cycle takes three times as long, and a load holds about three lots."""
    ovens, operations = problem.machines[:count], []
    for op in problem.operations:
        modes = [
            Mode(mode.machines[:1], 3 * mode.duration)
            if mode.machines[0] in ovens
            else Mode(tuple(machine for machine in mode.machines if machine not in ovens), mode.duration)
            for mode in op.modes
        ]
        uses_oven = any(mode.machines[0] in ovens for mode in modes)
        changes = {"size": rng.randint(1, 5), "family": op.family or rng.choice(("F1", "F2"))} if uses_oven else {}
        operations.append(replace(op, modes=tuple(modes), **changes))  # type: ignore[arg-type]
    return problem.replace(operations=operations, batch_machines=dict.fromkeys(ovens, _OVEN_CAPACITY))


def with_setters(rng: random.Random, problem: Problem, count: int) -> Problem:
    """Up to the first half of every operation outside the ovens is a setup, which needs a setter."""

    def set_up(mode: Mode) -> Mode:
        setup = 0 if mode.machines[0] in problem.batch_machines else rng.randint(0, int(mode.duration) // 2)
        return replace(mode, setup=setup, setup_demands={"Setters": 1}) if setup else mode

    operations = [replace(op, modes=tuple(map(set_up, op.modes))) for op in problem.operations]
    return problem.replace(operations=operations, resources={"Setters": count})


def with_transfers(rng: random.Random, problem: Problem, most: int) -> Problem:
    def may_stream(op: Operation) -> bool:
        return op.max_wait is None and not any(mode.machines[0] in problem.batch_machines for mode in op.modes)

    operations = [replace(op, transfers=rng.randint(1, most)) if may_stream(op) else op for op in problem.operations]
    return problem.replace(operations=operations)


def with_longest_waits(rng: random.Random, problem: Problem, share: float) -> Problem:
    """Along chains only: no operation has two predecessors that cannot wait."""
    travel, operations = max(map(max, problem.transport or [[0]])), list(problem.operations)
    for op in problem.operations:
        if op.predecessors and rng.random() < share:
            before = operations[at := problem.index[rng.choice(op.predecessors)]]
            operations[at] = replace(before, max_wait=travel + rng.randint(0, int(op.modes[0].duration)))
    return problem.replace(operations=operations)


def with_feasible_time_rules(rng: random.Random, problem: Problem, share: float) -> Problem:
    """Pins, deadlines and longest waits that a dispatched schedule keeps, so that one is known to exist."""
    (shop := Dispatcher(problem)).finish(f"start - {rng.uniform(0.1, 0.5)} * tail")
    plan, operations = shop.schedule(), []
    needed_at = {before: plan[op.id].start for op in problem.operations for before in op.predecessors}
    for op in problem.operations:
        own, kind = plan[op.id], rng.randrange(3) if rng.random() < share else None
        leeway = rng.randint(0, int(own.end) - int(own.start))
        if kind == 0:
            op = replace(op, pin=Pin(own.start, tuple(own.machines)))
        elif kind == 1 and op.id in needed_at and op.transfers == 1:
            op = replace(op, max_wait=shifted(needed_at[op.id], -own.end) + leeway)
        elif kind is not None:
            op = replace(op, deadline=own.end + leeway)
        operations.append(op)
    return problem.replace(operations=operations)
