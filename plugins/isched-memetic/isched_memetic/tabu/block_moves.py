"""The N7 neighbourhood. A block is a stretch of the critical path on one machine; without changeovers, only a move
that changes its first or last operation can shorten the path."""

from isched_core.plugin import RandomState, kernel, random_unit
from isched_memetic.records import Records, signed, unsigned
from isched_memetic.tabu.graph import NO_MACHINE, Graph, arc_on, record_for_move, uses_machine
from isched_memetic.tabu.memory import LAST_RESORT, tabu_cell


@kernel(inner=True)
def evaluate_block_moves(graph: Graph, steps: int, rng: RandomState) -> None:
    """In each block: move an operation out to either edge, or an edge operation in."""
    path, last = graph.path, signed(0)
    while last < steps:
        first = block_beginning(path, last)
        if first > last:
            # No new first operation can start a block before the machine is free, and likewise at its end.
            line = graph.lines[path[last].machine]
            opens = graph.heads[path[first].op].time - path[first].span > graph.heads[line.before].time
            closes = graph.tails[path[last].op].time - path[last].span > graph.tails[line.after].time
            if opens:
                _evaluate_edge(graph, first, last, rng)
            if closes and (first > last + 1 or not opens):
                _evaluate_edge(graph, last, first, rng)
        last = max(first, last + 1)


@kernel(inner=True)
def block_beginning(path: Records, last: int) -> int:
    """The step at which the block begins that ends at step `last`. The path runs back in time."""
    first, machine = last, path[unsigned(last)].machine
    while machine != NO_MACHINE and path[unsigned(first)].machine == machine:
        first += 1
    return first


@kernel(inner=True)
def paths_beside(nodes: Records, arcs: Records, op: int, machine: int) -> tuple[int, int]:
    """The longest path to one side of an operation through its neighbour on `machine`, and through the others."""
    node = nodes[unsigned(op)]
    index, neighbour, others = signed(node.first), arcs[unsigned(arc_on(node, arcs, machine))].op, 0
    while True:
        arc = arcs[unsigned(index)]
        if arc.machine == NO_MACHINE or arc.op != neighbour:
            others = max(others, nodes[arc.op].time + arc.lag)
        if arc.last:
            return nodes[neighbour].time, others
        index += 1


@kernel(inner=True)
def _evaluate_edge(graph: Graph, edge: int, other_edge: int, rng: RandomState) -> None:
    """The moves at one edge of a block. Each is estimated in constant time from a summary of the run that it jumps:
    its `total` span, and the longest paths that `enter` it sideways, `leave` it sideways, or do `both`."""
    arcs, path, move = graph.arcs, graph.path, graph.move[0]
    near, far, inward = (graph.tails, graph.heads, 1) if other_edge > edge else (graph.heads, graph.tails, -1)
    machine, edge_op, edge_span = path[min(edge, other_edge)].machine, path[edge].op, path[edge].span
    outside, edge_near = paths_beside(near, arcs, edge_op, machine)
    edge_far = paths_beside(far, arcs, edge_op, machine)[1]
    total, enter, leave, both = edge_span, edge_near + edge_span, edge_span + edge_far, edge_near + edge_span + edge_far
    # The same run without the edge operation, which needs only its end and its longest path out.
    end, longest = outside, 0
    index = edge
    while index != other_edge:
        index += inward
        op, span = path[unsigned(index)].op, path[unsigned(index)].span
        op_near = paths_beside(near, arcs, op, machine)[1]
        beyond, op_far = paths_beside(far, arcs, op, machine)
        outward = max(both, enter + beyond, max(outside, op_near) + span + max(op_far, leave, total + beyond))
        if outward < move.score:
            offer_shift(graph, index, signed(1), edge, outward, rng)
        total, enter = total + span, max(enter, op_near) + span
        leave, both = max(leave, total + op_far), max(both, enter + op_far)

        end = max(end, op_near) + span
        longest = max(longest, end + op_far)
        inwards = max(longest, max(end, edge_near) + edge_span + max(edge_far, beyond))
        if inwards < move.score and index != edge + inward and index != other_edge:
            offer_shift(graph, edge, signed(1), index, inwards, rng)


@kernel(inner=True)
def offer_shift(graph: Graph, origin: int, length: int, target: int, estimate: int, rng: RandomState) -> None:
    """Keep the move if it is the best so far: the step `origin` leads `length` operations past the step `target`."""
    path, move, status = graph.path, graph.move[0], graph.status[0]
    near, far, direction = (graph.tails, graph.heads, 1) if target < origin else (graph.heads, graph.tails, -1)
    op, anchor, machine = path[origin].op, path[target].op, path[min(origin, target)].machine
    draw = random_unit(rng)
    index = target if estimate >= status.shortest else origin
    while index != origin and graph.tabu[tabu_cell(op, path[unsigned(index)].op, direction)] <= status.clock:
        index += direction
    score = estimate + draw * status.noise if index == origin else LAST_RESORT * (1 + draw)
    if score >= move.score:
        return
    for member in range(length):
        if _may_make_cycle(near, far, graph.arcs, path[origin + direction * member].op, anchor, machine):
            return
    kept = record_for_move(graph)
    kept.score, kept.estimate, kept.op, kept.mode, kept.length = score, estimate, op, graph.tasks[op].mode, length
    kept.anchor, kept.machine, kept.direction = anchor, machine, direction


@kernel(inner=True)
def _may_make_cycle(near: Records, far: Records, arcs: Records, op: int, anchor: int, machine: int) -> bool:
    """Whether a chain of other arcs can lead from the operation to its anchor, so that it cannot pass."""
    index = signed(near[op].first)
    while True:
        arc = arcs[unsigned(index)]
        other = arc.op
        tied = other == anchor or (
            near[other].time - near[other].span >= near[anchor].time
            and far[other].time <= far[anchor].time - far[anchor].span
        )
        if tied and (arc.machine == NO_MACHINE or not uses_machine(near[other], arcs, machine)):
            return True
        if arc.last:
            return False
        index += 1
