"""The `memetic` solver."""

import math
from functools import partial

import numpy as np

from isched_core import Schedule, lower_bound
from isched_core.plugin import ALL_FEATURES, Parameter, Rng, Run, Solver, dispatch_all
from isched_memetic.breeding import Draws, blend, dispatch_at_random, reprioritise
from isched_memetic.crew import Crew
from isched_memetic.knobs import K
from isched_memetic.population import Population
from isched_memetic.shop import Score, Shop, Solution
from isched_memetic.tabu import TabuSearch


class Memetic(Solver):
    summary = "A population search over a compiled tabu search on the critical path"
    supports = ALL_FEATURES
    strength = 100
    stops_by_itself = False

    def __init__(self) -> None:
        self._evolution: _Evolution | None = None

    def solve(self, run: Run) -> None:
        if run.best is None:
            for timing in dispatch_all(run.problem, run.objective):
                run.count()
                run.offer(Schedule.from_timing(run.problem, timing))
                if run.done:
                    break
        if run.done:
            return
        # `auto` lends one run several times; the population then lives on.
        if self._evolution is None or self._evolution.run is not run:
            self._evolution = _Evolution(run)
        self._evolution.proceed()


class _Evolution:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.shop = Shop(run.problem, run.objective)
        self.population = Population(self.shop)
        self.record: Score = (math.inf, 0)

    def proceed(self) -> None:
        run = self.run
        assert run.best is not None
        self.seeds = [self.shop.rate(run.best.timing())]
        self.record = self.seeds[0].score
        self.crew = Crew(run)
        self.seconds, self.evaluations = run.seconds_left, run.evaluations_left
        self.founders = len(self.population.members)
        self.spacing = 0.0
        self.size = K.get("pop", 8)
        self.children = 0
        self.crew.employ(partial(self._work, [Rng(run.rng.getrandbits(64)) for _ in range(run.workers)]))
        if K.get("v"):
            print(
                "children",
                self.children,
                [m.score[0] / 1000 or m.score[1] for m in self.population.members],
                self.spacing,
                self.population.spread(),
            )

    def _left(self) -> float:
        if self.run.max_evaluations is not None:
            return self.run.evaluations_left / self.evaluations
        return self.run.seconds_left / self.seconds

    def _work(self, rngs: list[Rng], worker: int) -> None:
        shop, rng, population = self.shop, rngs[worker], self.population
        draws = np.random.default_rng(rng.getrandbits(64))
        bound = round((self.run.lower_bound or 0) * shop.problem.scale * 1000)
        tabu = TabuSearch(shop, rng, (bound, 0) if shop.with_dues else (0, bound // 1000))
        while True:
            founding = self.founders < self.size or len(population.members) < 2
            self.founders += founding
            parents = [] if founding else rng.sample(population.members, 2)
            seed = self.seeds.pop() if self.seeds else None
            with self.crew.apart(worker):
                if seed:
                    child = seed
                elif parents:
                    child = shop.place(*blend(shop, parents[0].timing, parents[1].timing, draws))
                else:
                    child = dispatch_at_random(shop, draws)
            self._note(child)
            child = self._justify(worker, child)
            if len(shop.dated):
                child = self._reorder(worker, child, draws)
                failures = 0
                while failures < K.get("fails", 5):
                    better = self._search(worker, tabu, child, K.get("tpat", 300))
                    failures = 0 if better.score < child.score else failures + 1
                    child = better
            else:
                child = self._search(worker, tabu, child, K.get("pat", 5000))
            if founding:
                self.spacing = population.spread() * K.get("sp", 0.3)
            self.children += 1
            population.add(child, self.size, self.spacing * self._left())

    def _reorder(self, worker: int, solution: Solution, draws: Draws) -> Solution:
        failures = 0
        while failures < K.get("rfails", 30):
            with self.crew.apart(worker):
                other = self.shop.justify(reprioritise(self.shop, solution, draws))
            self._note(other)
            failures = 0 if other.score < solution.score else failures + 1
            solution = other if other.score <= solution.score else solution
        return solution

    def _justify(self, worker: int, solution: Solution) -> Solution:
        while K.get("fb", 1):
            with self.crew.apart(worker):
                justified = self.shop.justify(solution)
            self._note(justified)
            if justified.score >= solution.score:
                return justified
            solution = justified
        return solution

    def _search(self, worker: int, tabu: TabuSearch, solution: Solution, patience: int) -> Solution:
        tabu.start(solution, patience)
        while not tabu.over:
            record = self.record
            with self.crew.apart(worker, tabu.slice) as granted:
                moves = tabu.advance(granted)
                if tabu.over or tabu.score < record:
                    solution = tabu.best()
            self._note(solution, max(1, moves))
        return solution

    def _note(self, solution: Solution, evaluations: int = 1) -> None:
        self.run.count(evaluations)
        if solution.score < self.record:
            self.record = solution.score
            self.run.offer(Schedule.from_timing(self.run.problem, solution.timing))
