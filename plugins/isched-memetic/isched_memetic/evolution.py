"""The outline of the search: each worker breeds a child, improves it, and lets it compete for a place.

How each step is done is left to the strategy that suits the problem, and a long plan is laid out first.
"""

from isched_core.plugin import Run, without_idle_rules
from isched_memetic.layouts import layout_for
from isched_memetic.parameters import Parameters
from isched_memetic.population import Population
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies import Strategy, strategies_for
from isched_memetic.workers import Progress, Worker


class Evolution:
    """Everything here happens in a worker's turn, except inside its `unlocked` and `evaluate`."""

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self.run, self._parameters = run, parameters
        assert run.best is not None
        # No good plan is twice as long as the first. The run still judges each offer by all rules.
        problem = without_idle_rules(run.problem, 2 * int(run.best.timing().ends.max()))
        self._space = SearchSpace(problem, run.objective, parameters)
        self._strategies = strategies_for(self._space)
        self._layout, self._is_laid_out = layout_for(self._space), False
        self._population = Population(self._space)

    def proceed(self) -> None:
        """Search until the run is done, with the run's best schedule as one more member."""
        self._progress = progress = Progress(self.run, self._space)
        workers = [Worker(progress, number) for number in range(self.run.workers)]
        if self._layout and not self._is_laid_out:
            layout, self._is_laid_out = self._layout, True
            progress.threads.run_each(lambda number: layout.first(workers[number]))
        for strategy in self._strategies:
            if strategy is self._strategy and not self._population.members:
                strategy.begin(workers)
        self._seeds, self._size = [progress.best], self._strategy.population_size(progress)
        self._founders = len(self._population.members)
        self._founding_ends = progress.spent + self._parameters.founding_share
        self._spread = self._population.spread()
        progress.threads.run_each(lambda number: self._work(workers[number]))

    @property
    def _strategy(self) -> Strategy:
        return next(strategy for strategy in self._strategies if not strategy.is_exhausted(self._progress))

    def _work(self, worker: Worker) -> None:
        while True:
            founding = self._needs_founder()
            child = self._seeds.pop() if self._seeds else self._breed(worker, founding)
            child = self._strategy.improve(worker, child)
            if founding:
                self._spread = self._population.spread()
            spacing = self._spread * self._parameters.spacing * (1 - self._progress.spent)
            self._population.add(child, self._size, spacing)

    def _needs_founder(self) -> bool:
        if self._progress.spent > self._founding_ends and not self._parameters.population:
            self._size = min(self._size, max(self._parameters.enough_founders, self._founders))
        founding = self._founders < self._size
        self._founders += founding
        return founding

    def _breed(self, worker: Worker, founding: bool) -> Solution:
        members = self._population.members
        if founding or len(members) < 2:
            if self._layout and worker.draws.random() < self._parameters.laid_out_founders:
                return self._layout.another(worker)
            return self._strategy.construct(worker)
        first, second = (members[index] for index in worker.draws.permutation(len(members))[:2])
        return self._strategy.cross(worker, first, second)
