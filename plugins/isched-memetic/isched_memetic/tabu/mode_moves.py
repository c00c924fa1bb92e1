"""The neighbourhood for flexible machines: a critical operation takes another mode."""

from isched_core.plugin import Floats, RandomState, kernel, lag, random_unit
from isched_memetic.records import Record, signed, unsigned
from isched_memetic.tabu.edits import neighbours_at
from isched_memetic.tabu.graph import FOREVER, NO_MACHINE, Changeovers, Graph, family_on, record_for_move
from isched_memetic.tabu.memory import LAST_RESORT
from isched_memetic.tabu.paths import longest_path

# A queue is searched in strides of this length, then one by one; most are too short for bisection to pay.
_STRIDE = 16
# A change of mode also pays this share of the capacity that it wastes, which no single path shows.
_BY_WASTED_CAPACITY = 0.6


@kernel(inner=True)
def evaluate_mode_moves(
    graph: Graph, changeovers: Changeovers | None, charges: Floats, steps: int, rng: RandomState
) -> None:
    """Each critical operation in each other mode, at the best place in the queue of that mode's first machine."""
    heads, tails, tasks, modes, move = graph.heads, graph.tails, graph.tasks, graph.modes, graph.move[0]
    status, none = graph.status[0], len(tasks)
    for step in range(steps):
        op = graph.path[step].op
        task = tasks[unsigned(op)]
        if task.first_mode == task.mode == task.mode_stop - 1:
            continue
        arc_in, arc_out = signed(heads[op].first + task.slots), signed(tails[op].first + task.slots)
        ready, rest = longest_path(heads, graph.arcs, arc_in), longest_path(tails, graph.arcs, arc_out)
        left_behind = freed = 0
        if changeovers is not None:
            left_behind, freed = _effect_of_leaving(graph, changeovers, op)
        for index in range(task.first_mode, task.mode_stop):
            mode = modes[unsigned(index)]
            if len(graph.transport):
                site = graph.machines[unsigned(mode.first)] if mode.first < mode.stop else NO_MACHINE
                ready, rest = _longest_at(graph, arc_in, site, signed(-1)), _longest_at(graph, arc_out, site, signed(1))
            surcharge = status.mode_change_cost + _BY_WASTED_CAPACITY * (
                charges[unsigned(index)] - charges[unsigned(task.mode)] - freed
            )
            estimate = ready + mode.duration + rest
            if index == task.mode or estimate + surcharge >= move.score:
                continue
            anchor, direction = op, 1
            if mode.duration and mode.first < mode.stop:
                before, after, start, tail, added = _best_place(graph, changeovers, op, mode, ready, rest)
                if start + mode.duration + tail + surcharge >= move.score:
                    continue
                if before != none and tasks[before].position > task.position:
                    anchor = before
                elif after != none and tasks[after].position < task.position:
                    anchor, direction = after, -1
                for slot in range(mode.first + 1, mode.stop):
                    position = signed(tasks[anchor].position + (direction > 0))
                    before, after = neighbours_at(graph.lines[graph.machines[slot]], graph.queues, tasks, position, op)
                    into = out_of = more = 0
                    if changeovers is not None:
                        into, out_of, more = _changeovers_at(graph, changeovers, signed(slot), before, after)
                    start, tail = max(start, heads[before].time + into), max(tail, out_of + tails[after].time)
                    added += more
                estimate, surcharge = start + mode.duration + tail, surcharge + _BY_WASTED_CAPACITY * added
            estimate, draw = max(estimate, left_behind), random_unit(rng)
            allowed = mode.tabu_until <= status.clock or estimate < status.shortest
            score = estimate + surcharge + draw * status.noise if allowed else LAST_RESORT * (1 + draw)
            if score < move.score:
                kept = record_for_move(graph)
                kept.score, kept.estimate, kept.op, kept.mode, kept.length = score, estimate, op, index, 1
                kept.anchor, kept.machine, kept.direction = anchor, NO_MACHINE, direction


@kernel(inner=True)
def _best_place(
    graph: Graph, changeovers: Changeovers | None, op: int, mode: Record, ready: int, rest: int
) -> tuple[int, int, int, int, int]:
    """On the mode's first machine: the two neighbours, the longest paths to either side, and the changeover added.

    Between those that end before it is ready and those with shorter tails, no place makes a cycle.
    """
    heads, tails, queues = graph.heads, graph.tails, graph.queues
    line = graph.lines[unsigned(graph.machines[unsigned(mode.first)])]
    place = line.first
    while place < line.stop and heads[queues[unsigned(place)]].time <= ready:
        far_off = place + _STRIDE < line.stop and heads[queues[unsigned(place + _STRIDE)]].time <= ready
        place += _STRIDE if far_off else 1
    before = signed(queues[unsigned(place - 1)]) if place > line.first else line.before
    least, best = FOREVER, (before, before, ready, rest, signed(0))
    while True:
        after = signed(queues[unsigned(place)]) if place < line.stop else line.after
        place += 1
        if after == op:
            continue
        into = out_of = added = signed(0)
        if changeovers is not None:
            into, out_of, added = _changeovers_at(graph, changeovers, signed(mode.first), before, after)
        start, tail = max(ready, heads[unsigned(before)].time + into), max(rest, out_of + tails[unsigned(after)].time)
        if start + tail + added // 2 < least:
            least, best = start + tail + added // 2, (before, after, start, tail, added)
        if place > line.stop or tails[unsigned(after)].time <= rest:
            return best
        before = after


@kernel(inner=True)
def _changeovers_at(graph: Graph, changeovers: Changeovers, slot: int, before: int, after: int) -> tuple[int, int, int]:
    """For a slot between two neighbours: the changeover into it, the one out of it, and how much time that adds."""
    machine, times = graph.machines[unsigned(slot)], changeovers.times
    row = family_on(graph.tails, graph.arcs, graph.links, before, machine, graph.lines[machine].first_row)
    column = family_on(graph.heads, graph.arcs, graph.links, after, machine, signed(0))
    into, out_of = times[row + changeovers.columns[slot]], times[changeovers.rows[slot] + column]
    return into, out_of, into + out_of - times[row + column]


@kernel(inner=True)
def _effect_of_leaving(graph: Graph, changeovers: Changeovers, op: int) -> tuple[int, int]:
    """If the operation leaves its first machine: the longest path across the gap, and the changeover time freed."""
    back, ahead = graph.arcs[graph.heads[op].first], graph.arcs[graph.tails[op].first]
    if back.machine == NO_MACHINE:
        return 0, 0
    slot = signed(graph.modes[graph.tasks[op].mode].first)
    into, out_of, freed = _changeovers_at(graph, changeovers, slot, signed(back.op), signed(ahead.op))
    return graph.heads[back.op].time + into + out_of - freed + graph.tails[ahead.op].time, freed


@kernel(inner=True)
def _longest_at(graph: Graph, index: int, site: int, direction: int) -> int:
    """As `longest_path` over the precedence arcs, if the operation were at another site."""
    nodes, time = graph.tails if direction > 0 else graph.heads, 0
    while True:
        arc = graph.arcs[unsigned(index)]
        least = arc.lag
        if arc.op != len(graph.tasks):
            other = signed(graph.tasks[arc.op].site)
            origin, destination = (site, other) if direction > 0 else (other, site)
            least = lag(graph.links[unsigned(index)].delay, graph.transport, origin, destination)
        time = max(time, nodes[arc.op].time + least)
        if arc.last:
            return time
        index += 1
