"""A scheduling problem as a pymoo problem on real numbers."""

from typing import Any

import moocore
import numpy as np
import pymoo.core.problem
from numpy.typing import ArrayLike

from isched_core import InputError, Problem, Schedule, toolbox
from isched_core.plugin import Floats, Front, Individual, Objective, Run, objective_of, priority_order

# A toolbox gives at least this fitness to a schedule that breaks a rule.
_BREAKS_A_RULE = 1e18


class RandomKeys(pymoo.core.problem.Problem):  # type: ignore[misc]
    """Keys from 0 to 1: a priority for each operation, then one for each choice of mode and each further gene.

    Of the operations that are ready, the one with the lowest key is placed first.

    Args:
        problem: The problem. A solver gives its `Run` instead, whose budget the evaluations then spend.
        objectives: One objective, or several in a list or between commas. By default the makespan, or the run's.
        **options: `decoder` and `constraints`, as for `isched_core.toolbox`.

    Raises:
        InputError: A name cannot be used.
        UnsupportedError: The decoder cannot handle the problem.
    """

    def __init__(self, problem: Problem | Run, objectives: Any = None, **options: Any) -> None:
        given = objectives.split(",") if isinstance(objectives, str) else objectives
        given = list(given) if isinstance(given, list | tuple) else [given]
        #: Those of a front; empty with one objective.
        self.objectives = Front((), given).objectives if len(given) != 1 else ()
        self._toolbox = toolbox(
            "ga", problem, objective=_together(self.objectives) if self.objectives else given[0], **options
        )
        self._problem: Problem = self._toolbox.context.problem
        mode_counts = np.diff(self._problem.arrays.mode_offsets)
        self._flexible = np.flatnonzero(mode_counts > 1)
        #: For each key after the priorities, among how many values it chooses.
        self._choices = np.concatenate([mode_counts[self._flexible], self._toolbox.context.decoder.genes])
        self._undominated: list[Individual] = []
        count = len(self._problem) + len(self._choices)
        super().__init__(n_var=count, n_obj=len(self.objectives) or 1, xl=0.0, xu=1.0)

    def decode(self, keys: ArrayLike) -> Schedule:
        """Make the schedule of one row of keys.

        Args:
            keys: `n_var` numbers. They may lie outside 0 to 1.

        Returns:
            The schedule. It may miss a longest wait, a deadline, a pin or a constraint; `isched_core.check` tells.

        Raises:
            InputError: The number of keys is wrong.
        """
        schedule: Schedule = self._toolbox.decode(self._individual(np.asarray(keys, np.float64)))
        return schedule

    def encode(self, schedule: Schedule) -> Floats:
        """Make keys that give a schedule's order and modes.

        Args:
            schedule: A schedule of the problem.

        Returns:
            `n_var` keys.
        """
        individual, values = self._toolbox.encode(schedule), np.zeros(len(self._choices))
        values[: len(self._flexible)] = individual.modes[self._flexible]
        return np.concatenate([(individual.order.argsort() + 0.5) / len(individual), (values + 0.5) / self._choices])

    def front(self) -> Front:
        """Return the best trade-offs of all evaluations so far that break no rule. It needs several objectives."""
        kept = [each for each in self._undominated if each.fitness.values[0] < _BREAKS_A_RULE]
        return Front(map(self._toolbox.decode, kept), self.objectives, (each.fitness.values for each in kept))

    def _individual(self, keys: Floats) -> Individual:
        if keys.shape != (self.n_var,):
            raise InputError(f"{self.n_var} keys are needed, not an array of shape {keys.shape}")
        count, flexible = len(self._problem), len(self._flexible)
        individual = Individual(priority_order(self._problem, keys[:count]))
        if len(self._choices):
            values = np.clip(keys[count:] * self._choices, 0, self._choices - 1).astype(np.int64)
            individual.modes[self._flexible], individual.genes = values[:flexible], values[flexible:]
        return individual

    def _evaluate(self, population: Floats, out: dict[str, Any], *arguments: Any, **keywords: Any) -> None:
        evaluated = []
        try:
            for individual in map(self._individual, population):
                individual.fitness.values = self._toolbox.evaluate(individual)
                evaluated.append(individual)
        finally:  # a run's budget may end in the middle of a population
            if self.objectives and (candidates := self._undominated + evaluated):
                is_kept = moocore.is_nondominated([each.fitness.values for each in candidates])
                self._undominated = [candidates[place] for place in np.flatnonzero(is_kept)]
        out["F"] = np.array([each.fitness.values[: self.n_obj] for each in evaluated])


def _together(names: tuple[str, ...]) -> type[Objective]:
    """An objective whose value is the tuple of these."""

    class Together(Objective):
        def __init__(self, problem: Problem) -> None:
            super().__init__(problem)
            self._parts = [objective_of(problem, name) for name in names]

        def value(self, timing: Any) -> Any:
            return [part.value(timing) for part in self._parts]

    return Together
