"""Counts each operator's calls, improvements and time, and picks among the operators of one role."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from isched_core.errors import PluginError, quoted
from isched_core.genetics.binding import name_of, operators_in
from isched_core.genetics.choosers import Chooser
from isched_core.genetics.context import Context
from isched_core.genetics.references import Operator
from isched_core.jit import Stopwatch
from isched_core.model.result import OperatorRecord

# A choice among these has a gain that a `Chooser` can learn from.
_ROLES_WITH_GAINS = ("mate", "breed", "mutate", "improve")


@dataclass
class Tally:
    calls: int = 0
    improvements: int = 0
    timed_calls: int = 0
    seconds: float = 0.0


#: By "role name".
Tallies = dict[str, Tally]


class TalliedOperator(NamedTuple):
    function: Operator
    tally: Tally
    name: str


class Role:
    """The operators that are registered for one role."""

    def __init__(
        self, role: str, registered: Operator, tallies: Tallies, context: Context, chooser: Chooser | None
    ) -> None:
        self._role, self._context, self._plain = role, context, list[TalliedOperator]()
        names: list[str] = []
        for function in operators_in(registered):
            names.append(name_of(function))
            namesakes = names.count(names[-1])
            name = names[-1] + f" {namesakes}" * (namesakes > 1)
            self._plain.append(TalliedOperator(function, tallies.setdefault(f"{role} {name}", Tally()), name))
        self._names = tuple(member.name for member in self._plain)
        self._timed = [member._replace(function=_timed(member.function, member.tally)) for member in self._plain]
        self.chooser = chooser if len(names) > 1 and role in _ROLES_WITH_GAINS else None
        self.use_clock(True)

    def use_clock(self, timed: bool) -> None:
        self._members = self._timed if timed else self._plain
        #: The operator, if there is no choice.
        self.only = self._members[0] if len(self._members) == 1 else None

    def pick(self, parents: Sequence[Any] = ()) -> TalliedOperator:
        if self.chooser is None:
            return self.only or self._members[int(self._context.rng.random() * len(self._members))]
        name = self.chooser.choose(self._context, self._role, self._names, parents)
        if name not in self._names:
            raise PluginError(f"{self.chooser!r} must choose one of {', '.join(self._names)}, not {quoted(name)}")
        return self._members[self._names.index(name)]

    def call(self, *arguments: Any) -> tuple[Any, TalliedOperator]:
        member = self.pick(arguments)
        member.tally.calls += 1
        return member.function(*arguments), member

    def credit(self, member: TalliedOperator, before: tuple[float, ...], after: tuple[float, ...]) -> None:
        """Record the outcome of a call. Both fitnesses are DEAP's `wvalues`, of which higher ones are better."""
        member.tally.improvements += after > before
        if self.chooser is not None:
            gain = next((new - old for old, new in zip(before, after, strict=False) if new != old), 0.0)
            self.chooser.learn(self._role, member.name, gain)


def _timed(function: Operator, tally: Tally) -> Operator:
    stopwatch = Stopwatch()

    def timed(*arguments: Any) -> Any:
        began = stopwatch.now()
        try:
            return function(*arguments)
        finally:
            tally.timed_calls += 1
            tally.seconds += stopwatch.now() - began

    return timed


def records(islands: Iterable[Mapping[str, Tally]]) -> dict[str, OperatorRecord]:
    """By the operator's name, with its role in front where two share a name."""
    totals: dict[str, list[Tally]] = {}
    for tallies in islands:
        for key, tally in tallies.items():
            totals.setdefault(key, []).append(tally)
    names = [key.partition(" ")[2] for key in totals]
    return {
        name if names.count(name) == 1 else key: OperatorRecord(
            key.partition(" ")[0],
            sum(tally.calls for tally in parts),
            sum(tally.improvements for tally in parts),
            round(sum(tally.seconds * tally.calls / max(tally.timed_calls, 1) for tally in parts), 6),
        )
        for name, (key, parts) in zip(names, totals.items(), strict=True)
    }
