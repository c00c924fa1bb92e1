"""For a short plan whose operations need a crew beside their machine.

The tabu search sees no crew. So it first improves some children as if the crews were unlimited, and annealing follows.
"""

from isched_memetic.breeding import blend
from isched_memetic.space import SEQUENCED, SearchSpace, Solution
from isched_memetic.strategies.serial import Serial
from isched_memetic.strategies.whole_plan import improved_by_tabu_search
from isched_memetic.workers import Progress, Worker


class Crews(Serial):
    name = "crews"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        has_only_resources = space.problem.features - SEQUENCED == {"resources"} and space.is_path_objective
        return has_only_resources and not space.is_long and bool(space.problem.machines)

    def construct(self, worker: Worker) -> Solution:
        return self._search_without_crews(worker, super().construct(worker))

    def cross(self, worker: Worker, first: Solution, second: Solution) -> Solution:
        if worker.draws.random() >= self.parameters.without_crews_share:
            return super().cross(worker, first, second)
        child = worker.evaluate(lambda: self.space.place(*blend(self.space, first.timing, second.timing, worker.draws)))
        return self._search_without_crews(worker, child)

    def _search_without_crews(self, worker: Worker, solution: Solution) -> Solution:
        starts, _, modes = improved_by_tabu_search(worker, solution, self.parameters.patience_without_crews).timing
        return worker.evaluate(self.space.place, self.space.order_by(starts), modes)

    def patience(self, progress: Progress) -> int:
        return self.parameters.patience or self.parameters.patience_with_crews

    def _uses_population(self, progress: Progress) -> bool:
        return True
