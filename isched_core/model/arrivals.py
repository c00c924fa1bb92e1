"""When a part can be at its next operation, by name. Kernels have `lag`, and the checker has its own."""

from collections.abc import Sequence

from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.schedule import Placement, exact


def transport_time(problem: Problem, origin: Sequence[str], destination: Sequence[str]) -> int:
    """In thousandths, between the first machines of two teams. A fact may name a machine that the problem lacks."""
    if problem.transport is None:
        return 0
    rows = [problem.machines.index(team[0]) for team in (origin, destination) if team and team[0] in problem.machines]
    return exact(problem.transport[rows[0]][rows[1]]) if len(rows) == 2 else 0


def arrival(problem: Problem, maker: Operation, made: Placement, destination: Sequence[str]) -> int:
    """In thousandths, when the whole of what was made is at the destination."""
    return exact(max(made.end, 0)) + exact(maker.wait) + transport_time(problem, made.machines, destination)
