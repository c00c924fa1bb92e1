"""The compiled tabu search; `graph` describes its data. It is one file because numba's cache follows no imports.

Every machine's queue is kept sorted by one topological order, and a move only edits that order. So whatever an
estimate says, the graph never has a cycle.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from isched_core.plugin import Ints, RandomState, kernel, random_below, random_unit
from isched_memetic.graph import FOREVER, NO_MACHINE, TABU_CELLS, Graph, Indices, Record, Records

# An unsigned index needs no test for a negative value. A kernel is compiled once more for each kind of integer, or
# literal, that it is given, so arguments are made signed.
_signed, _unsigned = (cast(Callable[[int], int], kind) for kind in (np.int64, np.uint64))

# Tabu moves score a random multiple of this, so one of them is drawn when there is no other.
_LAST_RESORT = 1e30
# A queue is searched in strides of this length, then one by one; most are too short for bisection to pay.
_STRIDE = 16
# A change of mode also pays this share of the capacity that it wastes, which no single path shows.
_THRIFT = 0.6
_MODE_TENURE = 5


@kernel
def search(graph: Graph, fresh: bool, limit: int, patience: int, rng: RandomState) -> int:
    """Make up to `limit` moves and return how many; stop after `patience` in a row that bring no better schedule.

    If `fresh`, start from `order` and the modes in `best`, which then always holds the best schedule so far.
    """
    heads, tails, arcs, tasks, modes, machines, transport, lines, queues, breaks, finals, order = graph[:12]
    twins, spare, path, tabu, moves, statuses, best = graph[12:]
    move, status, count = moves[0], statuses[0], len(order)
    low, high, made = count, -1, 0
    if fresh:
        for position in range(count):
            tasks[order[position]].position = position
        for position in range(count):
            op = _signed(order[position])
            mode = tasks[op].first_mode + best[2, op]
            _link(heads, tails, arcs, twins, tasks, modes, machines, transport, lines, queues, op, mode)
        low, high = 0, count - 1

    while True:
        if len(breaks):
            _sweep_around_breaks(heads, tails, arcs, tasks, lines, breaks, order, low)
        else:
            _sweep(heads, arcs, order, low, count - low, _signed(1))
        if status.pace:
            _move_deadlines(arcs, finals, status)
        high = count - 1 if len(breaks) or status.pace else high
        _sweep(tails, arcs, order, high, high + 1, _signed(-1))
        if _measure(heads, arcs, finals, status, rng):
            for op in range(count):
                task, end = tasks[op], heads[op].time
                best[0, op], best[1, op], best[2, op] = (
                    end - task.duration - task.paused,
                    end,
                    task.mode - task.first_mode,
                )
        if status.tardiness <= status.least_tardiness and status.makespan <= status.least_makespan:
            status.stuck = True
        if made == limit or status.idle >= patience or status.stuck:
            return made

        move.score = np.inf
        steps = _trace_path(heads, arcs, path, status.last, rng)
        _weigh_shifts(heads, tails, arcs, tasks, path, steps, tabu, status, move, rng)
        if len(modes) > count:
            _weigh_modes(
                heads, tails, arcs, tasks, modes, machines, transport, lines, queues, path, steps, status, move, rng
            )
        made += 1
        status.clock += 1
        status.idle += 1
        low, high = count, -1
        if move.score == np.inf:
            # Nothing shortens this path. If the deadlines are moving, another will be critical soon.
            status.stuck = not status.pace
            continue

        op, near = move.op, tails if move.way > 0 else heads
        _forbid_return(near, arcs, tasks[op], modes, tabu, status, move, rng)
        origin = tasks[op].position
        _mark_followers(near, arcs, tasks, move, status.clock)
        _unlink(heads, tails, arcs, tasks[op], lines, queues, op)
        target = _reorder(near, arcs, tasks, order, spare, move, status.clock)
        _link(heads, tails, arcs, twins, tasks, modes, machines, transport, lines, queues, op, move.mode)
        low, high = min(origin, target), max(origin, target)


@kernel
def _sweep(nodes: Records, arcs: Records, order: Indices, position: int, count: int, way: int) -> None:
    """Bring the longest paths of `count` operations up to date. Most of the search's time is spent here."""
    for _ in range(count):
        node = nodes[order[_unsigned(position)]]
        index = _signed(node.first)
        arc = arcs[index + 1]
        time = max(nodes[arcs[index].op].time, nodes[arc.op].time + arc.lag)
        while not arc.last:
            index += 1
            arc = arcs[_unsigned(index + 1)]
            time = max(time, nodes[arc.op].time + arc.lag)
        node.time = time + node.span
        position += way


