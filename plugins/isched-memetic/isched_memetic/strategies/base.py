"""What the outline of the search asks of a strategy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from isched_memetic.breeding import blend, graft
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.workers import Progress, Worker


class Strategy(ABC):
    """All workers share it. Its methods are called in a worker's turn, and do their heavy work in that worker's
    `evaluate` or `unlocked`, which end the worker when the run is done."""

    #: For `Parameters.without`.
    name: ClassVar[str]
    #: The share of its children that are grafted. The others are blended.
    graft_share: ClassVar[float] = 0.6
    #: What an evaluation costs, in tabu moves on the whole plan.
    moves_a_trial: ClassVar[int] = 1

    def __init__(self, space: SearchSpace) -> None:
        self.space, self.parameters = space, space.parameters

    @classmethod
    @abstractmethod
    def suits(cls, space: SearchSpace) -> bool: ...

    def can_help(self, worker: Worker) -> bool:
        """Whether it wants turns at this point of the search."""
        return True

    def begin(self, workers: Sequence[Worker]) -> None:  # noqa: B027
        """What the workers do together if this strategy is the first. It may take the whole budget."""

    def advance(self, worker: Worker) -> Solution | None:
        """Take a turn that goes on from the best schedule. With None, the turn goes to a child for the population."""
        return None

    def cross(self, worker: Worker, first: Solution, second: Solution) -> Solution:
        cross = graft if worker.draws.random() < self.graft_share else blend
        return worker.evaluate(lambda: self.space.place(*cross(self.space, first.timing, second.timing, worker.draws)))

    @abstractmethod
    def improve(self, worker: Worker, solution: Solution) -> Solution:
        """A schedule that is no worse."""

    def patience(self, progress: Progress) -> int:
        """The moves without a better schedule that end a search on the whole plan."""
        return self.parameters.patience or int(min(max(progress.expected_moves / 800, 100), 30 * self.space.size))

    def population_size(self, progress: Progress) -> int:
        """Such that the population converges in time."""
        searches = progress.expected(self.moves_a_trial) / self.patience(progress)
        return self.parameters.population or int(min(max(math.sqrt(searches) / 2.7, 2), 100))
