"""The main loop of the tabu search."""

import numpy as np

from isched_core.plugin import Floats, Ints, RandomState, kernel
from isched_memetic.tabu.block_moves import evaluate_block_moves
from isched_memetic.tabu.deadlines import move_deadlines
from isched_memetic.tabu.edits import load, make_move
from isched_memetic.tabu.graph import Changeovers, Graph
from isched_memetic.tabu.mode_moves import evaluate_mode_moves
from isched_memetic.tabu.paths import (
    measure,
    trace_critical_path,
    update_heads,
    update_heads_around_breaks,
    update_tails,
)
from isched_memetic.tabu.run_moves import evaluate_run_moves


@kernel(allocates=False)
def search(
    graph: Graph, calendar: Ints | None, changeovers: Changeovers | None, charges: Floats | None, fresh: bool,
    limit: int, patience: int, rng: RandomState,
) -> int:  # fmt: skip
    """Make up to `limit` moves and return how many; stop after `patience` in a row that bring no better schedule.

    If `fresh`, start from the order and the modes in `graph.best`, which then always holds the best schedule so far.
    What the problem does not have is None, and the branches for it are not compiled; `charges` are for choosing modes.
    """
    move, status, made = graph.move[0], graph.status[0], 0
    if fresh:
        load(graph, changeovers)
    while True:
        if calendar is None:
            update_heads(graph.heads, graph.arcs, graph.order, changeovers, status)
        if calendar is not None:
            update_heads_around_breaks(graph, calendar, changeovers)
        if status.deadline_step:
            move_deadlines(graph.arcs, graph.finals, status)
        update_tails(graph.tails, graph.arcs, graph.order, changeovers, status)
        measure(graph, rng)
        if made == limit or status.idle >= patience or status.stuck:
            return made

        steps = trace_critical_path(graph.heads, graph.arcs, graph.tasks, graph.path, status, rng)
        evaluate_moves(graph, changeovers, charges, steps, rng)
        made += 1
        status.clock += 1
        status.idle += 1
        if move.score < np.inf:
            make_move(graph, changeovers, rng)
        elif not status.deadline_step:
            # Nothing shortens this path. Were the deadlines moving, another would be critical soon.
            status.stuck = True


@kernel(inner=True)
def evaluate_moves(
    graph: Graph, changeovers: Changeovers | None, charges: Floats | None, steps: int, rng: RandomState
) -> None:
    graph.move[0].score = np.inf
    if changeovers is None:
        evaluate_block_moves(graph, steps, rng)
    if changeovers is not None:
        evaluate_run_moves(graph, changeovers, steps, rng)
    if charges is not None:
        evaluate_mode_moves(graph, changeovers, charges, steps, rng)
