"""For a long plan with due dates: whole orders are moved, and sweeps repair the plan around them.

A window is too short to show that postponing one order saves five. A dispatch is too rough to judge such a move.
"""

import math
from functools import partial

import numpy as np

from isched_core.plugin import Flags, Floats, priority_order
from isched_memetic.breeding import Draws
from isched_memetic.layouts.orders import orders_of
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.windows import WindowSweeps
from isched_memetic.sweeps import sweep_once
from isched_memetic.workers import Worker


class Reordering(WindowSweeps):
    name = "reordering"

    def __init__(self, space: SearchSpace) -> None:
        super().__init__(space)
        self._orders = orders_of(space)
        #: By order, the time that it takes of the busiest machines.
        self._work = np.empty(0)

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return super().suits(space) and space.with_dues and space.parameters.population <= 1

    def advance(self, worker: Worker) -> Solution:
        """A trial of annealing: a move and its repair. A worker that has fallen far behind takes the best plan."""
        progress, parameters, draws, best = worker.progress, self.parameters, worker.draws, worker.progress.best
        if not len(self._work):
            self._work = RoughCut(self.space, self._orders, best.timing.modes, best.score.makespan).work
        late_order = best.score.cost / max(1, int((self._lateness(best) > 0).sum()))
        temperature = parameters.reordering_temperature * late_order * (1 - progress.spent)
        current, record = worker.notes.get(self, (best, best.score))
        behind = current.score.cost - best.score.cost
        if best.score < record or behind > parameters.most_temperatures_behind * temperature:
            current = best
        limit = current.score.cost - temperature * math.log(1 - draws.random())
        with worker.unlocked():
            moves = [
                self._delays(current, draws) for _ in range(round(parameters.most_moves_weighed ** draws.random()))
            ]
            delays = min(moves, key=partial(self._estimate, current))
        # The moved work, and what followed it and now has a gap before it.
        changed, by_start = delays[self._orders] != 0, np.argsort(current.timing.starts, kind="stable")
        changed[by_start[1:]] |= changed[by_start[:-1]]
        trial = self._repair(worker, worker.evaluate(self._moved, current, delays), limit, changed)
        worker.notes[self] = trial if trial.score[:2] <= (current.score.violation, limit) else current, best.score
        return trial

    def _estimate(self, solution: Solution, delays: Floats) -> float:
        """The cost if each order that is overtaken waits for the work of the other at the busiest machines."""
        ends, done = solution.timing.ends[self.space.dated], np.empty((2, len(self._work)))
        for row, times in zip(done, (ends, ends + delays[:-1]), strict=True):
            sequence = np.argsort(times)
            row[sequence] = np.cumsum(self._work[sequence])
        shifts = np.where(delays[:-1], delays[:-1], done[1] - done[0])
        return float(self.space.weights @ np.maximum(self._lateness(solution) + shifts, 0))

    def _lateness(self, solution: Solution) -> Floats:
        lateness: Floats = (solution.timing.ends[self.space.dated] - self.space.dues).astype(np.float64)
        return lateness

    def _moved(self, solution: Solution, delays: Floats) -> Solution:
        """The modes stay, so that the rest of the plan does too."""
        space, timing = self.space, solution.timing
        halfway = (timing.starts + space.justifier.late(timing).starts) / 2
        target_times = halfway + delays[self._orders]
        moved = space.placer.timing(priority_order(space.problem, target_times), timing.modes)
        return space.rate(space.justifier.early(space.justifier.late(moved)))

    def _delays(self, solution: Solution, draws: Draws) -> Floats:
        """By order. A late one goes forward, perhaps in exchange for another."""
        lateness, ends = self._lateness(solution), solution.timing.ends[self.space.dated]
        delays, turn = np.zeros(len(ends) + 1), solution.score.makespan / len(ends)
        late = _weighted_choice(np.sqrt(np.maximum(lateness, 1e-12)), draws)
        delays[late] = -1.5 * draws.random() * lateness[late] - draws.exponential(turn)
        if draws.random() < self.parameters.exchange_share:
            # Orders with much work and a low weight are postponed most often.
            odds = (self._work / self.space.weights) ** 2
            distances = np.abs(ends - self.space.dues[late]) / (3 * turn + abs(lateness[late]) / 2)
            other = _weighted_choice(odds * np.exp(distances.min() - distances), draws)
            delays[late], delays[other] = -lateness[late] - draws.exponential(turn), ends[late] - ends[other]
        return delays

    def _repair(self, worker: Worker, solution: Solution, limit: float, changed: Flags) -> Solution:
        """Sweeps, for as long as they gain fast enough to bring the cost below the limit."""
        while (swept := sweep_once(worker, solution, changed)).score[:2] < solution.score[:2]:
            gain, solution = solution.score.cost - swept.score.cost, swept
            if solution.score.cost - self.parameters.most_repair_sweeps * gain > limit:
                break
        return min(swept, solution, key=lambda each: each.score)


def _weighted_choice(chances: Floats, draws: Draws) -> int:
    return int(draws.choice(len(chances), p=chances / chances.sum()))
