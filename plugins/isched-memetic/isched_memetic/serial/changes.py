"""The changes that the annealing tries. Each alters the times wished for, from which the order of placing follows."""

from isched_core.plugin import Ints, RandomState, kernel, random_below, random_unit
from isched_memetic.goal import Goal
from isched_memetic.records import Record, unsigned
from isched_memetic.serial.plans import MODE, SPARE, ProblemData


@kernel(allocates=False)
def change(data: ProblemData, goal: Goal, plan: Ints, target_times: Ints, status: Record, rng: RandomState) -> None:
    """Shift an operation, give it another mode, or both; or shift an order, or exchange two."""
    op = random_below(rng, len(target_times))
    delay = 1 + int(status.typical_duration * status.reach ** random_unit(rng) * random_unit(rng))
    delay = delay if random_unit(rng) < 0.5 else -delay
    mode_count = goal.mode_offsets[op + 1] - goal.mode_offsets[op]
    with_subtree = random_unit(rng) < status.subtree_share
    if len(data.last_ops) and random_unit(rng) < status.order_share:
        op, with_subtree = data.last_ops[random_below(rng, len(data.last_ops))], True
        delay = int(delay * status.order_reach)
        if random_unit(rng) < status.exchange_share:
            other = data.last_ops[random_below(rng, len(data.last_ops))]
            delay = target_times[other] - target_times[op]
            _shift(data, target_times, plan[SPARE], other, -delay, with_subtree)
    elif mode_count > 1 and not data.has_free_mode[op] and random_unit(rng) < 0.5:
        plan[MODE, op] = random_below(rng, mode_count)
        delay = delay if random_unit(rng) < 0.5 else 0
    _shift(data, target_times, plan[SPARE], op, delay, with_subtree)


@kernel(inner=True)
def _shift(data: ProblemData, target_times: Ints, moves: Ints, op: int, delay: int, with_subtree: bool) -> None:
    """The operation's whole bundle moves, and perhaps all that leads to it. What stands in its way is pushed ahead."""
    sources, targets = data.sources, data.targets
    for other in range(len(target_times)):
        moves[other] = data.bundles[other] == data.bundles[op]
    for arc in range(len(sources) - 1 if with_subtree else -1, -1, -1):
        moves[unsigned(sources[arc])] |= moves[unsigned(targets[arc])]
    for other in range(len(target_times)):
        target_times[other] += delay * moves[other]
    if delay > 0:
        for arc in range(len(sources)):
            target_times[unsigned(targets[arc])] = max(
                target_times[unsigned(targets[arc])], target_times[unsigned(sources[arc])] + 1
            )
    else:
        for arc in range(len(sources) - 1, -1, -1):
            target_times[unsigned(sources[arc])] = min(
                target_times[unsigned(sources[arc])], target_times[unsigned(targets[arc])] - 1
            )