@kernel
def _longest(nodes: Records, arcs: Records, index: int) -> int:
    """The longest path through one of a node's arcs, from this one on."""
    time = 0
    while True:
        arc = arcs[_unsigned(index)]
        time = max(time, nodes[arc.op].time + arc.lag)
        if arc.last:
            return time
        index += 1


@kernel
def _sweep_around_breaks(
    heads: Records, tails: Records, arcs: Records, tasks: Records, lines: Records, breaks: Records, order: Indices,
    low: int,
) -> None:  # fmt: skip
    """Exact ends. The time that an operation loses to breaks is added to its span, which the estimates then use."""
    for position in range(low, len(order)):
        op = order[_unsigned(position)]
        node, task = heads[op], tasks[op]
        ready = _longest(heads, arcs, _signed(node.first))
        start, now, left = ready, ready, task.duration
        while now < task.free_from or now + left > task.free_until:
            if task.free_from <= now < task.free_until:
                left -= task.free_until - now if task.pausable else 0
                now = task.free_until
            task.free_from, task.free_until = 0, FOREVER
            for index in range(node.first, node.first + task.slots):
                if arcs[index].machine != NO_MACHINE:
                    line = lines[arcs[index].machine]
                    begun, later = line.first_break, line.break_stop
                    while begun < later:
                        middle = (begun + later) >> 1
                        begun, later = (middle + 1, later) if breaks[middle].start <= now else (begun, middle)
                    if later > line.first_break:
                        task.free_from = max(task.free_from, breaks[later - 1].end)
                    if later < line.break_stop:
                        task.free_until = min(task.free_until, breaks[later].start)
            now = max(now, task.free_from)
            start = now if left == task.duration else start
        node.time, task.paused = now + left, now + left - start - task.duration
        node.span = tails[op].span = now + left - ready


@kernel
def _move_deadlines(arcs: Records, finals: Records, status: Record) -> None:
    """Share out a little less than the best tardiness so far as lateness that each dated operation is allowed.

    The one that was critical gains allowance, the faster the lighter it is, and all pay for that alike. So each is
    critical in proportion to its weight, as it is where the weighted sum is least.
    """
    allowed = paying = 0.0
    for index in range(len(finals)):
        final = finals[index]
        if final.weight:
            final.allowance += status.pace / final.weight if final.op == status.last else 0.0
            allowed += final.weight * final.allowance
            paying += final.weight if final.allowance else 0.0
    cut = max(0.0, allowed - max(0.0, status.tardiness - status.ambition)) / max(paying, 1.0)
    for index in range(len(finals)):
        final = finals[index]
        if final.weight:
            final.allowance = max(0.0, final.allowance - cut)
            arcs[final.arc].lag = max(0, status.horizon - final.due - int(final.allowance))
    status.shortest = 0


