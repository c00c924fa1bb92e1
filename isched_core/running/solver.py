"""The solver interface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Set
from contextlib import suppress
from typing import ClassVar

from isched_core.model.features import inherited
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule
from isched_core.registry import Registry
from isched_core.running.budget import BudgetSpent
from isched_core.running.parameters import Parameter
from isched_core.running.run import Run


class Solver(ABC):
    """The target of an `isched.solvers` entry point. A new instance serves each run."""

    summary: ClassVar[str] = ""
    #: The paper to cite.
    source: ClassVar[str] = ""
    #: If the method was rebuilt from an outline: which parts are our choice.
    reconstruction: ClassVar[str] = ""
    #: The features that it handles. Any other problem is refused before `solve` is called.
    supports: ClassVar[Set[str]] = frozenset()
    #: The features without which it has nothing to work on. It is refused, and `auto` passes it over.
    needs: ClassVar[Set[str]] = frozenset()
    #: Whether it minimises whatever `run.offer` judges by, and not only the makespan or the tardiness.
    takes_any_objective: ClassVar[bool] = False
    #: If not: the objectives that it also minimises, alone or in weighted sums. `terms_of` takes a sum apart.
    takes_sums_of: ClassVar[Set[str]] = frozenset()
    #: Whether its search puts the user's constraints, which `run.offer` judges, before the objective.
    takes_constraints: ClassVar[bool] = False
    #: Whether it keeps the feature of any plugin, because all that it offers comes from `decoder_for`.
    takes_features: ClassVar[bool] = False
    #: Whether it can start work later than it could. `auto` then chooses it for an objective that rewards waiting.
    leaves_idle_time: ClassVar[bool] = False
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    #: False for a search with no stopping rule: it gets ten seconds unless the user sets a budget.
    stops_by_itself: ClassVar[bool] = True
    #: `auto` improves with the strongest solver that fits, and never with one of strength 0. `ga` has 10.
    strength: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        cls.supports = inherited(cls, ["solve"])
        if "solve" in vars(cls) and "takes_features" not in vars(cls):
            cls.takes_features = False
        for name, parameter in cls.parameters.items():
            if not isinstance(parameter, Parameter):
                raise TypeError(f"declare the parameter {name!r} as Parameter(default, help)")

    @abstractmethod
    def solve(self, run: Run) -> Schedule | None:
        """Search for a schedule.

        Args:
            run: It has the problem and the budget, and takes schedules until it is done.

        Returns:
            A schedule, or None if all were offered to the run. The best of them all is the result.
        """

    def prepare(self, problem: Problem) -> None:  # noqa: B027
        """Import slow libraries here: this time is not charged to the run. Kernels never are.

        Args:
            problem: The problem.
        """

    def proof_in_reach(self, problem: Problem, objective: str) -> bool:
        """Say whether this solver may well prove the optimum within seconds.

        Args:
            problem: The problem.
            objective: The name of an objective.

        Returns:
            If True, `auto` gives it a turn.
        """
        return False

    def counts_crews(self, problem: Problem, objective: str) -> bool:
        """Say whether this solver would rather have interchangeable members of a crew as one resource.

        Args:
            problem: The problem, with its named members.
            objective: The name of an objective.

        Returns:
            If True, and the solver supports resources, `run.problem` has them wherever that is exact. The members
            are then named after the run.
        """
        return False


SOLVERS: Registry[type[Solver]] = Registry("isched.solvers", "solver", Solver)


def run_solver(solver: Solver, run: Run) -> None:
    with suppress(BudgetSpent):  # a toolbox that is bound to the run ends the solver's own loop with it
        if (schedule := solver.solve(run)) is not None:
            run.offer(schedule)
