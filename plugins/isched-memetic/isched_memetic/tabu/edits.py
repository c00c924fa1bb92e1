"""Changes to the graph: loading a schedule, and making a move."""

from isched_core.plugin import RandomState, kernel, lag
from isched_memetic.records import Record, Records, signed, unsigned
from isched_memetic.tabu.graph import NO_MACHINE, Changeovers, Graph, Indices, arc_on, uses_machine
from isched_memetic.tabu.memory import forbid_return


@kernel(inner=True)
def load(graph: Graph, changeovers: Changeovers | None) -> None:
    """Fill the window with the order and the modes in `graph.best`."""
    status = graph.status[0]
    for machine in range(len(graph.lines)):
        line = graph.lines[machine]
        line.stop = line.first
        _join(graph, changeovers, machine, line.before, line.after)
    for position in range(status.low, status.high):
        op = signed(graph.best[position].order)
        graph.order[position], graph.tasks[op].position = op, position
        _link(graph, changeovers, op, signed(graph.tasks[op].first_mode + graph.best[op].mode))
    status.stale_from, status.stale_to = status.low, status.high - 1


@kernel(inner=True)
def make_move(graph: Graph, changeovers: Changeovers | None, rng: RandomState) -> None:
    """The operations of a run pass the anchor one by one, so each lands just behind the one that went before it."""
    move, status, arcs = graph.move[0], graph.status[0], graph.arcs
    near, far = (graph.tails, graph.heads) if move.direction > 0 else (graph.heads, graph.tails)
    while True:
        op, origin, target = move.op, graph.tasks[move.op].position, graph.tasks[move.anchor].position
        follower = signed(arcs[arc_on(far[op], arcs, move.machine)].op) if move.length > 1 else op
        forbid_return(near, arcs, graph.modes[graph.tasks[op].mode], graph.tabu, status, move, rng)
        _mark_followers(near, arcs, graph.tasks, move, status.clock)
        _unlink(graph, changeovers, op)
        _reorder(near, arcs, graph.tasks, graph.order, graph.spare, move, status.clock)
        _link(graph, changeovers, op, move.mode)
        status.stale_from = min(status.stale_from, origin, target)
        status.stale_to = max(status.stale_to, origin, target)
        if move.length == 1:
            return
        move.op, move.mode, move.length = follower, graph.tasks[follower].mode, move.length - 1


@kernel(inner=True)
def change_mode(graph: Graph, changeovers: Changeovers | None, op: int, mode: int) -> None:
    """The operation keeps its position in the order."""
    status, position = graph.status[0], graph.tasks[op].position
    _unlink(graph, changeovers, op)
    _link(graph, changeovers, op, mode)
    status.stale_from, status.stale_to = min(status.stale_from, position), max(status.stale_to, position)


@kernel(inner=True)
def _mark_followers(near: Records, arcs: Records, tasks: Records, move: Record, mark: int) -> None:
    """The neighbours that the moving operation must not pass: by precedence, and on machines that it stays put on."""
    for index in range(near[move.op].first, near[move.op].stop):
        arc = arcs[index]
        if arc.op != len(tasks) and (
            arc.machine == NO_MACHINE
            or (move.machine != NO_MACHINE and not uses_machine(near[arc.op], arcs, move.machine))
        ):
            tasks[arc.op].mark = mark


@kernel(inner=True)
def _reorder(
    near: Records, arcs: Records, tasks: Records, order: Indices, spare: Indices, move: Record, mark: int
) -> None:
    """Carry the operation past its anchor in the order, with all that must follow."""
    free, direction, carried = signed(tasks[move.op].position), move.direction, 1
    spare[0] = move.op
    for position in range(free + direction, tasks[move.anchor].position + direction, direction):
        op = order[unsigned(position)]
        if tasks[op].mark == mark:
            spare[carried] = op
            carried += 1
            for index in range(near[op].first, near[op].stop):
                if arcs[index].op != len(tasks):
                    tasks[arcs[index].op].mark = mark
        else:
            order[unsigned(free)], tasks[op].position = op, free
            free += direction
    for index in range(carried):
        order[unsigned(free)], tasks[spare[index]].position = spare[index], free
        free += direction