@kernel
def _measure(heads: Records, arcs: Records, finals: Records, status: Record, rng: RandomState) -> bool:
    """Find where a longest path ends, and tell whether the schedule is the best so far."""
    length, makespan, tardiness, ties = -1, 0, 0.0, 0
    for index in range(len(finals)):
        final = finals[index]
        end = heads[final.op].time
        makespan = max(makespan, end)
        tardiness += final.weight * max(0, end - final.due)
        reach = end + arcs[final.arc].lag
        if reach >= length:
            ties = ties + 1 if reach == length else 1
            if ties == 1 or random_unit(rng) * ties < 1:
                length, status.last = reach, final.op
    status.shortest = min(status.shortest, length)
    if tardiness < status.tardiness or (tardiness == status.tardiness and makespan < status.makespan):
        status.tardiness, status.makespan, status.idle = tardiness, makespan, 0
        return True
    return False


@kernel
def _trace_path(heads: Records, arcs: Records, path: Records, op: int, rng: RandomState) -> int:
    """A random critical path, from its last operation back to its first. Returns the number of steps."""
    steps = 0
    while op != len(heads) - 1:
        node, step, ties = heads[op], path[steps], 0
        step.op, step.span = op, node.span
        for index in range(node.first, node.stop):
            arc = arcs[index]
            if heads[arc.op].time + arc.lag == node.time - node.span:
                ties += 1
                if ties == 1 or random_unit(rng) * ties < 1:
                    op, step.machine = _signed(arc.op), arc.machine
        steps += 1
    path[steps - 1].machine = NO_MACHINE
    return steps


@kernel
def _beside(nodes: Records, arcs: Records, op: int, machine: int) -> tuple[int, int]:
    """The longest path to one side of an operation through its neighbour on `machine`, and through the others."""
    node = nodes[_unsigned(op)]
    index, neighbour, others = _signed(node.first), _arc_on(node, arcs, machine).op, 0
    while True:
        arc = arcs[_unsigned(index)]
        if arc.machine == NO_MACHINE or arc.op != neighbour:
            others = max(others, nodes[arc.op].time + arc.lag)
        if arc.last:
            return nodes[neighbour].time, others
        index += 1


@kernel
def _weigh_shifts(
    heads: Records, tails: Records, arcs: Records, tasks: Records, path: Records, steps: int, tabu: Ints,
    status: Record, move: Record, rng: RandomState,
) -> None:  # fmt: skip
    """In each block of the path on one machine: move an operation out to either edge, or an edge operation in."""
    last = _signed(0)
    while last < steps:
        first, machine = last, path[last].machine
        while machine != NO_MACHINE and path[first].machine == machine:
            first += 1
        if first > last:
            # No new first operation can start a block sooner than at 0, and likewise at its end.
            opens = heads[path[first].op].time > path[first].span
            closes = tails[path[last].op].time > path[last].span
            if opens:
                _weigh_edge(heads, tails, arcs, tasks, path, first, last, machine, tabu, status, move, rng)
            if closes and (first > last + 1 or not opens):
                _weigh_edge(tails, heads, arcs, tasks, path, last, first, machine, tabu, status, move, rng)
        last = max(first, last + 1)


@kernel
def _weigh_edge(
    near: Records, far: Records, arcs: Records, tasks: Records, path: Records, edge: int, other_edge: int,
    machine: int, tabu: Ints, status: Record, move: Record, rng: RandomState,
) -> None:  # fmt: skip
    """The moves at one edge of a block. Each is estimated in constant time from a summary of the run that it jumps:
    its `total` span, and the longest paths that `enter` it sideways, `leave` it sideways, or do `both`."""
    inward = 1 if other_edge > edge else -1
    edge_op, edge_span = path[edge].op, path[edge].span
    outside, edge_near = _beside(near, arcs, edge_op, machine)
    edge_far = _beside(far, arcs, edge_op, machine)[1]
    total, enter, leave, both = edge_span, edge_near + edge_span, edge_span + edge_far, edge_near + edge_span + edge_far
    # The same run without the edge operation, which needs only its end and its longest way out.
    end, longest = outside, 0
    index = edge
    while index != other_edge:
        index += inward
        op, span = path[index].op, path[index].span
        op_near = _beside(near, arcs, op, machine)[1]
        beyond, op_far = _beside(far, arcs, op, machine)
        outward = max(both, enter + beyond, max(outside, op_near) + span + max(op_far, leave, total + beyond))
        if outward < move.score:
            _offer_shift(near, far, arcs, tasks, path, index, edge, machine, outward, tabu, status, move, rng)
        total, enter = total + span, max(enter, op_near) + span
        leave, both = max(leave, total + op_far), max(both, enter + op_far)

        end = max(end, op_near) + span
        longest = max(longest, end + op_far)
        inwards = max(longest, max(end, edge_near) + edge_span + max(edge_far, beyond))
        if inwards < move.score and index != edge + inward and index != other_edge:
            _offer_shift(far, near, arcs, tasks, path, edge, index, machine, inwards, tabu, status, move, rng)


