"""The `memetic` solver."""

from dataclasses import replace
from typing import ClassVar

from isched_core import Problem, Schedule
from isched_core.plugin import Parameter, Run, Solver, dispatch_all
from isched_memetic.evolution import Evolution
from isched_memetic.goal import TERMS
from isched_memetic.parameters import DEFAULTS, Parameters
from isched_memetic.space import SEQUENCED


class Memetic(Solver):
    summary = "A population search over compiled tabu search and annealing"
    supports = SEQUENCED | {"max-wait", "deadlines", "transfers", "resources", "batches"}
    takes_sums_of = TERMS
    parameters = {
        "population": Parameter(0, "schedules kept; 0 suits it to the budget", minimum=0, maximum=1000),
        "patience": Parameter(
            0, "fruitless moves that end one tabu search; 0 suits it to the budget", minimum=0, maximum=10**12
        ),
    }
    strength = 100
    stops_by_itself = False
    #: A subclass may try others.
    defaults: ClassVar[Parameters] = DEFAULTS

    def __init__(self) -> None:
        self._evolution: Evolution | None = None

    def counts_crews(self, problem: Problem, objective: str) -> bool:
        # The windows of a long plan see named members, and no resource.
        return not self.defaults.is_long(len(problem), objective == "tardiness")

    def solve(self, run: Run) -> None:
        # `auto` lends one run several times; the population then lives on.
        if self._evolution is None or self._evolution.run is not run:
            is_dispatched = run.evaluations and run.best is not None  # by `auto`
            for timing in () if is_dispatched else dispatch_all(run.problem, run.objective):
                if run.done and run.best is not None:
                    return
                run.count()
                run.offer(Schedule.from_timing(run.problem, timing))
            if run.done:
                return
            given = {name: run.parameters[name] for name in ("population", "patience")}
            self._evolution = Evolution(run, replace(self.defaults, **given))
            self._evolution.search_bottleneck(type(self)().solve)
        self._evolution.proceed()
