"""For a long plan with due dates: once sweeps stop gaining, whole orders are moved, and sweeps repair the plan.

A window is too short to show that postponing one order saves five. A dispatch is too rough to judge such a move.
"""

import math

import numpy as np

from isched_core.plugin import Floats, priority_order
from isched_memetic.breeding import Draws
from isched_memetic.layouts.orders import orders_of
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.windows import WindowSweeps
from isched_memetic.workers import Worker


class Reordering(WindowSweeps):
    name = "reordering"

    def __init__(self, space: SearchSpace) -> None:
        super().__init__(space)
        self._orders, count = orders_of(space), len(space.dated)
        work = np.bincount(self._orders, np.minimum.reduceat(space.charges, space.arrays.mode_offsets[:-1]), count)
        #: By order. Those with much work and a low weight are postponed most often.
        self._postponing_odds = (work[:count] / space.weights) ** 2 + 1e-9

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return super().suits(space) and space.with_dues and space.parameters.population <= 1

    def can_help(self, worker: Worker) -> bool:
        return super().can_help(worker) and self._descent_of(worker).stalled_at is not None

    def advance(self, worker: Worker) -> Solution:
        """A trial of annealing: a move and its repair. A worker that has fallen far behind takes the best plan."""
        progress, parameters, best = worker.progress, self.parameters, worker.progress.best
        late_order = best.score.cost / max(1, int((self._lateness(best) > 0).sum()))
        temperature = parameters.reordering_temperature * late_order * (1 - progress.spent)
        current = worker.notes.get(self, best)
        if current.score.cost > best.score.cost + parameters.most_temperatures_behind * temperature:
            current = best
        limit = current.score.cost - temperature * math.log(1 - worker.draws.random())
        trial = self._repair(worker, worker.evaluate(self._move_an_order, current, worker.draws), limit)
        worker.notes[self] = trial if trial.score[:2] <= (current.score.violation, limit) else current
        return trial

    def _lateness(self, solution: Solution) -> Floats:
        lateness: Floats = (solution.timing.ends[self.space.dated] - self.space.dues).astype(np.float64)
        return lateness

    def _move_an_order(self, solution: Solution, draws: Draws) -> Solution:
        """The modes stay, so that the rest of the plan does too."""
        space, timing = self.space, solution.timing
        halfway = (timing.starts + space.justifier.late(timing).starts) / 2
        target_times = halfway + self._delays(solution, draws)[self._orders]
        moved = space.placer.timing(priority_order(space.problem, target_times), timing.modes)
        return space.rate(space.justifier.early(space.justifier.late(moved)))

    def _delays(self, solution: Solution, draws: Draws) -> Floats:
        """By order. A late one goes forward, perhaps in exchange for another; or any one goes either way."""
        lateness, ends = self._lateness(solution), solution.timing.ends[self.space.dated]
        count, delays = len(ends), np.zeros(len(ends) + 1)
        turn = solution.score.makespan / count
        if draws.random() < self.parameters.rescuing_share and (lateness > 0).any():
            late = _weighted_choice(np.sqrt(np.maximum(lateness, 0)), draws)
            delays[late] = -1.5 * draws.random() * lateness[late] - draws.exponential(turn)
            if draws.random() < self.parameters.exchange_share:
                distances = np.abs(ends - self.space.dues[late]) / (3 * turn + lateness[late] / 2)
                other = _weighted_choice(self._postponing_odds * np.exp(distances.min() - distances), draws)
                delays[late], delays[other] = -lateness[late] - draws.exponential(turn), ends[late] - ends[other]
        else:
            way = draws.choice([-1, 1])
            order = _weighted_choice(self._postponing_odds, draws) if way > 0 else draws.integers(count)
            delays[order] = way * turn * count ** draws.uniform(-0.1, 0.75)
        return delays

    def _repair(self, worker: Worker, solution: Solution, limit: float) -> Solution:
        """Sweeps, for as long as they gain fast enough to bring the cost below the limit."""
        while (swept := self._sweep(worker, solution, 0)).score[:2] < solution.score[:2]:
            gain, solution = solution.score.cost - swept.score.cost, swept
            if solution.score.cost - self.parameters.most_repair_sweeps * gain > limit:
                break
        return min(swept, solution, key=lambda each: each.score)


def _weighted_choice(chances: Floats, draws: Draws) -> int:
    return int(draws.choice(len(chances), p=chances / chances.sum()))