@kernel
def _offer_shift(
    near: Records, far: Records, arcs: Records, tasks: Records, path: Records, origin: int, target: int, machine: int,
    estimate: int, tabu: Ints, status: Record, move: Record, rng: RandomState,
) -> None:  # fmt: skip
    """Keep the move if it is the best so far and no chain of other arcs can tie the operation to its anchor."""
    op, anchor, way = path[origin].op, path[target].op, 1 if target < origin else -1
    draw = random_unit(rng)
    index = target if estimate >= status.shortest else origin
    while index != origin and tabu[_cell(op, path[index].op, way)] <= status.clock:
        index += way
    score = estimate + draw * status.noise if index == origin else _LAST_RESORT * (1 + draw)
    index, tied = _signed(near[op].first), score >= move.score
    while not tied and index < near[op].stop:
        other = arcs[index].op
        tied = other == anchor or (
            near[other].time - near[other].span >= near[anchor].time
            and far[other].time <= far[anchor].time - far[anchor].span
        )
        tied = tied and (arcs[index].machine == NO_MACHINE or not _holds(near[other], arcs, machine))
        index += 1
    if not tied:
        move.score, move.op, move.mode = score, op, tasks[op].mode
        move.anchor, move.machine, move.way = anchor, machine, way


@kernel
def _holds(node: Record, arcs: Records, machine: int) -> bool:
    index = _signed(node.first)
    while arcs[index].machine != machine and arcs[index].machine != NO_MACHINE:
        index += 1
    return bool(arcs[index].machine == machine)


@kernel
def _cell(op: int, other: int, way: int) -> int:
    """Where the tabu table says until when `op` may not pass `other`. A collision only forbids a little more."""
    earlier, later = (op, other) if way > 0 else (other, op)
    return ((earlier * 2654435761 + later * 40503001) >> 7) & (TABU_CELLS - 1)


