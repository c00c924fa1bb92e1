"""Adds shared capacity and time rules to a random problem."""

import random
from collections.abc import Set
from dataclasses import replace
from typing import Any

import numpy as np

from isched_core.decoding.ordering import priority_order
from isched_core.decoding.placing import Placer
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule, exact
from isched_core.model.units import from_ticks


def with_limits(problem: Problem, wanted: Set[str], rng: random.Random, unit: float) -> Problem:
    """The time rules are read off a schedule, so the problem keeps at least that one."""
    operations, shop = list(problem.operations), dict[str, Any]()
    if "batches" in wanted:
        shop |= {"machines": [*problem.machines, "Oven"], "batch_machines": {"Oven": 3}}
        if problem.transport:
            shop["transport"] = [[*row, unit] for row in (*problem.transport, problem.transport[0])]
        operations = [
            _with_oven_mode(op, rng, unit) if op.id == "op2" or rng.random() < 0.3 else op for op in operations
        ]
    if "resources" in wanted:
        shop["resources"] = {"Crew": 2, "Power": 1.5}
        if problem.shifts:
            shop["shifts"] = [*problem.shifts, {"resources": {"Crew": 1}, "from": "08:00", "to": "15:00"}]
        operations = [
            replace(op, modes=tuple(_with_demands(mode, rng, unit) for mode in op.modes)) for op in operations
        ]
    followed = {before for op in operations for before in op.predecessors}
    if "transfers" in wanted:
        able = [
            op.id for op in operations if op.id in followed and all("Oven" not in mode.machines for mode in op.modes)
        ]
        split = able[:1] + [id for id in able[1:-1] if rng.random() < 0.3]
        operations = [replace(op, transfers=rng.choice((2, 3, 5))) if op.id in split else op for op in operations]
    problem = problem.replace(operations=operations, **shop)
    if not wanted & {"max-wait", "deadlines"}:
        return problem
    order = priority_order(problem, np.array([rng.random() for _ in operations]))
    plan = Schedule.from_timing(problem, Placer(problem).choosing(order))
    if "max-wait" in wanted:
        able = [op.id for op in operations if op.id in followed and op.transfers == 1]
        tied = able[:1] + [id for id in able[1:] if rng.random() < 0.3]
        operations = [
            _with_max_wait(op, operations, plan, rng.choice((0, 0, 3)) * unit) if op.id in tied else op
            for op in operations
        ]
    if "deadlines" in wanted:
        operations = [
            _with_deadline_or_pin(op, plan, rng, unit) if op.id == "op1" or rng.random() < 0.15 else op
            for op in operations
        ]
    return problem.replace(operations=operations)


def _with_oven_mode(op: Operation, rng: random.Random, unit: float) -> Operation:
    if op.id == "op0":  # it carries the other features
        return op
    modes = (*op.modes[:-1], Mode(("Oven",), rng.choice((4, 4, 6)) * unit))
    return replace(
        op, modes=modes, size=rng.choice((1, 1, 1.5, 3)), family=op.family or rng.choice((None, None, "red"))
    )


def _with_demands(mode: Mode, rng: random.Random, unit: float) -> Mode:
    if "Oven" in mode.machines or not mode.duration:
        return mode
    choices: list[dict[str, float]] = [{"Crew": 1}, {"Crew": 1, "Power": 0.75}, {"Power": 1.25}, {"Power": 0.25}]
    demands = rng.choice(choices)
    setup = min(mode.duration, rng.choice((0, 0, 1, 2)) * unit)
    return Mode(mode.machines, mode.duration, demands=demands, setup=setup, setup_demands={"Crew": 1} if setup else {})


def _with_max_wait(op: Operation, operations: list[Operation], plan: Schedule, slack: float) -> Operation:
    last = max(exact(plan[after.id].start) for after in operations if op.id in after.predecessors)
    return replace(op, max_wait=from_ticks(last - exact(plan[op.id].end) + exact(slack), 1000))


def _with_deadline_or_pin(op: Operation, plan: Schedule, rng: random.Random, unit: float) -> Operation:
    placement = plan[op.id]
    deadline = from_ticks(exact(placement.end) + exact(rng.choice((0, 2, 9)) * unit), 1000)
    pin: Any = rng.choice([{"start": placement.start}, {"start": placement.start, "machines": placement.machines}])
    return replace(op, deadline=deadline) if rng.random() < 0.6 else replace(op, pin=pin)
