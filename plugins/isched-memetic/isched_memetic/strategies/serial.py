"""For rules and objectives that no sequence on the machines describes: annealing on the order of placing."""

import math
from collections.abc import Sequence

from isched_memetic.breeding import graft
from isched_memetic.serial.annealing import Annealing
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.workers import Progress, Worker

# What a trial costs, in tabu moves on the whole plan.
_MOVES_A_TRIAL = 25


def anneal(worker: Worker, solution: Solution, patience: int) -> Solution:
    """The temperature falls with the budget of the whole run."""
    annealing, progress = worker.tool(Annealing), worker.progress
    with worker.unlocked():
        annealing.start(solution, patience)
    while not annealing.over:
        temperature = worker.space.parameters.temperature * (1 - progress.spent)
        with worker.unlocked(annealing.slice) as granted:
            trials = annealing.advance(granted, temperature)
            solution = annealing.best()
        progress.note(solution, trials)
    return solution


class Serial(Strategy):
    name = "serial"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return True

    def begin(self, workers: Sequence[Worker]) -> None:
        progress, parameters = workers[0].progress, self.parameters
        if not self._uses_population(progress) and parameters.population <= 1:
            usual = progress.expected(_MOVES_A_TRIAL) * parameters.patience_share_without_population
            patience = parameters.patience or int(max(parameters.serial_patience, usual))
            progress.threads.run_each(lambda number: self._anneal_to_the_end(workers[number], patience))

    def cross(self, worker: Worker, first: Solution, second: Solution) -> Solution:
        return worker.evaluate(lambda: self.space.place(*graft(self.space, first.timing, second.timing, worker.draws)))

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        return anneal(worker, solution, self.patience(worker.progress))

    def patience(self, progress: Progress) -> int:
        least = progress.expected(_MOVES_A_TRIAL) * self.parameters.serial_patience_share
        return self.parameters.patience or int(max(self.parameters.serial_patience, least))

    def population_size(self, progress: Progress) -> int:
        searches = progress.expected(_MOVES_A_TRIAL) / self.patience(progress)
        return self.parameters.population or int(min(max(math.sqrt(searches) / 3, 2), 100))

    def _uses_population(self, progress: Progress) -> bool:
        """Whether the budget lets a population converge."""
        return progress.expected(_MOVES_A_TRIAL) >= self.parameters.breeding_trials * self.space.size

    def _anneal_to_the_end(self, worker: Worker, patience: int) -> None:
        """Whenever a worker has stalled, it goes on from the best of all."""
        solution = worker.progress.best
        while True:
            solution = anneal(worker, min(solution, worker.progress.best, key=lambda each: each.score), patience)
