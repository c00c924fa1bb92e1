"""Objectives by name, and their weighted sums, such as "makespan + 0.5*changeover-time"."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from isched_core.errors import InputError, PluginError, quoted
from isched_core.model.bounds import bounds
from isched_core.model.objectives.interface import OBJECTIVES, Objective
from isched_core.model.problem import Problem, clock_of, narrowed
from isched_core.model.schedule import Schedule, Timing, with_own_modes
from isched_core.model.units import Number, from_ticks

#: Every solver knows these two; the others need one that takes any objective.
CLASSIC = ("makespan", "tardiness")

_TERM = re.compile(r"\s*(?:(\d{1,9}(?:\.\d{0,3})?|\.\d{1,3})\s*\*\s*)?([\w.-]+)\s*")


class UninstalledObjective(str):
    """The name of an objective that is not installed, with the `Objective` class or the function that it stands for."""

    goal: Any

    def made_for(self, problem: Problem) -> Objective:
        is_class = isinstance(self.goal, type) and issubclass(self.goal, Objective)
        return self.goal(problem) if is_class else _OfSchedule(problem, self.goal)


class _OfSchedule(Objective):
    def __init__(self, problem: Problem, function: Callable[[Schedule], Any]) -> None:
        super().__init__(problem)
        self._function = function

    def value(self, timing: Timing) -> Number:
        value = self._function(Schedule.from_timing(self.problem, timing))
        if not isinstance(value, Real | Decimal):
            raise InputError(f"an objective must return a number, not {quoted(value)}; evolve() also takes tuples")
        return value if isinstance(value, int) else float(value)


def terms_of(objective: object) -> dict[str, Decimal]:
    """Take an objective apart.

    Args:
        objective: A name, or a weighted sum of names.

    Returns:
        The weight of each name.

    Raises:
        InputError: It is no such sum.
    """
    terms: dict[str, Decimal] = {}
    for term in objective.split("+") if isinstance(objective, str) else [""]:
        match = _TERM.fullmatch(term)
        if not match or not Decimal(match[1] or 1):
            example = "'makespan + 0.5*tardiness', with positive weights of up to 3 decimals"
            raise InputError(f"unknown objective {quoted(objective)}: give a name, or a sum such as {example}")
        if match[2] not in CLASSIC:
            OBJECTIVES.load(match[2])
        terms[match[2]] = terms.get(match[2], 0) + Decimal(match[1] or 1)
    return terms


def checked_objective(objective: object) -> str:
    """In its usual spelling. An `Objective` class, or a function of a schedule, gets a name that carries it."""
    if callable(objective):
        name = getattr(objective, "__name__", type(objective).__name__)
        named = UninstalledObjective(f"own {name}" if name in (*CLASSIC, "custom") else name)
        named.goal = objective
        return named
    if isinstance(objective, UninstalledObjective):
        return objective
    terms = terms_of(objective).items()
    return " + ".join(name if weight == 1 else f"{weight.normalize():f}*{name}" for name, weight in terms)


def default_objective(problem: Problem) -> str:
    """A dated plan is about its due dates."""
    return "tardiness" if clock_of(problem) and any(op.due is not None for op in problem.operations) else "makespan"


def needs(problem: Problem, objective: object) -> frozenset[str]:
    """What a solver, decoder or operator must support."""
    return problem.features | ({"tardiness"} if objective == "tardiness" else set())


def weighted(terms: Iterable[tuple[Decimal, Number]]) -> Number:
    """A sum without the noise of floats."""
    total = sum((weight * Decimal(str(value)) for weight, value in terms), Decimal(0))
    return from_ticks(round(total * 10**9), 10**9) if total.is_finite() else float(total)


class WeightedSum(Objective):
    def __init__(self, problem: Problem, objective: str) -> None:
        super().__init__(problem)
        if isinstance(objective, UninstalledObjective):
            self.terms = [(Decimal(1), objective.made_for(problem))]
        else:
            self.terms = [(weight, OBJECTIVES.load(name)(problem)) for name, weight in terms_of(objective).items()]
        self.name = objective

    def value(self, timing: Timing) -> Number:
        if len(self.terms) == 1 and self.terms[0][0] == 1:
            value = self.terms[0][1].value(timing)
        else:
            value = weighted((weight, term.value(timing)) for weight, term in self.terms)
        if value != value:
            raise PluginError(f"the objective {self.name} gave a value that is not a number")
        return int(value) if isinstance(value, Integral) else value

    def lower_bound(self) -> Number | None:
        known = [(weight, bound) for weight, term in self.terms if (bound := term.lower_bound()) is not None]
        return weighted(known) if len(known) == len(self.terms) else None


def objective_of(problem: Problem, objective: object = None) -> WeightedSum:
    """Prepare an objective for the schedules of one problem.

    Args:
        problem: The problem.
        objective: Whatever `solve` takes as one, and by default the same as there.

    Returns:
        An `Objective`, with its usual spelling as `name`.

    Raises:
        InputError: The objective is unknown.
        UnsupportedError: It means nothing for this problem.
    """
    return WeightedSum(problem, default_objective(problem) if objective is None else checked_objective(objective))


def lower_bound(problem: Problem, objective: str = "makespan") -> Number:
    """Find a value of the objective that no schedule of the problem can beat.

    Args:
        problem: The problem.
        objective: By default the makespan, although `solve` minimises the tardiness of a problem with a clock and due
            dates. Name it to compare the two.

    Returns:
        The bound, in the user's units.

    Raises:
        InputError: The objective is unknown, or has no bound.
    """
    objective = checked_objective(objective)
    if objective in CLASSIC:
        return getattr(bounds(problem, tardiness=objective == "tardiness"), objective)  # type: ignore[no-any-return]
    if (bound := known_bound(problem, objective)) is None:
        raise InputError(f"no lower bound is known for the objective {objective}")
    return bound


def known_bound(problem: Problem, objective: str) -> Number | None:
    return WeightedSum(narrowed(problem), objective).lower_bound()


def value_of(schedule: Schedule, objective: str) -> Number:
    if objective in CLASSIC:
        return schedule.tardiness if objective == "tardiness" else schedule.makespan
    schedule = with_own_modes(schedule)
    if schedule.problem is None:
        raise InputError(f"the {objective} of a schedule needs its problem")
    return WeightedSum(schedule.problem, objective).value(schedule.timing())
