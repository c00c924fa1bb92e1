"""Decides which of a role's operators is called next."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, ClassVar

from isched_core.genetics.context import Context

# How much of an operator's record still counts a generation later, and the share of calls that are spread evenly.
_MEMORY = 0.9
_EXPLORATION = 0.2


class Chooser(ABC):
    """Learns which operator to call, wherever mate, breed, mutate or improve has several. Give it as `adaptive=`.

    Given a class, each island makes an object of its own. An object is used as it is, so it can learn over many runs.
    """

    #: If True, gains may be reported only after further choices, so that children are evaluated faster, in batches.
    accepts_late_gains: ClassVar[bool] = False

    @abstractmethod
    def choose(self, context: Context, role: str, operators: Sequence[str], parents: Sequence[Any]) -> str:
        """Choose the operator for one call.

        Args:
            context: The run's `Context`, with its random numbers and what is left of its budget.
            role: mate, breed, mutate or improve.
            operators: The names to choose from, as in `Result.operators`.
            parents: The individuals that the child will come from, with their fitness. Do not change them.

        Returns:
            One of `operators`.
        """

    @abstractmethod
    def learn(self, role: str, operator: str, gain: float) -> None:
        """Hear what one call has gained.

        Args:
            role: The operator's role.
            operator: Its name.
            gain: The better parent's fitness less the best child's, in the first value in which they differ. It is
                above 0 for an improvement. A child is evaluated once, after both its crossover and its mutation.
        """

    def begin_generation(self) -> None:  # noqa: B027
        """Called before the first choice of each generation."""

    def __repr__(self) -> str:
        # Studies and checkpoints compare their settings as text, which must not hold an address.
        return type(self).__name__


class ProbabilityMatching(Chooser):
    """`adaptive=True`: an operator's chance follows the recent share of its calls that improved on the parents."""

    accepts_late_gains = True

    def __init__(self) -> None:
        #: By role and operator: its recent calls and improvements.
        self._records: dict[str, dict[str, list[float]]] = {}
        #: By role, for this generation.
        self._cumulative_chances: dict[str, list[float]] = {}

    def begin_generation(self) -> None:
        for role, records in self._records.items():
            rates = [(improvements + 0.01) / (calls + 1) for calls, improvements in records.values()]
            chances = [_EXPLORATION / len(rates) + (1 - _EXPLORATION) * rate / sum(rates) for rate in rates]
            self._cumulative_chances[role] = list(accumulate(chances))[:-1]
            self._records[role] = {name: [_MEMORY * count for count in record] for name, record in records.items()}

    def choose(self, context: Context, role: str, operators: Sequence[str], parents: Sequence[Any]) -> str:
        if list(self._records.get(role, ())) != list(operators):  # at first, or if a callback has registered others
            self._records[role] = {name: [0.0, 0.0] for name in operators}
            self._cumulative_chances[role] = [place / len(operators) for place in range(1, len(operators))]
        return operators[bisect_right(self._cumulative_chances[role], context.rng.random())]

    def learn(self, role: str, operator: str, gain: float) -> None:
        record = self._records[role][operator]
        record[0] += 1
        record[1] += gain > 0


def is_chooser(value: object) -> bool:
    return isinstance(value, Chooser) or (isinstance(value, type) and issubclass(value, Chooser))


def chooser_for(adaptive: Any) -> Chooser | None:
    """The object that the setting `adaptive` stands for."""
    if isinstance(adaptive, bool):
        return ProbabilityMatching() if adaptive else None
    chooser: Chooser = adaptive() if isinstance(adaptive, type) else adaptive
    return chooser
