"""For a long plan: sweep after sweep of the tabu search in windows. That may be all there is time for."""

from collections.abc import Sequence

from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.sweeps import Sweep, has_time_for_sweeps, sweep_once, usual_width
from isched_memetic.workers import Worker

_FRUITLESS_SWEEPS = 4  # so many in a row end the sweeps that the workers share


class WindowSweeps(Strategy):
    name = "windows"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_tabu_useful and space.is_long

    def can_help(self, worker: Worker) -> bool:
        return not worker.progress.only_makespan_remains

    def begin(self, workers: Sequence[Worker]) -> None:
        """Where the budget pays for few sweeps, each worker takes a part of the plan, until the sweeps stall.

        Otherwise each sweeps all of it, since a cut halves the slack of the work that crosses it.
        """
        progress, fruitless = workers[0].progress, 0
        parts = min(len(workers), int(self.space.size / usual_width(self.space, progress.best) / 2))
        if parts < 2 or has_time_for_sweeps(progress):
            return
        while fruitless < _FRUITLESS_SWEEPS and not (progress.threads.finished or progress.only_makespan_remains):
            record = progress.best.score
            fruitless = 0 if self._sweep_together(workers[:parts]).score < record else fruitless + 1

    def advance(self, worker: Worker) -> Solution | None:
        """One sweep, unless the user has asked for a population."""
        return sweep_once(worker, worker.progress.best) if self.parameters.population <= 1 else None

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        while (swept := sweep_once(worker, solution)).score < solution.score:
            solution = swept
        return solution

    def _sweep_together(self, workers: Sequence[Worker]) -> Solution:
        progress = workers[0].progress
        sweep = Sweep(workers[0], progress.best, len(workers))
        progress.threads.run_each(lambda number: sweep.search(workers[number], number), len(workers))
        # What a sweep has found is collected even if the budget ended within it.
        swept = sweep.result() if progress.threads.finished else self.space.justify(sweep.result())
        progress.note(swept, min(1, progress.run.evaluations_left))
        return swept
