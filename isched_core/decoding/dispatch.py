"""Dispatch rules: a priority for each operation, and gap insertion on whichever mode ends soonest."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from isched_core.decoding.campaigns import in_campaigns
from isched_core.decoding.ordering import carried_back, priority_order
from isched_core.decoding.placing import Placer, order_of
from isched_core.model.bounds.tardiness import most_urgent_successors
from isched_core.model.encoded.arrays import NO_DUE, Arrays, reverse_arrays, shortest_durations
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.features import BREAKABLE
from isched_core.model.flat import Floats, Ints
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Timing, weighted_delay
from isched_core.model.time.working_time import NEVER
from isched_core.model.violation import misses, violation


def _longest_tail(arrays: Arrays) -> Floats:
    return carried_back(arrays, 0.0, shortest_durations(arrays))


def _ranks(*keys: Floats | Ints) -> Floats:
    """Ranks by the first key, with ties going to the next."""
    return np.argsort(np.lexsort(keys[::-1])).astype(np.float64)


def _deepest_first(arrays: Arrays) -> Floats:
    return _ranks(carried_back(arrays, 0.0, 1.0), _longest_tail(arrays))


def _earliest_due(arrays: Arrays) -> Floats:
    return _ranks(carried_back(arrays, arrays.dues, 0.0), _longest_tail(arrays))


def _least_slack(arrays: Arrays) -> Floats:
    return _ranks(carried_back(arrays, arrays.dues, shortest_durations(arrays)), _longest_tail(arrays))


def _weighted_due(arrays: Arrays) -> Floats:
    urgency = np.where(arrays.dues == NO_DUE, np.inf, arrays.dues / np.maximum(arrays.weights, 1e-9))
    return _ranks(carried_back(arrays, urgency, 0.0), _longest_tail(arrays))


def _order_priority(arrays: Arrays, by_size: float = 0.3, by_tail: float = 1.5) -> Floats:
    """A whole order's due date, put off by its work for each unit of weight, less the operation's way to the end.

    With `by_size` 1, an order of average work and weight is put off by the time that the shop needs for all orders.
    """
    dated = (arrays.dues != NO_DUE) & (arrays.weights > 0)
    dues, work = np.where(dated, arrays.dues, NO_DUE), shortest_durations(arrays)
    if not dated.any():
        return _longest_tail(arrays)
    orders = most_urgent_successors(arrays.order, arrays.successor_offsets, arrays.successors, dues)
    sizes = np.bincount(orders, work, len(work))[dated] / arrays.weights[dated]
    horizon = work.sum() / max(1, len(arrays.break_offsets) - 1)
    targets = np.full(len(work), np.inf)
    targets[dated] = dues[dated] + by_size * horizon * sizes / max(sizes.mean(), 1e-9)
    targets[~dated] = targets[dated].max() + 2 * horizon + (1 + by_tail) * work.sum()
    return carried_back(arrays, targets, by_tail * work.astype(np.float64))


RULES: dict[str, Callable[[Arrays], Floats]] = {
    "longest-tail": _longest_tail,
    "deepest-first": _deepest_first,
    "shortest-first": lambda arrays: shortest_durations(arrays).astype(np.float64),
    "earliest-due": _earliest_due,
    "least-slack": _least_slack,
    "weighted-due": _weighted_due,
    "order-priority": _order_priority,
}

# Operations placed in all by the trials of a rule with settings.
_TUNING_EFFORT = 300_000
_MOST_TRIALS = 12
# Operations placed in all, to repair one schedule.
_REPAIR_EFFORT = 300_000
_MOST_REPAIR_ROUNDS = 40


def dispatch(problem: Problem, rule: str) -> Timing:
    return Placer(problem).choosing(priority_order(problem, RULES[rule](problem.arrays)))


def dispatch_all(problem: Problem, objective: str = "makespan") -> Iterator[Timing]:
    """A timing from each dispatch rule that suits the objective, the most promising first.

    Some may miss a longest wait, a deadline or a pin. The one that misses least is then repaired, as far as it can be.

    Args:
        problem: The problem.
        objective: The name of an objective.

    Returns:
        The timings, one by one.
    """
    if (limits := limits_of(problem)) is None or not problem.features & BREAKABLE:
        yield from _by_each_rule(problem, objective)
        return
    timings = []
    for timing in _by_each_rule(problem, objective):
        timings.append(timing)
        yield timing
    nearest = min(timings, key=partial(violation, problem))
    if violation(problem, nearest):
        yield from _urgent_first(problem, limits, nearest)
        yield from repaired(problem, nearest)


def _by_each_rule(problem: Problem, objective: str) -> Iterator[Timing]:
    arrays = problem.arrays
    by_due_dates = objective == "tardiness" or (objective != "makespan" and (arrays.dues != NO_DUE).any())
    if "changeovers" in problem.features:
        yield from in_campaigns(problem, _order_priority(arrays) if by_due_dates else _longest_tail(arrays))
    if by_due_dates:
        yield from _tuned_order_priority(problem)
        for rule in ("earliest-due", "weighted-due", "least-slack"):
            yield dispatch(problem, rule)
    yield dispatch(problem, "longest-tail")

    # The same rule on the reversed product, which favours the branches that start furthest from the end.
    order = priority_order(problem, _longest_tail(reverse_arrays(arrays)), reverse=True)
    flipped = Placer(problem, backwards=True).choosing(order)
    yield Placer(problem).timing(order_of(problem, flipped.starts), flipped.modes)
    yield dispatch(problem, "deepest-first")


def _tuned_order_priority(problem: Problem) -> Iterator[Timing]:
    """Tunes the rule's two settings, by trying the neighbours of the best pair so far."""
    placer, delays = Placer(problem), dict[tuple[int, int], int]()
    wanted = [(0, 0)]
    while wanted and len(delays) < min(_MOST_TRIALS, 1 + _TUNING_EFFORT // len(problem)):
        size, tail = wanted[0]
        timing = placer.choosing(priority_order(problem, _order_priority(problem.arrays, 0.3 * 2**size, 1.5 * 2**tail)))
        delays[size, tail] = weighted_delay(problem, timing.ends)
        yield timing
        size, tail = min(delays, key=delays.__getitem__)
        around = [(size + across, tail + up) for across, up in ((1, 0), (-1, 0), (0, 1), (0, -1), (2, 0), (-2, 0))]
        wanted = [point for point in around if point not in delays]


def _urgent_first(problem: Problem, limits: Limits, timing: Timing) -> Iterator[Timing]:
    """All that a deadline or a pin waits for goes first, by its latest start, and the rest follows as in `timing`."""
    work = shortest_durations(problem.arrays)
    ends = np.minimum(limits.deadlines, np.where(limits.pins == NO_PIN, NEVER, limits.pins + work))
    latest = carried_back(problem.arrays, np.where(ends == NEVER, np.inf, ends), work)
    after = latest[np.isfinite(latest)].max(initial=0) + 1
    first = Placer(problem).choosing(
        priority_order(problem, np.where(np.isfinite(latest), latest, after + timing.starts))
    )
    yield first
    yield from repaired(problem, first)


def repaired(problem: Problem, timing: Timing) -> Iterator[Timing]:
    """Whatever misses a rule moves up the order, with all that it waits for, until nothing does."""
    placer, arrays, keys = Placer(problem), problem.arrays, timing.starts.astype(np.float64)
    step, times_missed = max(1.0, float(shortest_durations(arrays).mean())), np.zeros(len(problem))
    for _ in range(min(_MOST_REPAIR_ROUNDS, 2 + _REPAIR_EFFORT // len(problem))):
        if not (missed := misses(problem, timing)).any():
            return
        times_missed += missed > 0
        keys += carried_back(arrays, -(missed + step * times_missed) * (missed > 0), 0.0)
        timing = placer.choosing(priority_order(problem, keys))
        yield timing
