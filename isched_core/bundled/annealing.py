"""For plugins whose search is a kernel: the outer loop of simulated annealing, and moves on an order."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from isched_core.jit import kernel
from isched_core.model.flat import Ints
from isched_core.model.schedule import Schedule, Timing
from isched_core.rng import RandomState, Rng
from isched_core.running.run import Run


def anneal(
    run: Run,
    start: Ints,
    search: Callable[[Ints, Ints, float, int, float, RandomState], float],
    decode: Callable[[Ints], Timing],
    *,
    temperatures: tuple[float, float],
    cycle: int,
    step: int,
) -> None:
    """Run an annealing chain on each worker, and cool them again and again until the run is done.

    The chains keep in step, so a run under an evaluation limit can be repeated.

    Args:
        run: Its budget is spent, and it is offered the best genomes.
        start: The first genome, in a layout of your own.
        search: `search(genome, best, record, evaluations, temperature, state)` moves `genome` on. It copies it to
            `best` whenever its value is below `record`, and returns the new record.
        decode: Gives a genome's schedule.
        temperatures: The first and the last of a cooling.
        cycle: The evaluations of one chain in one cooling. The last cooling is faster, so that it ends with the budget.
        step: The evaluations of one call of `search`, which should take some milliseconds.
    """
    workers, (first, last) = range(run.workers), temperatures
    chains = [(start.copy(), start.copy(), Rng(run.rng.getrandbits(64)).state) for _ in workers]
    records = [math.inf for _ in workers]
    run.offer(Schedule.from_timing(run.problem, decode(start.copy())))

    def advance(worker: int, evaluations: int, temperature: float) -> float:
        genome, best, state = chains[worker]
        return search(genome, best, records[worker], evaluations, temperature, state)

    with ThreadPoolExecutor(run.workers) as pool:
        while not run.done:
            length, seconds = max(1, min(cycle, run.evaluations_left // run.workers)), max(run.seconds_left, 1e-9)
            size = min(step, length // 20 + 10)
            for made in range(0, length, size):
                progress = max(made / length, 1 - run.seconds_left / seconds if seconds < math.inf else 0)
                counts = [max(0, min(size, run.evaluations_left - worker * size)) for worker in workers]
                reached = list(pool.map(advance, workers, counts, [first * (last / first) ** progress] * run.workers))
                run.count(sum(counts))
                if min(reached) < min(records):
                    best = chains[reached.index(min(reached))][1]
                    run.offer(Schedule.from_timing(run.problem, decode(best.copy())))
                records = reached
                if run.done:
                    return


@kernel
def move_with_relatives(order: Ints, successors: Ints, origin: int, target: int) -> None:
    """Move one member of a forest to another position, and take along whatever must stay on its side. This is a kernel.

    Args:
        order: A topological order, which is changed and stays one.
        successors: By member, its one successor, or -1.
        origin: The member's position.
        target: It passes all up to and including this position, but for its predecessors and successors.
    """
    step = 1 if target > origin else -1
    moving, is_moving = np.empty(abs(target - origin) + 1, np.int64), np.zeros(len(order) + 1, np.bool_)
    moving[0], is_moving[order[origin]] = order[origin], True
    count, free = 1, origin
    for position in range(origin + step, target + step, step):
        member = order[position]
        if member == successors[moving[count - 1]] if step > 0 else is_moving[successors[member]]:
            moving[count], is_moving[member] = member, True
            count += 1
        else:
            order[free] = member
            free += step
    for each in range(count):
        order[free + step * each] = moving[each]


@kernel(allocates=False)
def move_in_time(order: Ints, successors: Ints, starts: Ints, durations: Ints, member: int, start: int) -> None:
    """Give one member of a forest another start, push its relatives ahead of it, and sort the order. This is a kernel.

    Each relative lands among work of about its own time, whereas `move_with_relatives` gathers them in one place.

    Args:
        order: A topological order, which is changed and stays one. It is fastest if that is nearly sorted by start.
        successors: By member, its one successor, or -1.
        starts: By member. They are changed.
        durations: By member.
        member: The one to move.
        start: Its new start.
    """
    starts[member] = start
    while successors[member] >= 0:
        end, member = starts[member] + durations[member], successors[member]
        starts[member] = max(starts[member], end)
    for each in order[::-1]:
        if successors[each] >= 0:
            starts[each] = min(starts[each], starts[successors[each]] - durations[each])
    for position in range(1, len(order)):
        each = order[position]
        while position and starts[order[position - 1]] > starts[each]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = each
