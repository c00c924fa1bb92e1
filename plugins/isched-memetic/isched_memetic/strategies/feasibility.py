"""While no schedule keeps every longest wait, deadline and pin, two searches share the time by what they gain.

The tabu search mends rules whose causes lie far back in the plan, but sees no shared capacity. Annealing sees every
rule, and is quick in a window around one that is missed.
"""

import numpy as np

from isched_core.plugin import misses
from isched_memetic.serial.annealing import Annealing
from isched_memetic.serial.window import WindowProblem
from isched_memetic.strategies.serial import anneal
from isched_memetic.tabu.anchors import AnchoredSearch
from isched_memetic.turns import Turns
from isched_memetic.workers import Worker


class FeasibilityRepair:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._progress, self._space = worker, worker.progress, worker.space
        #: The tabu search goes on from here even if that is worse than the best, since a turn can end in a trap.
        self._solution = worker.progress.best
        #: Windows in a row that gained nothing. Each makes the next more patient.
        self._setbacks = 0

    def run(self) -> None:
        turns = Turns(self._progress, self._space.parameters.memory)
        while self._progress.best.score.violation:
            search = turns.next([self._anneal_a_window, self._search_whole_plan])
            turns.note(search())

    def _search_whole_plan(self) -> int:
        worker, progress, parameters = self._worker, self._progress, self._space.parameters
        before, tabu = progress.best.score.violation, worker.tool(AnchoredSearch)
        self._solution = annealed = anneal(worker, self._solution, parameters.repair_trials)
        tabu.start(annealed, int(min(parameters.repair_patience * self._space.size, 1 + progress.expected_moves / 50)))
        while progress.best.score.violation and not tabu.over:
            with worker.unlocked(tabu.slice) as granted:
                made, self._solution = tabu.advance(granted), tabu.best()
            progress.note(self._solution, made)
        return before - min(annealed.score.violation, self._solution.score.violation)

    def _anneal_a_window(self) -> int:
        worker, progress, draws, timing = self._worker, self._progress, self._worker.draws, self._progress.best.timing
        width, temperature = self._space.parameters.least_window * 2 ** draws.uniform(-1, 1.5), 3 / 10 ** draws.random()
        with worker.unlocked():
            places = np.argsort(np.argsort(timing.starts, kind="stable"))
            missing = draws.choice(np.flatnonzero(misses(self._space.problem, timing)))
            # Most of the window lies before the operation, since that is where it is held up.
            is_inside = np.abs(places - places[missing] + width * draws.uniform(-0.1, 0.4)) < width / 2
            window = WindowProblem(self._space, timing, is_inside)
            annealing = Annealing(window.space, worker.rng)
            annealing.start(window.start, (2 + self._setbacks) * int(is_inside.sum()))
        while annealing.best().score.violation and progress.best.score.violation and not annealing.over:
            with worker.unlocked(annealing.slice) as granted:
                trials = annealing.advance(granted, temperature)
            progress.run.count(trials)
        best = progress.best  # another worker may have mended another part meanwhile
        merged = worker.evaluate(window.merged, annealing.best().timing, best.timing)
        if merged.score.violation <= progress.best.score.violation:
            progress.best = merged  # also a tie, so that the next window does not meet the same trap
        self._setbacks += 1
        if (gain := best.score.violation - merged.score.violation) > 0:
            self._solution, self._setbacks = merged, 0
        return gain
