"""What is minimised: first the rules that are missed, then a weighted sum, then the makespan."""

from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import NO_DUE, Floats, Ints, kernel, limits_of, missed_by, terms_of

#: The objectives that the sum may hold.
TERMS = frozenset({"makespan", "tardiness", "late-orders", "changeover-time"})


class Score(NamedTuple):
    """The lower the better, field by field."""

    #: The ticks by which longest waits, deadlines and pins are missed.
    violation: int
    #: The objective in thousandths of a tick, or 0 if it is the makespan alone.
    cost: float
    makespan: int

    def gain_on(self, other: "Score") -> float:
        """By what share of its objective this is better than the other. The makespan counts if there is no cost."""
        if self >= other:
            return 0.0
        return 1 - self.cost / other.cost if other.cost else 1 - self.makespan / max(1, other.makespan)


class Goal(NamedTuple):
    """All that `score_of` reads. What the problem or the objective does not have is empty."""

    #: The operations whose due dates count, order by order; and for each what a tick of lateness costs.
    dated: Ints
    orders: Ints
    dues: Ints
    weights: Floats
    by_late_order: float
    by_makespan: float
    by_changeover: float
    #: The arcs that have a longest wait, as rows of source, target and wait.
    max_waits: Ints
    #: Rows of an operation and its deadline, and of an operation and its pinned start.
    deadlines: Ints
    pins: Ints
    #: The same rules as `missed_by` takes them.
    time_rules: tuple[Ints, Ints, Ints, Ints, Ints]
    mode_offsets: Ints
    machine_offsets: Ints
    machines: Ints
    changeovers: tuple[Ints, Ints, Ints, Ints]


def goal_of(problem: Problem, objective: str) -> Goal:
    arrays, limits = problem.arrays, limits_of(problem)
    shares = {} if objective == "makespan" else {name: float(share) for name, share in terms_of(objective).items()}
    weights = np.rint(arrays.weights * 1000) * shares.get("tardiness", 0)
    dated = np.flatnonzero((arrays.dues != NO_DUE) & ((weights > 0) | ("late-orders" in shares)))
    numbers: dict[str | int, int] = {}
    orders = np.array([numbers.setdefault(problem.operations[op].product or op, op) for op in dated.tolist()], np.int64)
    dated = dated[np.argsort(orders, kind="stable")]
    max_waits, deadlines, pins = np.empty((0, 3), np.int64), np.empty((0, 2), np.int64), np.empty((0, 2), np.int64)
    time_rules = (arrays.predecessors[:0],) * 5
    if limits is not None and problem.features & {"max-wait", "deadlines"}:
        time_rules = arrays.predecessor_offsets, arrays.predecessors, limits.max_waits, limits.deadlines, limits.pins
        each = np.arange(len(problem))
        targets = np.repeat(each, np.diff(arrays.predecessor_offsets))
        max_waits = np.column_stack([arrays.predecessors, targets, limits.max_waits])[limits.max_waits < NO_DUE]
        deadlines = np.column_stack([each, limits.deadlines])[limits.deadlines < NO_DUE]
        pins = np.column_stack([each, limits.pins])[limits.pins >= 0]
    return Goal(
        dated, np.sort(orders), arrays.dues[dated], weights[dated],
        1000.0 * problem.scale * shares.get("late-orders", 0),
        1000.0 * shares.get("makespan", 0),
        1000.0 * shares.get("changeover-time", 0) * ("changeovers" in problem.features),
        max_waits, deadlines, pins, time_rules,
        arrays.mode_offsets, arrays.machine_offsets, arrays.machines, problem.delays[2:],
    )  # fmt: skip


@kernel
def score_of(goal: Goal, order: Ints, modes: Ints, times: Ints) -> tuple[int, float, int]:
    """The fields of a `Score`. Only changeovers need the `order`, which must then be that of the starts."""
    violation, cost, makespan, last_late = _violation(goal.time_rules, times[0], times[1]), 0.0, 0, -1
    for op in range(len(modes)):
        makespan = max(makespan, times[1, op])
    for row in range(len(goal.dated)):
        lateness = times[1, goal.dated[row]] - goal.dues[row]
        if lateness > 0:
            cost += goal.weights[row] * lateness + goal.by_late_order * (goal.orders[row] != last_late)
            last_late = goal.orders[row]
    if goal.by_changeover:
        cost += goal.by_changeover * _changeover_time(goal, order, modes, times, goal.changeovers[2].copy())
    return violation, cost + goal.by_makespan * makespan, makespan


@kernel(inner=True)
def _violation(rules: tuple[Ints, Ints, Ints, Ints, Ints], starts: Ints, ends: Ints) -> int:
    total = 0
    for op in range(len(rules[-1])):
        total += missed_by(rules, starts, ends, op)
    return total


@kernel(inner=True)
def _changeover_time(goal: Goal, order: Ints, modes: Ints, times: Ints, last_rows: Ints) -> int:
    (rows, columns, _, changeover_times), total = goal.changeovers, 0
    for op in order:
        mode = goal.mode_offsets[op] + modes[op]
        if times[0, op] < times[1, op]:
            for slot in range(goal.machine_offsets[mode], goal.machine_offsets[mode + 1]):
                total += changeover_times[last_rows[goal.machines[slot]] + columns[slot]]
                last_rows[goal.machines[slot]] = rows[slot]
    return total
