"""For a long plan: sweep after sweep of the tabu search in windows. That may be all there is time for."""

from collections.abc import Sequence

from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.sweeps import Sweep, has_time_for_sweeps, sweep_once, usual_width
from isched_memetic.workers import Worker


class Descent:
    """The schedule that the sweeps have reached, and their setbacks: sweeps with no gain, less those with one."""

    def __init__(self, solution: Solution, worker: Worker) -> None:
        self.solution, self.setbacks, self._progress = solution, 0, worker.progress
        #: The share of the budget that was spent when the sweeps first stalled.
        self.stalled_at: float | None = None

    def take(self, swept: Solution) -> None:
        parameters, gained = self._progress.space.parameters, swept.score < self.solution.score
        self.setbacks = max(0, self.setbacks - 1) if gained else min(self.setbacks + 1, parameters.most_setbacks)
        if swept.score <= self.solution.score:
            self.solution = swept
        if self.setbacks >= parameters.setbacks_to_stall and self.stalled_at is None:
            self.stalled_at = self._progress.spent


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
        progress, descent = workers[0].progress, self._descent_of(workers[0])
        parts = min(len(workers), int(self.space.size / usual_width(self.space, progress.best) / 2))
        if parts > 1 and not has_time_for_sweeps(progress):
            while descent.stalled_at is None and not (progress.threads.finished or progress.only_makespan_remains):
                descent.take(self._sweep_together(workers[:parts], descent))

    def advance(self, worker: Worker) -> Solution | None:
        """One sweep. But if the sweeps have stalled early, a population is worth founding."""
        descent, parameters = self._descent_of(worker), self.parameters
        early = 1 if parameters.population > 1 else 0 if self.space.with_dues else parameters.early_share
        if descent.stalled_at is not None and descent.stalled_at < early:
            return None
        descent.solution = min(descent.solution, worker.progress.best, key=lambda each: each.score)
        descent.take(sweep_once(worker, descent.solution, descent.setbacks))
        return descent.solution

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        descent = Descent(worker.evaluate(self.space.justify, solution), worker)
        while descent.stalled_at is None:
            descent.take(sweep_once(worker, descent.solution, descent.setbacks))
        return descent.solution

    def _descent_of(self, worker: Worker) -> Descent:
        descent: Descent = worker.notes.setdefault(Descent, Descent(worker.progress.best, worker))
        return descent

    def _sweep_together(self, workers: Sequence[Worker], descent: Descent) -> Solution:
        progress = workers[0].progress
        sweep = Sweep(workers[0], descent.solution, len(workers), descent.setbacks)
        progress.threads.run_each(lambda number: sweep.search(workers[number], number), len(workers))
        # What a sweep has found is collected even if the budget ended within it.
        swept = sweep.result() if progress.threads.finished else self.space.justify(sweep.result())
        progress.note(swept, min(1, progress.run.evaluations_left))
        return swept
