"""How a toolbox measures individuals, and what it tells the run of them."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from isched_core.errors import InputError, IschedWarning, quoted
from isched_core.genetics.decoder import Decoder
from isched_core.model.constraints import AnyConstraint, BreakableRules
from isched_core.model.encoded.arrays import NO_DUE
from isched_core.model.objectives import CLASSIC, UninstalledObjective, WeightedSum
from isched_core.model.objectives.interface import Objective
from isched_core.model.schedule import Schedule, Timing
from isched_core.running.budget import UNLIMITED, Budget, BudgetSpent
from isched_core.running.incumbent import Incumbent

Values: TypeAlias = tuple[float, ...]
#: A name or a sum of names, an objective that is not installed, or a function of a schedule.
Goal: TypeAlias = str | type[Objective] | Callable[[Schedule], Any]
# A fitness cannot gain a value for the violation, so a schedule that breaks a rule gets values above this instead.
_VIOLATION_FITNESS = 1e18


class Evaluator:
    """A toolbox's `evaluate`: fitness values in the user's units. It keeps no state, so any process can run it."""

    def __init__(self, decoder: Decoder, goal: Goal, breakable: BreakableRules) -> None:
        self._decoder, self._scale, self._breakable = decoder, decoder.problem.scale, breakable or None
        self._goal: Any = goal(decoder.problem) if isinstance(goal, type) and issubclass(goal, Objective) else goal
        if not callable(goal) and goal not in CLASSIC:
            self._goal = WeightedSum(decoder.problem, goal)
        arrays = decoder.problem.arrays
        self._dated = np.flatnonzero(arrays.dues != NO_DUE)
        self._dues = arrays.dues[self._dated]
        # Whole thousandths, so that equal sums compare equal.
        self._weights = np.rint(arrays.weights[self._dated] * 1000)

    def makespan(self, individual: Any) -> Values:
        if self._breakable is None:
            return (self._decoder.makespan(individual) / self._scale,)
        timing = self._decoder.timing(individual)
        return self.with_violation((int(timing.ends.max()) / self._scale,), timing)

    def makespans(self, individuals: Sequence[Any]) -> list[Values]:
        scale = self._scale
        return [(ticks / scale,) for ticks in self._decoder.makespans_of(individuals)]

    def tardiness(self, individual: Any) -> Values:
        timing = self._decoder.timing(individual)
        late = float(self._weights @ np.maximum(timing.ends[self._dated] - self._dues, 0))
        return self.with_violation((late / (1000 * self._scale), int(timing.ends.max()) / self._scale), timing)

    def named(self, individual: Any) -> Values:
        timing = self._decoder.timing(individual)
        return self.with_violation((float(self._goal.value(timing)), int(timing.ends.max()) / self._scale), timing)

    def custom(self, individual: Any) -> Values:
        if isinstance(self._goal, Objective):
            timing = self._decoder.timing(individual)
            return self.with_violation(fitness_values_of(self._goal.value(timing)), timing)
        schedule = self._decoder.decode(individual)
        values = fitness_values_of(self._goal(schedule))
        return values if self._breakable is None else self.with_violation(values, schedule.timing())

    def with_violation(self, values: Values, timing: Timing) -> Values:
        """The values themselves if the timing breaks no rule, or else as many that rank it by its violation."""
        if self._breakable is not None and (violation := self._breakable.violation(timing)):
            return (_VIOLATION_FITNESS * (1 + violation),) * len(values)
        return values


def fitness_values_of(value: Any) -> Values:
    """NaN is neither better nor worse than anything, and so could win: it counts as infinite."""
    try:
        values = tuple(map(float, value)) if isinstance(value, Sequence) or np.ndim(value) else (float(value),)
    except (TypeError, ValueError):
        values = ()
    if not values or isinstance(value, str):
        raise InputError(f"an objective must return a number or a tuple of numbers, not {quoted(value)}")
    if any(map(math.isnan, values)):
        warnings.warn("the objective is NaN for some schedules; they count as the worst", IschedWarning, stacklevel=1)
        return tuple([math.inf if math.isnan(each) else each for each in values])
    return values


class Scoring:
    def __init__(self, decoder: Decoder, goal: Goal, constraints: Iterable[AnyConstraint] = ()) -> None:
        self.breakable = BreakableRules(decoder.problem, constraints)
        self._evaluator = Evaluator(decoder, goal, self.breakable)
        self.with_violation = self._evaluator.with_violation
        #: The run's objective: "custom" for a function.
        self.objective = "custom" if callable(goal) else goal
        self.goal = goal
        kind = self.objective if self.objective in (*CLASSIC, "custom") else "named"
        self.measure: Callable[[Any], Values] = getattr(self._evaluator, kind)
        self.decode: Callable[[Any], Schedule] = decoder.decode
        #: How many values a fitness has; the makespan breaks the ties of other objectives.
        self.width = 1 if kind in ("makespan", "custom") else 2
        #: The best values of the run so far.
        self.best: Values | None = None
        self._budget: Budget | None = None
        self._incumbent: Incumbent | None = None

    def __getstate__(self) -> dict[str, Any]:
        """An operator in another process spends none of this run's budget."""
        return {**vars(self), "_budget": None, "_incumbent": None}

    def learn_width(self, sample: Callable[[], Any]) -> None:
        """Call the objective once to count its values: DEAP's penalties need the count before any evaluation."""
        if self.measure == self._evaluator.custom:
            individual = sample()
            try:
                self.width = len(self.measure(individual))
            except Exception as error:  # the penalty may be there to keep such individuals from the function
                message = f"the objective raised {error!r} on a random individual, so a penalty starts with one value"
                warnings.warn(message, IschedWarning, stacklevel=3)

    def attach(self, budget: Budget, incumbent: Incumbent, best: Values | None = None) -> None:
        self._budget, self._incumbent, self.best = budget, incumbent, best
        if self.breakable.constraints:
            incumbent.breakable = self.breakable

    @contextmanager
    def attached(self, budget: Budget, incumbent: Incumbent, best: Values | None = None) -> Iterator[None]:
        outer = self._budget, self._incumbent
        self.attach(budget, incumbent, best)
        try:
            yield
        finally:
            self._budget, self._incumbent = outer

    def current(self, individual: Any) -> Values:
        """Its fitness. Only a run keeps track of whether an operator has changed it since it was measured."""
        if self._budget is not None and individual.fitness.valid:
            return tuple(individual.fitness.values)
        return self.evaluate(individual)

    @property
    def evaluations_left(self) -> int:
        if self._budget is None:
            return UNLIMITED
        return 0 if self._budget.done else self._budget.evaluations_left

    @property
    def seconds_left(self) -> float:
        return math.inf if self._budget is None else self._budget.seconds_left

    def count(self, evaluations: int) -> None:
        if self._budget is not None:
            self._budget.count(evaluations)

    def evaluate(self, individual: Any) -> Values:
        if self._budget is not None and self._budget.done and self.best is not None:
            raise BudgetSpent
        values = individual.fitness.values = self.measure(individual)
        self._record(individual, 1)
        return values

    def evaluate_all(self, individuals: Sequence[Any], mapper: Callable[..., Iterable[Values]]) -> None:
        """The same as `evaluate` on each, but faster."""
        affordable = individuals[: self.evaluations_left]
        if affordable:
            together = mapper is map and self.measure == self._evaluator.makespan and not self.breakable
            results = self._evaluator.makespans(affordable) if together else list(mapper(self.measure, affordable))
            for individual, values in zip(affordable, results, strict=True):
                individual.fitness.values = values
            self._record(affordable[results.index(min(results))], len(affordable))
        if len(affordable) < len(individuals):
            raise BudgetSpent

    def _record(self, best: Any, evaluations: int) -> None:
        if self._budget is None or self._incumbent is None:
            return
        self._budget.evaluations += evaluations
        values = best.fitness.values
        if self.best is None or values < self.best:
            self.best, self.width = values, len(values)
            if self._incumbent.objective == "custom":
                self._incumbent.keep(self.decode(best), values)
            elif (
                isinstance(self.objective, UninstalledObjective)
                and self.objective == self._incumbent.objective
                and values[0] < _VIOLATION_FITNESS
            ):
                # An objective of the user's own may sample, so it is not asked a second time.
                schedule, value = self.decode(best), values[0]
                self._incumbent.keep(schedule, (int(value) if value.is_integer() else value, schedule.makespan))
            else:
                self._incumbent.offer(self.decode(best))
