"""The solver `buffers`."""

from functools import partial

import numpy as np

from isched_buffers import insertion
from isched_buffers.feature import Buffers
from isched_buffers.moves import search
from isched_core.plugin import Ints, Justifier, Run, Solver, Timing, anneal, dispatch_all, priority_order

# The first and the last, as shares of the mean duration.
_TEMPERATURES = 0.7, 0.06


class BuffersSearch(Solver):
    summary = "Simulated annealing under limited buffers, with job insertion for blocking job shops"
    supports = Buffers.supports | {"buffers", "tardiness"}
    needs = frozenset({"buffers"})
    stops_by_itself = False
    strength = 100

    def solve(self, run: Run) -> None:
        problem, count = run.problem, len(run.problem)
        buffers: Buffers = problem.feature("buffers")
        seeds = [run.best.timing()] if run.best else list(dispatch_all(problem, run.objective))
        seeds += list(map(Justifier(problem).late, seeds))  # parts that are made late wait least
        starts = [buffers.without_deadlock(priority_order(problem, seed.starts), seed.modes) for seed in seeds]
        order, modes, times = min(starts, key=lambda start: start[2].ends.max())
        if insertion.applies(problem, buffers.places, run.objective):
            return insertion.improve(run, buffers, times)
        dues = problem.arrays.dues[: count if run.objective == "tardiness" else 0]
        unit = float(problem.arrays.durations.mean()) or 1.0

        def decode(genome: Ints) -> Timing:
            return buffers.decode(genome[:count], genome[count:], genome[:0])

        anneal(
            run,
            np.concatenate([order, modes]),
            partial(search, buffers.arrays._replace(dues=dues)),
            decode,
            temperatures=(_TEMPERATURES[0] * unit, _TEMPERATURES[1] * unit),
            cycle=100 * count**2,
            step=10 + 200_000 // count,
        )
