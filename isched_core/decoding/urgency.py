"""Orders that keep deadlines and pins, which are carried back through the product to tell what cannot wait."""

from collections.abc import Iterator

import numpy as np

from isched_core.decoding.ordering import carried_back, priority_order
from isched_core.decoding.placing import Placer
from isched_core.model.encoded.arrays import shortest_durations
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.problem import Problem
from isched_core.model.schedule import Timing
from isched_core.model.time.working_time import NEVER
from isched_core.model.violation import misses

# Operations placed in all, to repair one schedule.
_EFFORT = 300_000
_MOST_ROUNDS = 40


def urgent_first(problem: Problem, limits: Limits, timing: Timing) -> Iterator[Timing]:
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
    for _ in range(min(_MOST_ROUNDS, 2 + _EFFORT // len(problem))):
        if not (missed := misses(problem, timing)).any():
            return
        times_missed += missed > 0
        keys += carried_back(arrays, -(missed + step * times_missed) * (missed > 0), 0.0)
        timing = placer.choosing(priority_order(problem, keys))
        yield timing
