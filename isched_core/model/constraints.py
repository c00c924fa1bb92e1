"""Rules of one's own, which a search puts before the objective."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, TypeAlias

from isched_core.errors import InputError, PluginError, quoted
from isched_core.model.features import BREAKABLE
from isched_core.model.problem import Problem
from isched_core.model.schedule import Timing
from isched_core.model.violation import violation
from isched_core.registry import Registry


class Constraint(ABC):
    """A rule that schedules must keep, and the target of an `isched.constraints` entry point.

    One is made for each run, with the problem, which it finds as `self.problem`.

    Args:
        problem: The problem.
    """

    summary: ClassVar[str] = ""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def violation(self, timing: Timing) -> float:
        """Say by how much a schedule breaks the rule.

        Args:
            timing: A schedule of the problem, in ticks.

        Returns:
            0 if it keeps the rule, or else a positive number that is the smaller the nearer it comes.
        """


CONSTRAINTS: Registry[type[Constraint]] = Registry("isched.constraints", "constraint", Constraint)
#: An installed constraint's name, a class, or one that is already made.
AnyConstraint: TypeAlias = str | type[Constraint] | Constraint


class BreakableRules:
    """All that a decoded schedule may still break: the problem's own time rules, and the user's constraints."""

    def __init__(self, problem: Problem, constraints: Iterable[AnyConstraint] = ()) -> None:
        if isinstance(constraints, str) or not isinstance(constraints, Iterable):
            raise InputError(f"constraints must be a list, not {quoted(constraints)}")
        self._problem = problem
        self.constraints = tuple(_made(each, problem) for each in constraints)

    def __bool__(self) -> bool:
        return bool(self.constraints or self._problem.features & BREAKABLE)

    def violation(self, timing: Timing) -> float:
        """In the user's units."""
        own = violation(self._problem, timing) / self._problem.scale
        return own + sum(amount for _, amount in self.broken(timing))

    def broken(self, timing: Timing) -> list[tuple[str, float]]:
        """The names of the constraints that do not hold, each with its violation."""
        amounts = [(type(each).__name__, each.violation(timing)) for each in self.constraints]
        for name, amount in amounts:
            if not hasattr(amount, "__float__") or not 0 <= float(amount) < math.inf:
                raise PluginError(f"{name}.violation must return a finite number from 0, not {quoted(amount)}")
        return [(name, float(amount)) for name, amount in amounts if amount]


def _made(constraint: object, problem: Problem) -> Constraint:
    kind = CONSTRAINTS.load(constraint) if isinstance(constraint, str) else constraint
    if isinstance(kind, type) and issubclass(kind, Constraint):
        return kind(problem)
    if not isinstance(kind, Constraint):
        raise InputError(f"a constraint is a name, a Constraint class or one of its instances, not {quoted(kind)}")
    return kind