@kernel
def _weigh_modes(
    heads: Records, tails: Records, arcs: Records, tasks: Records, modes: Records, machines: Ints, transport: Ints,
    lines: Records, queues: Indices, path: Records, steps: int, status: Record, move: Record, rng: RandomState,
) -> None:  # fmt: skip
    """Each critical operation in each other mode, at the best place in the queue of that mode's first machine."""
    none = len(tasks)
    for step in range(steps):
        op = path[step].op
        task, arc_in, arc_out = tasks[op], heads[op].first + tasks[op].slots, tails[op].first + tasks[op].slots
        ready, rest = _longest(heads, arcs, arc_in), _longest(tails, arcs, arc_out)
        for index in range(task.first_mode, task.mode_stop):
            mode = modes[_unsigned(index)]
            site = _unsigned(machines[_unsigned(mode.first)])
            if len(transport):
                ready = _longest_at(heads, arcs, tasks, transport, arc_in, site, _signed(-1))
                rest = _longest_at(tails, arcs, tasks, transport, arc_out, site, _signed(1))
            surcharge = _THRIFT * (mode.charge - modes[task.mode].charge)
            estimate = ready + mode.duration + rest
            if index == task.mode or estimate + surcharge >= move.score:
                continue
            before = after = none
            if mode.duration:
                # Between those that end before it is ready and those with shorter tails, no place makes a cycle.
                line = lines[site]
                place = line.first
                while place < line.stop and heads[queues[_unsigned(place)]].time <= ready:
                    far_off = place + _STRIDE < line.stop and heads[queues[place + _STRIDE]].time <= ready
                    place += _STRIDE if far_off else 1
                estimate, start, previous = FOREVER, ready, _signed(queues[place - 1]) if place > line.first else none
                while True:
                    following = _signed(queues[_unsigned(place)]) if place < line.stop else none
                    if following == op:
                        place += 1
                        continue
                    tail = tails[_unsigned(following)].time
                    if start + mode.duration + max(rest, tail) < estimate:
                        estimate, before, after = start + mode.duration + max(rest, tail), previous, following
                    if tail <= rest:
                        break
                    start, previous, place = heads[_unsigned(following)].time, following, place + 1
            if estimate + surcharge >= move.score:
                continue
            anchor, way = _signed(op), 1
            if before != none and tasks[before].position > task.position:
                anchor = before
            elif after != none and tasks[after].position < task.position:
                anchor, way = after, -1
            if mode.duration and mode.stop > mode.first + 1:
                position = tasks[anchor].position + (way > 0)
                start, tail = max(ready, heads[before].time), max(rest, tails[after].time)
                for slot in range(mode.first + 1, mode.stop):
                    line = lines[machines[slot]]
                    place = _place_in(line, queues, tasks, position)
                    if place > line.first and queues[place - 1] != op:
                        start = max(start, heads[queues[place - 1]].time)
                    if place < line.stop and queues[place] != op:
                        tail = max(tail, tails[queues[place]].time)
                estimate = start + mode.duration + tail
            draw = random_unit(rng)
            allowed = mode.tabu_until <= status.clock or estimate < status.shortest
            score = estimate + surcharge + draw * status.noise if allowed else _LAST_RESORT * (1 + draw)
            if score < move.score:
                move.score, move.op, move.mode = score, op, index
                move.anchor, move.machine, move.way = anchor, NO_MACHINE, way


@kernel
def _longest_at(nodes: Records, arcs: Records, tasks: Records, transport: Ints, index: int, site: int, way: int) -> int:
    """As `_longest` over the precedence arcs, if the operation were at another site."""
    time = 0
    while True:
        arc = arcs[index]
        lag = arc.lag
        if arc.op != len(tasks):
            lag = transport[site, tasks[arc.op].site] if way > 0 else transport[tasks[arc.op].site, site]
        time = max(time, nodes[arc.op].time + lag)
        if arc.last:
            return time
        index += 1


@kernel
def _forbid_return(
    near: Records, arcs: Records, task: Record, modes: Records, tabu: Ints, status: Record, move: Record,
    rng: RandomState,
) -> None:  # fmt: skip
    if move.machine == NO_MACHINE:
        modes[task.mode].tabu_until = status.clock + _MODE_TENURE + random_below(rng, _signed(_MODE_TENURE))
        return
    until, passed = status.clock + status.tenure + random_below(rng, status.tenure_spread), move.op
    while passed != move.anchor:
        passed = _signed(_arc_on(near[passed], arcs, move.machine).op)
        tabu[_cell(passed, move.op, move.way)] = until


@kernel
def _arc_on(node: Record, arcs: Records, machine: int) -> Record:
    index = _signed(node.first)
    while arcs[_unsigned(index)].machine != machine:
        index += 1
    return arcs[_unsigned(index)]


@kernel
def _mark_followers(near: Records, arcs: Records, tasks: Records, move: Record, mark: int) -> None:
    """The neighbours that the moving operation must not pass: by precedence, and on machines that it stays put on."""
    for index in range(near[move.op].first, near[move.op].stop):
        arc = arcs[index]
        stays = move.machine != NO_MACHINE and not _holds(near[arc.op], arcs, move.machine)
        if arc.op != len(tasks) and (arc.machine == NO_MACHINE or stays):
            tasks[arc.op].mark = mark


