"""Solvers whose schedules go into a first population."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from isched_core.errors import PluginError
from isched_core.genetics.context import Context
from isched_core.jit import paused
from isched_core.model.features import KNOWN_FEATURES, require
from isched_core.model.schedule import Schedule
from isched_core.running.budget import UNLIMITED
from isched_core.running.parameters import resolve
from isched_core.running.run import Run
from isched_core.running.solver import Solver, run_solver

# For a solver that has no stopping rule of its own.
_SEARCH_EVALUATIONS = 1000


class Founder(NamedTuple):
    name: str
    solver: type[Solver]
    parameters: Mapping[str, Any]

    def __str__(self) -> str:
        return f"{self.name}({','.join(f'{key}={value}' for key, value in self.parameters.items())})"

    def checked(self, context: Context) -> "Founder":
        require(f"the solver {self.name}", self.solver.supports, context.problem.features & KNOWN_FEATURES)
        return self

    def schedule(self, context: Context) -> Schedule:
        """Run the solver on at most half of the budget that is left, and charge that for it."""
        evaluations, seconds = context.evaluations_left, context.scoring.seconds_left
        limit = None if evaluations > UNLIMITED // 2 else max(1, evaluations // 2)
        if not self.solver.stops_by_itself:
            limit = min(limit or UNLIMITED, _SEARCH_EVALUATIONS)
        by_tardiness = context.objective == "tardiness" and "tardiness" in self.solver.supports
        # The schedule gives only an order and modes, which the decoder then places under a plugin's feature.
        problem = context.problem.replace(features={}) if context.problem.feature_settings else context.problem
        run = Run(
            problem,
            objective="tardiness" if by_tardiness else "makespan",
            time_limit=None if seconds == math.inf else max(seconds / 2, 1e-3),
            max_evaluations=limit,
            seed=context.rng.getrandbits(30),
            parameters=resolve(self.name, self.solver.parameters, self.parameters),
        )
        with paused():
            (solver := self.solver()).prepare(run.problem)
        run_solver(solver, run)
        if run.best is None:
            raise PluginError(f"{self.name} found no schedule for the first population")
        context.count(max(run.evaluations - 1, 0))  # the last one is charged when the individual is evaluated
        return run.best
