"""The neighbourhood for changeovers. A move inside a block can now shorten the path too, and a run of operations that
need no changeover between them is best moved whole."""

from isched_core.plugin import RandomState, kernel, random_unit
from isched_memetic.records import signed, unsigned
from isched_memetic.tabu.block_moves import block_beginning, offer_shift, paths_beside
from isched_memetic.tabu.graph import Changeovers, Graph, arc_on, family_on

# A move passes at most so many operations, and about so many of a path are tried, so that a long one costs no more.
_REACH, _SAMPLE = 200, 15


@kernel(inner=True)
def evaluate_run_moves(graph: Graph, changeovers: Changeovers, steps: int, rng: RandomState) -> None:
    """In each block and both directions: move an operation, or the rest of its run with it, to any other place."""
    last = signed(0)
    while last < steps:
        first = block_beginning(graph.path, last)
        for direction in range(-1, 2 if first > last else -1, 2):
            _evaluate_block(
                graph, changeovers, first if direction > 0 else last, first + 1 - last, direction, _SAMPLE / steps, rng
            )
        last = max(first, last + 1)


@kernel(inner=True)
def _evaluate_block(
    graph: Graph, changeovers: Changeovers, edge: int, size: int, direction: int, chance: float, rng: RandomState
) -> None:
    block, times = changeovers.block, changeovers.times
    _list_block(graph, changeovers, edge, size, direction)
    run_end = size
    for rear in range(size - 1, 0, -1):
        own, following = block[unsigned(rear)], block[unsigned(rear + 1)]
        if own.outlet != following.outlet and times[unsigned(own.outlet + following.inlet)]:
            run_end = rear
        # Only a whole run frees a changeover, so it is tried as often as all its operations together.
        members = run_end + 1 - rear if block[unsigned(rear - 1)].outlet != own.outlet else 1
        if chance >= 1 or rear == 1 or random_unit(rng) < chance * members:
            lead = rear
            while True:
                _evaluate_run(graph, changeovers, edge, size, direction, rear, lead, rng)
                if lead == run_end or run_end == size:
                    break
                lead = run_end


@kernel(inner=True)
def _list_block(graph: Graph, changeovers: Changeovers, edge: int, size: int, direction: int) -> None:
    """Members 1 to `size` are the block from the step `edge` on, between its two neighbours on the machine."""
    arcs, links, block = graph.arcs, graph.links, changeovers.block
    behind, ahead = (graph.heads, graph.tails) if direction > 0 else (graph.tails, graph.heads)
    machine = graph.path[edge - (direction > 0)].machine
    first_row = graph.lines[machine].first_row
    for place in range(1, size + 1):
        step, member = graph.path[unsigned(edge - direction * (place - 1))], block[place]
        inward, outward = arc_on(behind[step.op], arcs, machine), arc_on(ahead[step.op], arcs, machine)
        block[place - 1].behind, member.enter = paths_beside(behind, arcs, step.op, machine)
        block[place + 1].ahead, member.leave = paths_beside(ahead, arcs, step.op, machine)
        member.span, member.inlet, member.outlet = step.span, links[inward].family, links[outward].family
        if place == 1:
            block[0].outlet = family_on(
                ahead, arcs, links, signed(arcs[inward].op), machine, first_row * (direction > 0)
            )
        if place == size:
            neighbour = signed(arcs[outward].op)
            block[size + 1].inlet = family_on(behind, arcs, links, neighbour, machine, first_row * (direction < 0))


@kernel(inner=True)
def _evaluate_run(
    graph: Graph, changeovers: Changeovers, edge: int, size: int, direction: int, rear: int, lead: int, rng: RandomState
) -> None:
    """Let members `rear` to `lead` pass ever more of those ahead. The run is summed up by its `total` span, and the
    longest paths that `enter` it sideways, `leave` it sideways, or do `both`."""
    block, times, move = changeovers.block, changeovers.times, graph.move[0]
    total = enter = leave = both = 0
    for place in range(rear, lead + 1):
        member = block[place]
        changeover = times[unsigned(block[place - 1].outlet + member.inlet)] if place > rear else 0
        total, enter = total + changeover + member.span, max(enter + changeover, member.enter) + member.span
        leave, both = max(leave, total + member.leave), max(both, enter + member.leave)
    inlet, outlet, before, after = block[rear].inlet, block[lead].outlet, block[rear - 1], block[lead + 1]
    freed = times[before.outlet + inlet] + times[outlet + after.inlet] - times[before.outlet + after.inlet]
    end, passed_outlet, longest = before.behind, before.outlet, both
    for place in range(lead + 1, min(size, lead + _REACH) + 1):
        member, beyond = block[unsigned(place)], block[unsigned(place + 1)]
        end = max(end + times[unsigned(passed_outlet + member.inlet)], member.enter) + member.span
        passed_outlet, longest = member.outlet, max(longest, end + member.leave)
        if longest >= move.score:
            return
        into, out_of = times[unsigned(member.outlet + inlet)], times[unsigned(outlet + beyond.inlet)]
        added = into + out_of - times[unsigned(member.outlet + beyond.inlet)]
        if added < freed or rear == 1 or place == size:
            rest = out_of + beyond.ahead
            estimate = max(longest, enter + rest, end + into + max(leave, total + rest))
            if graph.status[0].deadline_step:  # a changeover delays all later orders, and not just this path
                estimate += added - freed
            if estimate < move.score:
                offer_shift(
                    graph, edge - direction * (lead - 1), lead + 1 - rear, edge - direction * (place - 1), estimate, rng
                )
