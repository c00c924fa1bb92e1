"""For a short plan: the tabu search on all of it."""

from isched_memetic.layouts.flow_line import is_hybrid_line
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.workers import Worker


class WholePlan(Strategy):
    name = "whole-plan"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.is_tabu_useful and not is_hybrid_line(space)

    def can_help(self, worker: Worker) -> bool:
        return not self.space.is_long or worker.progress.only_makespan_remains

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        """Forward-backward passes and tabu search in turn. With due dates, each search aims at other deadlines."""
        solution = self._justify(worker, solution)
        while True:
            found = self._search(worker, solution)
            justified = self._justify(worker, found)
            if justified.score >= solution.score:
                return solution
            if justified.score == found.score and not self.space.with_dues:
                return justified
            solution = justified

    def _search(self, worker: Worker, solution: Solution) -> Solution:
        """The best that a tabu search finds, with its true times."""
        tabu = worker.tabu_search()
        with worker.unlocked():
            tabu.start(solution, self.patience(worker.progress))
        while not tabu.over:
            with worker.unlocked(tabu.slice) as granted:
                moves = max(1, tabu.advance(granted))
                solution = self.space.timed(tabu.best())
            worker.progress.note(solution, moves)
        return solution

    def _justify(self, worker: Worker, solution: Solution) -> Solution:
        while (justified := worker.evaluate(self.space.justify, solution)).score < solution.score:
            solution = justified
        return justified
