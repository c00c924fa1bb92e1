"""What every operator of one toolbox shares."""

import os
import weakref
from collections.abc import Iterable
from typing import Any

from isched_core.genetics.decoder import Decoder
from isched_core.genetics.scoring import Goal, Scoring, Values
from isched_core.model.constraints import AnyConstraint
from isched_core.model.objectives import CLASSIC
from isched_core.model.problem import Problem
from isched_core.rng import Rng


class Context:
    """The first argument of every operator: the problem, the random numbers, the decoder and the budget.

    Each copy that goes to another process, by pickle or by fork, draws from a stream of its own.

    Args:
        decoder: It also gives the problem.
        objective: What is minimised.
        rng: The random numbers.
        constraints: Further rules, which come before the objective.
    """

    def __init__(self, decoder: Decoder, objective: Goal, rng: Rng, constraints: Iterable[AnyConstraint] = ()) -> None:
        self.problem: Problem = decoder.problem
        self.decoder = decoder
        #: "makespan", "tardiness", or "custom" for any other.
        self.objective: str = objective if isinstance(objective, str) and objective in CLASSIC else "custom"
        self.rng = rng
        #: For the core, which drives the run; an operator needs only the methods below.
        self.scoring = Scoring(decoder, objective, constraints)
        self._copies = 0
        _alive.add(self)

    def evaluate(self, individual: Any) -> Values:
        """Give an individual its fitness. This counts as one evaluation, and ends the operator if the run is over.

        Args:
            individual: An individual of this representation.

        Returns:
            Its fitness values; lower is better.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        return self.scoring.evaluate(individual)

    def fitness_of(self, individual: Any) -> Values:
        """The individual's true fitness values, for a local search to start from. Outside a run it is evaluated anew,
        since DEAP's operators leave the old fitness on what they change.

        Args:
            individual: An individual of this representation.

        Returns:
            Its true fitness values.

        Raises:
            InputError: The order is not topological, or a mode does not exist.
        """
        return self.scoring.current(individual)

    def count(self, evaluations: int) -> None:
        """Charge the budget for solutions that an operator evaluated by itself.

        Args:
            evaluations: How many.
        """
        self.scoring.count(evaluations)

    @property
    def evaluations_left(self) -> int:
        """0 once the run is over for any reason. Long operators work in slices and watch this."""
        return self.scoring.evaluations_left

    def __getstate__(self) -> dict[str, Any]:
        self._copies += 1
        return {**vars(self), "rng": Rng(self._seed_of_copy()), "_copies": 0}

    def _seed_of_copy(self) -> str:
        """A seed that derives from this context's generator without drawing from it."""
        return f"{hash(self.rng.getstate()[0][1])} {self.rng.state[0]} {self._copies}"

    @staticmethod
    def _before_fork() -> None:
        for context in _alive:
            context._copies += 1

    @staticmethod
    def _in_forked_child() -> None:
        for context in _alive:
            context.rng.seed(context._seed_of_copy())

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_before_fork, after_in_child=_in_forked_child)


_alive: "weakref.WeakSet[Context]" = weakref.WeakSet()
