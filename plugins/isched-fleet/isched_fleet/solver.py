"""The solver `fleet`."""

from functools import partial

import numpy as np

from isched_core.plugin import Ints, Run, Solver, Timing, anneal, dispatch_all, priority_order
from isched_fleet.feature import Fleet
from isched_fleet.moves import search
from isched_fleet.placing import tasks_of

# The first and the last, as shares of the mean duration of an operation and a trip.
_TEMPERATURES = 0.1, 0.012


class FleetSearch(Solver):
    summary = "Simulated annealing on one list of the operations and the trips of a fleet"
    supports = Fleet.supports | {"fleet", "tardiness"}
    needs = frozenset({"fleet"})
    stops_by_itself = False
    strength = 100

    def solve(self, run: Run) -> None:
        problem, count = run.problem, len(run.problem)
        fleet: Fleet = problem.feature("fleet")
        seed = run.best.timing() if run.best else next(iter(dispatch_all(problem, run.objective)))
        tasks = tasks_of(fleet.arrays, priority_order(problem, seed.starts))
        dues, transport = problem.arrays.dues[: count if run.objective == "tardiness" else 0], problem.arrays.transport
        unit = float(problem.arrays.durations.mean() + (transport.mean() if len(transport) else 0)) or 1.0

        def decode(genome: Ints) -> Timing:
            return fleet.timing(*np.split(genome, [2 * count, 3 * count]))

        anneal(
            run,
            np.concatenate([tasks, seed.modes, np.zeros(count, np.int64)]),
            partial(search, fleet.arrays._replace(dues=dues)),
            decode,
            temperatures=(_TEMPERATURES[0] * unit, _TEMPERATURES[1] * unit),
            cycle=300 * count**2,
            step=10 + 500_000 // count,
        )