@kernel(inner=True)
def neighbours_at(line: Record, queues: Indices, tasks: Records, position: int, op: int) -> tuple[int, int]:
    """A machine's last operation before `position` in the order and its first from there on, apart from `op`."""
    place, stop = line.first, line.stop
    while place < stop:
        middle = (place + stop) >> 1
        earlier = tasks[queues[unsigned(middle)]].position < position
        place, stop = (middle + 1, stop) if earlier else (place, middle)
    back = place - 1 - (place > line.first and queues[unsigned(place - 1)] == op)
    ahead = place + (place < line.stop and queues[unsigned(place)] == op)
    before = signed(queues[unsigned(back)]) if back >= line.first else line.before
    return before, signed(queues[unsigned(ahead)]) if ahead < line.stop else line.after


@kernel(inner=True)
def _join(graph: Graph, changeovers: Changeovers | None, machine: int, earlier: int, later: int) -> None:
    """Make two operations neighbours on a machine. Either may be "none"."""
    arcs, links, none = graph.arcs, graph.links, len(graph.tasks)
    ahead = back = -1
    if earlier != none:
        ahead = arc_on(graph.tails[unsigned(earlier)], arcs, machine)
        arcs[unsigned(ahead)].op = later
    if later != none:
        back = arc_on(graph.heads[unsigned(later)], arcs, machine)
        arcs[unsigned(back)].op = earlier
    if changeovers is not None:
        time = 0
        if later != none:
            row = graph.lines[machine].first_row if earlier == none else signed(links[ahead].family)
            time = arcs[back].lag = links[back].delay = changeovers.times[row + links[back].family]
            links[back].twin = back if earlier == none else ahead
        if earlier != none:
            arcs[ahead].lag = time


@kernel(inner=True)
def _unlink(graph: Graph, changeovers: Changeovers | None, op: int) -> None:
    queues = graph.queues
    for slot in range(graph.tasks[op].slots):
        back, ahead = graph.arcs[graph.heads[op].first + slot], graph.arcs[graph.tails[op].first + slot]
        if back.machine != NO_MACHINE:
            _join(graph, changeovers, signed(back.machine), signed(back.op), signed(ahead.op))
            line = graph.lines[back.machine]
            line.stop -= 1
            place, moving = line.stop, queues[line.stop]
            while moving != op:
                place -= 1
                moving, queues[unsigned(place)] = queues[unsigned(place)], moving


@kernel(inner=True)
def _link(graph: Graph, changeovers: Changeovers | None, op: int, mode_index: int) -> None:
    """Put an operation on the machines of a mode, where its position in the order says."""
    heads, tails, arcs, tasks, queues = graph.heads, graph.tails, graph.arcs, graph.tasks, graph.queues
    task, mode = tasks[op], graph.modes[mode_index]
    graph.status[0].work += mode.charge - graph.modes[task.mode].charge
    task.mode, task.site = mode_index, graph.machines[mode.first] if mode.first < mode.stop else NO_MACHINE
    task.duration = heads[op].span = tails[op].span = mode.duration
    task.free_until = heads[op].time = -1
    for slot in range(task.slots):
        back, ahead = heads[op].first + slot, tails[op].first + slot
        arcs[back].op = arcs[ahead].op = len(tasks)
        arcs[back].machine = arcs[ahead].machine = NO_MACHINE
        if changeovers is not None:
            arcs[back].lag = arcs[ahead].lag = graph.links[back].delay = 0
        if mode.duration and mode.first + slot < mode.stop:
            machine = arcs[back].machine = arcs[ahead].machine = graph.machines[mode.first + slot]
            if changeovers is not None:
                graph.links[back].family = changeovers.columns[mode.first + slot]
                graph.links[ahead].family = changeovers.rows[mode.first + slot]
            line = graph.lines[machine]
            place, later = line.stop, line.after
            line.stop += 1
            while place > line.first and tasks[queues[unsigned(place - 1)]].position > task.position:
                later = signed(queues[unsigned(place - 1)])
                queues[unsigned(place)] = later
                place -= 1
            queues[unsigned(place)] = op
            _join(graph, changeovers, machine, signed(queues[place - 1]) if place > line.first else line.before, op)
            _join(graph, changeovers, machine, op, later)
    if len(graph.transport):
        _update_transport(graph, op)


@kernel(inner=True)
def _update_transport(graph: Graph, op: int) -> None:
    """Bring the transport to and from an operation up to date."""
    task = graph.tasks[op]
    for outward in range(2):
        node = graph.tails[op] if outward else graph.heads[op]
        for index in range(node.first + task.slots, node.stop):
            arc, link = graph.arcs[index], graph.links[index]
            if arc.op != len(graph.tasks):
                own, other = signed(task.site), signed(graph.tasks[arc.op].site)
                origin, destination = (own, other) if outward else (other, own)
                arc.lag = graph.arcs[link.twin].lag = lag(link.delay, graph.transport, origin, destination)
