"""Two numbers from 0 to 1 for each operation: its priority, and which of its modes it takes."""

from collections.abc import Iterable

import numpy as np

from isched_core import Problem, Schedule
from isched_core.plugin import (
    ALL_FEATURES,
    Context,
    Decoder,
    Fitness,
    GapDecoder,
    Individual,
    Representation,
    Timing,
    priority_order,
)


class Keys(list[float]):
    """A list, as DEAP's real-valued operators expect: first the priorities, then the mode keys."""

    def __init__(self, keys: Iterable[float] = ()) -> None:
        super().__init__(keys)
        self.fitness = Fitness()


class RandomKeys(Representation):
    def create(self, context: Context) -> Keys:
        return Keys(context.rng.random() for _ in range(2 * len(context.problem)))

    def encode(self, context: Context, schedule: Schedule) -> Keys:
        starts, ends, modes = schedule.timing()
        choices = np.diff(context.problem.arrays.mode_offsets)
        return Keys([*(starts / max(ends.max(), 1)).tolist(), *((modes + 0.5) / choices).tolist()])


class KeyDecoder(Decoder):
    """Places the ready operation with the lowest key next, into the earliest gap."""

    representation = RandomKeys
    supports = ALL_FEATURES

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._gaps = GapDecoder(problem)
        self._choices = np.diff(problem.arrays.mode_offsets)

    def timing(self, individual: Keys) -> Timing:
        priorities, mode_keys = np.reshape(individual, (2, -1))
        modes = np.clip(mode_keys * self._choices, 0, self._choices - 1)
        return self._gaps.timing(Individual(priority_order(self.problem, priorities), modes))
