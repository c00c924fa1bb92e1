"""The steps of the tabu search, as kernels that Python can call one at a time."""

from isched_core.plugin import Floats, RandomState, kernel
from isched_memetic.tabu.edits import change_mode, make_move
from isched_memetic.tabu.graph import Changeovers, Graph
from isched_memetic.tabu.loop import evaluate_moves
from isched_memetic.tabu.paths import trace_critical_path


@kernel(allocates=False)
def trace(graph: Graph, rng: RandomState) -> int:
    return trace_critical_path(graph.heads, graph.arcs, graph.tasks, graph.path, graph.status[0], rng)


@kernel(allocates=False)
def list_moves(graph: Graph, changeovers: Changeovers | None, charges: Floats, steps: int, rng: RandomState) -> int:
    """Those on so many steps of `graph.path`, from `graph.move[1]` on. Returns their number."""
    graph.status[0].listed = 0
    evaluate_moves(graph, changeovers, charges, steps, rng)
    return int(graph.status[0].listed)


@kernel(allocates=False)
def make_first_move(graph: Graph, changeovers: Changeovers | None, rng: RandomState) -> None:
    make_move(graph, changeovers, rng)


@kernel(allocates=False)
def set_mode(graph: Graph, changeovers: Changeovers | None, op: int, mode: int) -> None:
    change_mode(graph, changeovers, op, mode)
