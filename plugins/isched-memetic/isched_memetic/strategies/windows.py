"""For a long plan: sweep after sweep of the tabu search in windows.

All workers improve the first layout together. That may be all there is time for.
"""

from collections.abc import Sequence

from isched_memetic.parameters import Parameters
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.strategies.serial import anneal
from isched_memetic.sweeps import Sweep, usual_width
from isched_memetic.workers import Progress, Worker


class Descent:
    """The schedule that the sweeps have reached, and their setbacks: sweeps with no gain, less those with one."""

    def __init__(self, solution: Solution, parameters: Parameters) -> None:
        self.solution, self.setbacks, self._parameters = solution, 0, parameters

    def take(self, swept: Solution) -> None:
        gained = swept.score < self.solution.score
        self.setbacks = max(0, self.setbacks - 1) if gained else min(self.setbacks + 1, self._parameters.most_setbacks)
        if swept.score <= self.solution.score:
            self.solution = swept


class WindowSweeps(Strategy):
    name = "windows"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_tabu_useful and space.is_long

    def is_exhausted(self, progress: Progress) -> bool:
        return progress.only_makespan_remains

    def begin(self, workers: Sequence[Worker]) -> None:
        early = 1 if self.parameters.population > 1 else self.parameters.early_share
        self._descend_together(workers, self.parameters.setbacks_to_stall, early)

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        descent = Descent(worker.evaluate(self.space.justify, solution), self.parameters)
        while descent.setbacks < self.parameters.setbacks_to_stall:
            self._step(worker, descent)
        return descent.solution

    def _descend_together(self, workers: Sequence[Worker], setbacks: int, early: float) -> None:
        """Until there have been so many setbacks, if that is within the `early` share of the budget.

        Cutting the plan into parts halves the slack at each cut. So where the budget pays for many sweeps, each worker
        sweeps all of it, and goes on from the best of all.
        """
        progress = workers[0].progress

        def goes_on(descent: Descent) -> bool:
            has_stalled = descent.setbacks >= setbacks and progress.spent < early
            return not (has_stalled or progress.threads.finished or self.is_exhausted(progress))

        def sweep_separately(number: int) -> None:
            own = Descent(progress.best, self.parameters)
            while goes_on(own):
                self._step(workers[number], own)
                own.solution = min(own.solution, progress.best, key=lambda each: each.score)

        parts = min(len(workers), int(self.space.size / usual_width(progress, progress.best) / 2))
        if parts < 2 or progress.expected_moves >= self.parameters.moves_for_separate_sweeps * self.space.size:
            return progress.threads.run_each(sweep_separately)
        descent = Descent(progress.best, self.parameters)
        while goes_on(descent):
            descent.take(self._sweep_together(workers[:parts], descent))
            if self._should_anneal(descent):
                progress.threads.run_each(lambda number: self._anneal(workers[number], descent))

    def _step(self, worker: Worker, descent: Descent) -> None:
        descent.take(self._sweep(worker, descent.solution, descent.setbacks))
        if self._should_anneal(descent):
            self._anneal(worker, descent)

    def _sweep(self, worker: Worker, solution: Solution, setbacks: int) -> Solution:
        with worker.unlocked():
            sweep = Sweep(worker, solution, 1, setbacks)
        try:
            sweep.search(worker, 0)
        finally:
            if worker.progress.threads.finished:
                worker.progress.note(sweep.result(), 0)
        return worker.evaluate(self.space.justify, worker.evaluate(sweep.result))

    def _should_anneal(self, descent: Descent) -> bool:
        """A window sees neither the due dates after it nor what a break does to them."""
        return bool(self.space.with_dues and descent.setbacks and self.parameters.setback_patience)

    def _anneal(self, worker: Worker, descent: Descent) -> None:
        annealed = anneal(worker, descent.solution, self.parameters.setback_patience * descent.setbacks)
        descent.solution = min(annealed, descent.solution, key=lambda each: each.score)

    def _sweep_together(self, workers: Sequence[Worker], descent: Descent) -> Solution:
        progress = workers[0].progress
        sweep = Sweep(workers[0], descent.solution, len(workers), descent.setbacks)
        progress.threads.run_each(lambda number: sweep.search(workers[number], number), len(workers))
        # What a sweep has found is collected even if the budget ended within it.
        swept = sweep.result() if progress.threads.finished else self.space.justify(sweep.result())
        progress.note(swept, min(1, progress.run.evaluations_left))
        return swept
