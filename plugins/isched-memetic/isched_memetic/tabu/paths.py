"""Longest paths: the exact times of the schedule, its score, and one critical path."""

from isched_core.plugin import Ints, RandomState, kernel, next_break, random_unit, worked_until, working_span
from isched_memetic.records import Record, Records, signed, unsigned
from isched_memetic.tabu.graph import FOREVER, NO_MACHINE, Changeovers, Graph, Indices


@kernel(inner=True)
def update_heads(
    heads: Records, arcs: Records, order: Indices, changeovers: Changeovers | None, status: Record
) -> None:
    _sweep(heads, arcs, order, changeovers, status.stale_from, status.high - status.stale_from, signed(1))
    status.stale_from = status.high


@kernel(inner=True)
def update_tails(
    tails: Records, arcs: Records, order: Indices, changeovers: Changeovers | None, status: Record
) -> None:
    _sweep(tails, arcs, order, changeovers, status.stale_to, status.stale_to + 1 - status.low, signed(-1))
    status.stale_to = status.low - 1


@kernel(inner=True)
def _sweep(
    nodes: Records,
    arcs: Records,
    order: Indices,
    changeovers: Changeovers | None,
    position: int,
    count: int,
    direction: int,
) -> None:
    """Bring the longest paths of `count` operations up to date. Most of the search's time is spent here."""
    for _ in range(count):
        node = nodes[order[unsigned(position)]]
        index = signed(node.first)
        time, arc = nodes[arcs[index].op].time, arcs[index + 1]
        if changeovers is not None:
            time += arcs[index].lag
        time = max(time, nodes[arc.op].time + arc.lag)
        while not arc.last:
            index += 1
            arc = arcs[unsigned(index + 1)]
            time = max(time, nodes[arc.op].time + arc.lag)
        node.time = time + node.span
        position += direction


@kernel(inner=True)
def longest_path(nodes: Records, arcs: Records, index: int) -> int:
    """The longest path through one of a node's arcs, from this one on."""
    time = 0
    while True:
        arc = arcs[unsigned(index)]
        time = max(time, nodes[arc.op].time + arc.lag)
        if arc.last:
            return time
        index += 1


@kernel(inner=True)
def update_heads_around_breaks(graph: Graph, calendar: Ints, changeovers: Changeovers | None) -> None:
    """Exact ends. The time that an operation loses to breaks is added to its span, which the estimates then use."""
    heads, arcs, machines, status = graph.heads, graph.arcs, graph.machines, graph.status[0]
    for position in range(status.stale_from, status.high):
        op = graph.order[unsigned(position)]
        node, task = heads[op], graph.tasks[op]
        if changeovers is not None:
            _stretch_changeovers(graph, calendar, node, signed(task.slots))
        ready = longest_path(heads, arcs, signed(node.first))
        start, end = ready, ready + task.duration
        if ready < task.free_from or end > task.free_until:
            if ready == node.time - node.span:
                continue
            mode = graph.modes[unsigned(task.mode)]
            task.free_from, task.free_until = ready, FOREVER
            for slot in range(mode.first, mode.stop):
                task.free_until = min(task.free_until, next_break(calendar, machines[unsigned(slot)], ready)[0])
            if end > task.free_until:
                first, stop = signed(mode.first), signed(mode.stop)
                start, end = working_span(calendar, machines, first, stop, ready, task.duration, task.pausable != 0)
        node.time, task.paused = end, end - start - task.duration
        node.span = graph.tails[op].span = end - ready
    status.stale_from, status.stale_to = status.high, status.high - 1


@kernel(inner=True)
def _stretch_changeovers(graph: Graph, calendar: Ints, node: Record, slots: int) -> None:
    """A changeover needs working time, so the lag of its arc includes the breaks that interrupt it."""
    for index in range(node.first, node.first + slots):
        arc, link = graph.arcs[index], graph.links[index]
        if link.delay:
            free = graph.heads[arc.op].time
            arc.lag = worked_until(calendar, signed(arc.machine), free, link.delay) - free
            graph.arcs[link.twin].lag = arc.lag


@kernel(inner=True)
def measure(graph: Graph, rng: RandomState) -> None:
    """Find where a longest path ends, and keep the schedule if it is the best so far."""
    heads, arcs, status = graph.heads, graph.arcs, graph.status[0]
    length, makespan, tardiness, ties = -1, 0, 0.0, 0
    for index in range(len(graph.exits)):
        exit_ = graph.exits[index]
        arc = arcs[exit_.arc]
        reach = heads[arc.op].time + arc.lag + graph.tails[exit_.op].time
        if reach >= length and arc.op != len(graph.tasks) and graph.tasks[arc.op].position >= status.low:
            ties = ties + 1 if reach == length else 1
            if ties == 1 or random_unit(rng) * ties < 1:
                length, status.last, status.leaves = reach, arc.op, True
            makespan, tardiness = reach, status.exit_weight * reach
    for index in range(len(graph.finals)):
        final = graph.finals[index]
        end = heads[final.op].time
        makespan = max(makespan, end)
        tardiness += final.weight * max(0, end - final.due)
        reach = end + arcs[final.arc].lag
        if reach >= length:
            ties = ties + 1 if reach == length else 1
            if ties == 1 or random_unit(rng) * ties < 1:
                length, status.last, status.leaves = reach, final.op, False
    status.shortest = min(status.shortest, length)
    if (tardiness, makespan, status.work) < (status.tardiness, status.makespan, status.best_work):
        status.tardiness, status.makespan, status.best_work, status.idle = tardiness, makespan, status.work, 0
        _keep(heads, graph.tasks, graph.order, graph.best, status)
    if length < 0 or (status.tardiness <= status.least_tardiness and status.makespan <= status.least_makespan):
        status.stuck = True


@kernel(inner=True)
def _keep(heads: Records, tasks: Records, order: Indices, best: Records, status: Record) -> None:
    for position in range(status.low, status.high):
        op = best[unsigned(position)].order = order[unsigned(position)]
        task, kept = tasks[op], best[op]
        kept.end, kept.mode = heads[op].time, task.mode - task.first_mode
        kept.start = kept.end - task.duration - task.paused


@kernel(inner=True)
def trace_critical_path(
    heads: Records, arcs: Records, tasks: Records, path: Records, status: Record, rng: RandomState
) -> int:
    """A random one, from its last operation back to its first in the window. Returns the number of steps."""
    op, steps = status.last, 0
    while op != len(tasks) and (not status.low or tasks[unsigned(op)].position >= status.low):
        node, step, ties = heads[unsigned(op)], path[steps], 0
        step.op, step.span = op, node.span
        for index in range(node.first, node.stop):
            arc = arcs[index]
            if heads[arc.op].time + arc.lag == node.time - node.span:
                ties += 1
                if ties == 1 or random_unit(rng) * ties < 1:
                    op, step.machine = signed(arc.op), arc.machine
        steps += 1
    path[steps - 1].machine = NO_MACHINE
    return steps
