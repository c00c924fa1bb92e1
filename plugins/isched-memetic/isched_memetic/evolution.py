"""The outline of the search: a layout, and then turns for all strategies that suit, by what each has gained lately."""

from collections.abc import Callable

from isched_core.plugin import Run, without_idle_rules
from isched_memetic.bottleneck import BottleneckRun
from isched_memetic.breeding import dispatch_at_random
from isched_memetic.layouts import layout_for
from isched_memetic.parameters import Parameters
from isched_memetic.population import Population
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies import Strategy, strategies_for
from isched_memetic.strategies.feasibility import FeasibilityRepair
from isched_memetic.turns import Turns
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

    def search_bottleneck(self, solve: Callable[[Run], None]) -> None:
        """Where there is one, that takes the place of a layout."""
        if inner := BottleneckRun.of(self.run, self._space):
            solve(inner)
            self._is_laid_out = True

    def proceed(self) -> None:
        """Search until the run is done, with the run's best schedule as one more member."""
        self._progress = progress = Progress(self.run, self._space)
        workers = [Worker(progress, number) for number in range(self.run.workers)]
        if self._layout and not self._is_laid_out:
            layout, self._is_laid_out = self._layout, True
            progress.threads.run_each(lambda number: layout.first(workers[number]))
        if progress.best.score.violation and "feasibility-repair" not in self._parameters.without:
            progress.threads.run_each(lambda number: FeasibilityRepair(workers[number]).run())
        self._strategies[0].begin(workers)
        self._size = 0
        progress.threads.run_each(lambda number: self._work(workers[number]))

    def _work(self, worker: Worker) -> None:
        turns = Turns(self._progress, self._parameters.memory, favours_first=True)
        while True:
            strategy = turns.next([each for each in self._strategies if each.can_help(worker)] or self._strategies[-1:])
            record = self._progress.best.score
            found = strategy.advance(worker) or self._add_child(worker, strategy)
            turns.note(found.score.gain_on(record))

    def _add_child(self, worker: Worker, strategy: Strategy) -> Solution:
        """Breed a child, improve it, and let it compete for a place."""
        progress, parameters, population = self._progress, self._parameters, self._population
        if is_first := not self._size:
            self._size, self._founders = strategy.population_size(progress), len(population.members)
            self._founding_ends, self._spread = progress.spent + parameters.founding_share, population.spread()
        if progress.spent > self._founding_ends and not parameters.population:
            self._size = min(self._size, max(parameters.enough_founders, self._founders))
        founding = self._founders < self._size
        self._founders += founding
        child = strategy.improve(worker, progress.best if is_first else self._breed(worker, strategy, founding))
        if founding:
            self._spread = population.spread()
        population.add(child, self._size, self._spread * parameters.spacing * (1 - progress.spent))
        return child

    def _breed(self, worker: Worker, strategy: Strategy, founding: bool) -> Solution:
        members = self._population.members
        if founding or len(members) < 2:
            if self._layout and worker.draws.random() < self._parameters.laid_out_founders:
                return self._layout.lay_out(worker, self._parameters.later_layout_share)
            return worker.evaluate(dispatch_at_random, self._space, worker.draws)
        first, second = (members[index] for index in worker.draws.permutation(len(members))[:2])
        return strategy.cross(worker, first, second)
