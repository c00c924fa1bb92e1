"""The population search: each worker breeds a child, improves it, and lets it compete for a place."""

import math
from functools import partial

import numpy as np

from isched_core import Schedule
from isched_core.plugin import Rng, Run
from isched_memetic.breeding import Draws, blend, dispatch_at_random
from isched_memetic.crew import Crew
from isched_memetic.population import Population
from isched_memetic.shop import Score, Shop, Solution
from isched_memetic.tabu import TabuSearch

# Roughly how many operations one thread sweeps in a second, and the fixed cost of a move in such operations.
_OPERATIONS_A_SECOND = 1e8
_MOVE_OVERHEAD = 200
# The share of the budget after which no more founders are dispatched, if there are enough.
_FOUNDING_SHARE, _ENOUGH_FOUNDERS = 0.12, 4
# At first, members are kept this share of the founders' mean distance apart.
_SPACING = 0.5


def plan(run: Run) -> tuple[int, int]:
    """The size of the population and the patience of a tabu search, such that the population converges in time."""
    size = len(run.problem)
    moves = run.max_evaluations or run.seconds_left * run.workers * _OPERATIONS_A_SECOND / (size + _MOVE_OVERHEAD)
    patience = run.parameters["patience"] or int(min(max(moves / 800, 100), 30 * size))
    population = run.parameters["population"] or int(min(max(math.sqrt(moves / patience) / 2.5, 2), 40))
    return population, patience


class Evolution:
    """Everything here happens in a worker's turn, except inside `crew.apart`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._shop = Shop(run.problem, run.objective)
        self._population = Population(self._shop)

    def proceed(self) -> None:
        """Search until the run is done, with the run's best schedule as one more member."""
        run = self.run
        assert run.best is not None
        self._seeds = [self._shop.rate(run.best.timing())]
        self._record = self._seeds[0].score
        self._size, self._patience = plan(run)
        self._founders = len(self._population.members)
        self._spacing = self._population.spread() * _SPACING
        self._budget = self._budget_left()
        self._crew = Crew(run)
        self._crew.employ(partial(self._work, [Rng(run.rng.getrandbits(64)) for _ in range(run.workers)]))

    def _budget_left(self) -> float:
        """The clock must not steer a run that has an evaluation limit, or it could not be repeated."""
        return self.run.seconds_left if self.run.max_evaluations is None else self.run.evaluations_left

    def _floor(self) -> Score:
        ticks = (self.run.lower_bound or 0) * self.run.problem.scale
        return (round(ticks * 1000), 0) if self._shop.with_dues else (0, round(ticks))

    def _work(self, rngs: list[Rng], worker: int) -> None:
        rng, population = rngs[worker], self._population
        draws = np.random.default_rng(rng.getrandbits(64))
        with self._crew.apart(worker):
            tabu = TabuSearch(self._shop, rng, self._floor())
        while True:
            founding = self._take_founders_place()
            child = self._improve(worker, tabu, self._conceive(worker, founding, draws))
            if founding:
                self._spacing = population.spread() * _SPACING
            population.add(child, self._size, self._spacing * self._budget_left() / self._budget)

    def _take_founders_place(self) -> bool:
        if self._budget_left() < (1 - _FOUNDING_SHARE) * self._budget and not self.run.parameters["population"]:
            self._size = min(self._size, max(_ENOUGH_FOUNDERS, self._founders))
        founding = self._founders < self._size
        self._founders += founding
        return founding

    def _conceive(self, worker: int, founding: bool, draws: Draws) -> Solution:
        if self._seeds:
            return self._seeds.pop()
        shop, members = self._shop, self._population.members
        parents = [] if founding or len(members) < 2 else [members[k] for k in draws.permutation(len(members))[:2]]
        with self._crew.apart(worker):
            if parents:
                child = shop.place(*blend(shop, parents[0].timing, parents[1].timing, draws))
            else:
                child = dispatch_at_random(shop, draws)
        self._note(child)
        return child

    def _improve(self, worker: int, tabu: TabuSearch, solution: Solution) -> Solution:
        """Forward-backward passes and tabu search in turn. With due dates, each search aims at other deadlines."""
        solution = self._justify(worker, solution)
        while (searched := self._search(worker, tabu, solution)).score < solution.score:
            solution = self._justify(worker, searched)
            if solution.score == searched.score and not self._shop.with_dues:
                break
        return solution

    def _justify(self, worker: int, solution: Solution) -> Solution:
        while True:
            with self._crew.apart(worker):
                justified = self._shop.justify(solution)
            self._note(justified)
            if justified.score >= solution.score:
                return justified
            solution = justified

    def _search(self, worker: int, tabu: TabuSearch, solution: Solution) -> Solution:
        with self._crew.apart(worker):
            tabu.start(solution, self._patience)
        while not tabu.over:
            with self._crew.apart(worker, tabu.slice) as granted:
                moves = tabu.advance(granted)
                solution = tabu.best()
            self._note(solution, max(1, moves))
        return solution

    def _note(self, solution: Solution, evaluations: int = 1) -> None:
        self.run.count(evaluations)
        if solution.score < self._record:
            self._record = solution.score
            self.run.offer(Schedule.from_timing(self.run.problem, solution.timing))