@kernel
def _reorder(
    near: Records, arcs: Records, tasks: Records, order: Indices, spare: Indices, move: Record, mark: int
) -> int:
    """Carry the operation past its anchor in the order, with all that must follow. Returns where the anchor was."""
    free, target, way, carried = tasks[move.op].position, tasks[move.anchor].position, move.way, 1
    spare[0] = move.op
    for position in range(free + way, target + way, way):
        op = order[_unsigned(position)]
        if tasks[op].mark == mark:
            spare[carried] = op
            carried += 1
            for index in range(near[op].first, near[op].stop):
                if arcs[index].op != len(tasks):
                    tasks[arcs[index].op].mark = mark
        else:
            order[_unsigned(free)], tasks[op].position = op, free
            free += way
    for index in range(carried):
        order[free], tasks[spare[index]].position = spare[index], free
        free += way
    return int(target)


@kernel
def _place_in(line: Record, queues: Indices, tasks: Records, position: int) -> int:
    """The first place in a machine's queue whose operation is not before `position` in the order."""
    place, stop = line.first, line.stop
    while place < stop:
        middle = (place + stop) >> 1
        place, stop = (middle + 1, stop) if tasks[queues[middle]].position < position else (place, middle)
    return int(place)


@kernel
def _unlink(
    heads: Records, tails: Records, arcs: Records, task: Record, lines: Records, queues: Indices, op: int
) -> None:
    for slot in range(task.slots):
        back, ahead = arcs[heads[op].first + slot], arcs[tails[op].first + slot]
        machine = _signed(back.machine)
        if machine != NO_MACHINE:
            if back.op != len(heads) - 1:
                _arc_on(tails[back.op], arcs, machine).op = ahead.op
            if ahead.op != len(heads) - 1:
                _arc_on(heads[ahead.op], arcs, machine).op = back.op
            line = lines[machine]
            line.stop -= 1
            place, moving = line.stop, queues[line.stop]
            while moving != op:
                place -= 1
                moving, queues[place] = queues[place], moving


@kernel
def _link(
    heads: Records, tails: Records, arcs: Records, twins: Ints, tasks: Records, modes: Records, machines: Ints,
    transport: Ints, lines: Records, queues: Indices, op: int, mode_index: int,
) -> None:  # fmt: skip
    """Put an operation on the machines of a mode, where its position in the order says."""
    task, mode, none = tasks[op], modes[mode_index], len(tasks)
    task.mode, task.site, task.free_until = mode_index, machines[mode.first], -1
    task.duration = heads[op].span = tails[op].span = mode.duration
    for slot in range(task.slots):
        back, ahead = arcs[heads[op].first + slot], arcs[tails[op].first + slot]
        back.op = ahead.op = none
        back.machine = ahead.machine = NO_MACHINE
        if mode.duration and mode.first + slot < mode.stop:
            machine = back.machine = ahead.machine = machines[mode.first + slot]
            line = lines[machine]
            place = line.stop
            line.stop += 1
            while place > line.first and tasks[queues[place - 1]].position > task.position:
                ahead.op = queues[place] = queues[place - 1]
                place -= 1
            queues[place] = op
            if place > line.first:
                back.op = queues[place - 1]
                _arc_on(tails[back.op], arcs, machine).op = op
            if ahead.op != none:
                _arc_on(heads[ahead.op], arcs, machine).op = op
    if len(transport):
        for index in range(heads[op].first + task.slots, heads[op].stop):
            if arcs[index].op != none:
                arcs[index].lag = arcs[twins[index]].lag = transport[tasks[arcs[index].op].site, task.site]
        for index in range(tails[op].first + task.slots, tails[op].stop):
            if arcs[index].op != none:
                arcs[index].lag = arcs[twins[index]].lag = transport[task.site, tasks[arcs[index].op].site]
