"""Small awkward problems, and their optima by trying everything."""

import random
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from datetime import datetime
from itertools import product
from typing import Any

import numpy as np

from isched_core.decoding.ordering import priority_order
from isched_core.decoding.placing import Placer
from isched_core.genetics.decoders import AppendDecoder
from isched_core.genetics.genome import Individual
from isched_core.model.features import LIMITS, declared, ordered
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule, exact
from isched_core.model.shifts import WEEKDAYS
from isched_core.model.units import Number, from_ticks
from isched_core.model.violation import violation


def random_problem(
    features: Iterable[str] = (), *, operations: int = 12, seed: int = 0, shifts: bool = False
) -> Problem:
    """A problem with no features but these; from three operations on it has them all ("tardiness" adds due dates).

    Depending on the seed it also has several products, durations of 0, decimals and an idle machine. Its transport is
    asymmetric and breaks the triangle inequality, as its changeovers do. With `shifts`, "breaks" adds weekly shifts.
    It always has a schedule, though with "max-wait" or "deadlines" that may be hard to find.

    Args:
        features: Those that it may have.
        operations: How many.
        seed: The same seed gives the same problem.
        shifts: Whether "breaks" adds weekly shifts.

    Returns:
        The problem.
    """
    wanted, rng = declared(set(features)), random.Random(seed)
    machines, unit = ["A", "B", "C", "Idle"][: 3 + seed % 2], 0.25 if seed % 3 == 2 else 1

    def sometimes(feature: str, index: int, chance: float) -> bool:
        return feature in wanted and (index == 0 or rng.random() < chance)

    predecessors: list[list[str]] = [[] for _ in range(operations)]
    for index in range(operations - 1):
        later = range(index + 1, min(index + 6, operations))
        count = 2 if sometimes("non-tree", index, 0.3) else int(seed % 2 == 0 or rng.random() < 0.85)
        for successor in rng.sample(later, min(count, len(later))):
            predecessors[successor].append(f"op{index}")
    made = []
    for index, before in enumerate(predecessors):
        modes = []
        for first in rng.sample("ABC", 2 if sometimes("flexible", index, 0.5) else 1):
            second = [rng.choice("ABC".replace(first, ""))] if sometimes("multi-device", index, 0.3) else []
            modes.append(Mode((first, *second), 0 if rng.random() < 0.08 else rng.randint(1, 9) * unit))
        dated = sometimes("tardiness", operations - 1 - index, 0.3)
        made.append(
            Operation(
                f"op{index}",
                tuple(modes),
                tuple(before),
                release=rng.randint(1, 12) * unit if sometimes("release", index, 0.3) else 0,
                due=rng.randint(0, 2 * operations + 4) * unit if dated else None,
                weight=rng.choice((1, 2, 0.5, 3)) if dated else 1,
                pausable=sometimes("breaks", index, 0.4),
            )
        )
    rng.shuffle(made)
    transport = breaks = None
    if "transport" in wanted:
        transport = [[rng.choice((0, 0, 1) if a == b else (1, 2, 7)) * unit for b in machines] for a in machines]
    if "breaks" in wanted:
        starts = {machine: rng.sample(range(3 * operations + 6), 2 + operations // 8) for machine in "ABC"}
        breaks = {key: [(t * unit, (t + rng.randint(1, 4)) * unit) for t in times] for key, times in starts.items()}
    shop: dict[str, Any] = {"machines": machines, "transport": transport, "breaks": breaks}
    if "wait" in wanted:
        made = _with_waits(rng, made, unit)
    if "changeovers" in wanted:
        made = [replace(op, family=rng.choice(["red", "red", "white", "white", "blue", "other", None])) for op in made]
        shop["changeovers"] = [_changeovers(rng, held, unit) for held in rng.choice([["AB", "C"], ["AB"], ["ABC"]])]
    if shifts and "breaks" in wanted:
        start = datetime(2027, 1, rng.randint(1, 7), rng.randint(0, 23), rng.choice((0, 0, 20)))
        shop |= {"start": start, "unit": "h", "shifts": _shifts(rng)}
    problem = Problem(made, name=f"random-{seed}", **shop)
    return _with_limits(problem, wanted, rng, unit) if wanted & LIMITS else problem


def _with_waits(rng: random.Random, operations: list[Operation], unit: float) -> list[Operation]:
    followed = {before for op in operations for before in op.predecessors}
    changed = []
    for position, op in enumerate(operations):
        if op.id in followed and rng.random() < 0.4:
            op = replace(op, wait=rng.randint(1, 6) * unit)
        # The first operation keeps its machines, since they give the problem its other features.
        if op.id != "op0" and (position < 2 or rng.random() < 0.1):
            op = replace(op, modes=(*op.modes[:-1], Mode((), op.modes[-1].duration)))
        changed.append(op)
    return changed


def _changeovers(rng: random.Random, machines: str, unit: float) -> dict[str, Any]:
    families = ["red", "white", "blue"]
    times = [[rng.choice((0, 0, 1) if a == b else (0, 1, 2, 8)) * unit for b in families] for a in families]
    times[0][1] = rng.choice((1, 3, 8)) * unit
    initial = [rng.choice((0, 1, 5)) * unit for _ in families] if rng.random() < 0.5 else None
    return {"machines": list(machines), "families": families, "times": times, "initial": initial}


def _shifts(rng: random.Random) -> list[dict[str, Any]]:
    """All share ten hours or more on Wednesday, so that every mode fits."""
    first_hour, shifts = rng.choice((5, 18)), []
    for machine in rng.sample("ABC", rng.randint(2, 3)):
        days = ["Wed", *rng.sample(WEEKDAYS, rng.randint(1, 6))]
        edges = (f"{(first_hour + hours) % 24}:00" for hours in (rng.randint(0, 2), rng.randint(13, 16)))
        shifts.append({"machines": [machine], "days": days, **dict(zip(("from", "to"), edges, strict=True))})
    extra = {"days": [f"2027-01-0{rng.randint(2, 9)}"], "from": "03:00", "to": "23:00"}
    return [*shifts, {**shifts[0], **extra}]


def feature_sets(supports: Set[str]) -> list[frozenset[str]]:
    """No feature, each one alone, and all together."""
    return list(
        dict.fromkeys([frozenset(), *(frozenset({feature}) for feature in ordered(supports)), frozenset(supports)])
    )


def objective_to_test(features: Set[str]) -> str:
    return "tardiness" if "tardiness" in features else "makespan"


def brute_force(problem: Problem, objective: str = "makespan") -> Schedule:
    """An optimal schedule, from every topological order with every choice of modes. For up to about 7 operations.

    With time rules or batch machines the optimum may need work to wait, which no order says. The result is then only
    the best that an order gives, and may even miss a longest wait, a deadline or a pin: `check` tells.

    Args:
        problem: The problem.
        objective: The name of an objective.

    Returns:
        The best schedule found.
    """
    decoder = AppendDecoder(problem)
    choices = list(product(*(range(len(op.modes)) for op in problem.operations)))
    schedules = (decoder.decode(Individual(order, modes)) for order in _orders(problem, []) for modes in choices)

    def score(found: Schedule) -> tuple[Number, ...]:
        missed = violation(problem, found.timing()) if problem.features & LIMITS else 0
        return missed, found.tardiness if objective == "tardiness" else 0, found.makespan

    return min(schedules, key=score)


def _orders(problem: Problem, placed: list[int]) -> Iterator[list[int]]:
    if len(placed) == len(problem):
        yield placed
    for index, op in enumerate(problem.operations):
        if index not in placed and all(problem.index[before] in placed for before in op.predecessors):
            yield from _orders(problem, [*placed, index])


def _with_limits(problem: Problem, wanted: Set[str], rng: random.Random, unit: float) -> Problem:
    """Adds shared capacity and time rules. The time rules are read off a schedule, so that one keeps them."""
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
    if op.id == "op0":  # its modes are what gives the problem its other features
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
