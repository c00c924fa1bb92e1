"""What the parts of the checker share: the work that a schedule places, and the violations found so far."""

from dataclasses import dataclass
from typing import NamedTuple

from isched_core.errors import quoted
from isched_core.model.checking.closures import Closures
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of
from isched_core.model.units import in_units

#: The kinds of violation that placing cannot rule out, and that the nearest plan may have.
MISSED = frozenset({"max-wait", "deadline", "pin"})
# A fact is what really happened, so other kinds are not reported if only facts are to blame.
_REPORTED_FOR_FACTS_TOO = {"unknown", "duplicate", "missing", "time"}
_BLAMED_ON_ALL = {"overlap", "capacity", "batch"}


@dataclass(frozen=True)
class Violation:
    """A broken rule. `kind` is unknown, duplicate, missing, time, mode, duration, release, precedence, wait,
    transport, break, overlap, changeover, max-wait, deadline, pin, transfers, capacity, batch, pieces or
    constraint."""

    kind: str
    operations: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


class PlacedWork(NamedTuple):
    """A placed operation. Times are in thousandths."""

    start: int
    end: int
    id: str
    site: str | None
    op: Operation
    mode: Mode | None
    machines: tuple[str, ...]


class Record:
    def __init__(self, problem: Problem, facts: frozenset[str] = frozenset()) -> None:
        self.problem, self.facts = problem, facts
        self.closures, self._clock = Closures(problem), clock_of(problem)
        self.placed: dict[str, PlacedWork] = {}
        self.violations: list[Violation] = []

    def report(self, kind: str, message: str, *operations: str) -> None:
        blamed = operations if kind in _BLAMED_ON_ALL else operations[:1]
        if kind in _REPORTED_FOR_FACTS_TOO or not self.facts.issuperset(blamed):
            self.violations.append(Violation(kind, operations, f"{quoted(operations[0])} {message}"))

    def at(self, thousandths: int) -> str:
        time = in_units(thousandths)
        return f"{time} ({self._clock.text(time)})" if self._clock else str(time)

    def done(self, work: PlacedWork, amount: int) -> int:
        """When this much of its work is done."""
        if work.mode is None or not work.op.pausable:
            return work.start + amount
        return self.closures.done(work.mode, work.start, amount)

    def begun(self, work: PlacedWork, amount: int = 0) -> int:
        """When it really goes on after this much work, which is after the break if that moment falls into one."""
        return self.done(work, amount + 1) - 1 if work.end > work.start and work.id not in self.facts else work.start
