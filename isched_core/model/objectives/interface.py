"""The interface of an objective."""

from abc import ABC, abstractmethod
from typing import ClassVar

from isched_core.model.problem import Problem
from isched_core.model.schedule import Timing
from isched_core.model.units import Number
from isched_core.registry import Registry


class Objective(ABC):
    """The target of an `isched.objectives` entry point: a value to minimise, for the schedules of one problem.

    Prepare arrays in `__init__`, and raise `UnsupportedError` there for a problem on which it means nothing.

    Args:
        problem: The problem.
    """

    summary: ClassVar[str] = ""
    #: Whether the value can fall when work ends later. Only a solver that leaves idle time serves such an objective.
    rewards_waiting: ClassVar[bool] = False

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def value(self, timing: Timing) -> Number:
        """Measure a schedule.

        Args:
            timing: A schedule of the problem, in ticks.

        Returns:
            The value in the user's units; `problem.to_units` converts ticks.
        """

    def lower_bound(self) -> Number | None:
        """A value that no schedule can beat, if one is known. A schedule that reaches it is called optimal."""
        return None


OBJECTIVES: Registry[type[Objective]] = Registry("isched.objectives", "objective", Objective)
