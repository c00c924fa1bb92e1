"""For rules and objectives that no sequence on the machines describes: annealing on the order of placing."""

import math

from isched_memetic.serial.annealing import Annealing
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.strategies.base import Strategy
from isched_memetic.workers import Progress, Worker


def anneal(worker: Worker, solution: Solution, patience: int) -> Solution:
    annealing = worker.tool(Annealing)
    with worker.unlocked():
        annealing.start(solution, patience)
    return _go_on(worker, annealing, math.inf)


def _go_on(worker: Worker, annealing: Annealing, until: float) -> Solution:
    """Until it is over, or that share of the budget is spent. The temperature falls with the budget of the run."""
    progress = worker.progress
    while True:
        temperature = worker.space.parameters.temperature * (1 - progress.spent)
        with worker.unlocked(annealing.slice) as granted:
            trials = annealing.advance(granted, temperature)
            solution = annealing.best()
        progress.note(solution, trials)
        if annealing.over or progress.spent >= until:
            return solution


class Serial(Strategy):
    name = "serial"
    graft_share = 1.0
    moves_a_trial = 25

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        """Where the tabu search sees everything, annealing still adds what its moves lack: it leaves the choice
        within a group of machines to placing, and it sees the due dates beyond a window."""
        return not space.is_tabu_exact or bool(space.groups) or (space.is_long and space.with_dues)

    def advance(self, worker: Worker) -> Solution | None:
        """One long annealing, unless the budget lets a population converge."""
        progress, parameters, annealing = worker.progress, self.parameters, worker.tool(Annealing)
        trials = progress.expected(self.moves_a_trial)
        if parameters.population > 1 or trials >= parameters.breeding_trials * self.space.size:
            return None
        if annealing.over or progress.best.score < annealing.best().score:
            usual = max(parameters.serial_patience, trials * parameters.patience_share_without_population)
            with worker.unlocked():
                annealing.start(progress.best, parameters.patience or int(usual))
        return _go_on(worker, annealing, progress.spent + parameters.annealing_turn)

    def improve(self, worker: Worker, solution: Solution) -> Solution:
        return anneal(worker, solution, self.patience(worker.progress))

    def patience(self, progress: Progress) -> int:
        least = progress.expected(self.moves_a_trial) * self.parameters.serial_patience_share
        return self.parameters.patience or int(max(self.parameters.serial_patience, least))
