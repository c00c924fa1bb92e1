"""While no schedule keeps every longest wait, deadline and pin: annealing and the tabu search on those, in turn."""

from collections.abc import Sequence

from isched_memetic.space import SearchSpace
from isched_memetic.strategies.serial import Serial, anneal
from isched_memetic.tabu.anchors import TIME_RULES, AnchoredSearch
from isched_memetic.workers import Progress, Worker


class Mending(Serial):
    name = "mending"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return bool(space.problem.features & TIME_RULES)

    def is_exhausted(self, progress: Progress) -> bool:
        return not progress.best.score.violation

    def begin(self, workers: Sequence[Worker]) -> None:
        workers[0].progress.threads.run_each(lambda number: self._mend(workers[number]))

    def _mend(self, worker: Worker) -> None:
        """A worker goes on from its own schedule even if that got worse, since a round can end in a trap."""
        progress, parameters, solution = worker.progress, self.parameters, worker.progress.best
        moves = int(min(parameters.mending_patience * self.space.size, 1 + progress.expected_moves / 50))
        while not self.is_exhausted(progress):
            solution = anneal(worker, solution, parameters.mending_trials)
            tabu = worker.tool(AnchoredSearch)
            tabu.start(solution, moves)
            while not (tabu.over or self.is_exhausted(progress)):
                with worker.unlocked(tabu.slice) as granted:
                    made, solution = tabu.advance(granted), tabu.best()
                progress.note(solution, made)
