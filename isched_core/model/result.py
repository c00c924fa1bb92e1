"""What a run returns."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from isched_core.errors import InputError
from isched_core.model.flat import Floats
from isched_core.model.front import Front
from isched_core.model.objectives import CLASSIC, value_of
from isched_core.model.schedule import Schedule
from isched_core.model.units import Number


class Improvement(NamedTuple):
    """A point of the convergence curve."""

    seconds: float
    evaluations: int
    value: Number


class OperatorRecord(NamedTuple):
    """What one operator did. An improvement is a call after which a child was better than its better parent."""

    role: str
    calls: int
    improvements: int
    seconds: float


class Move(NamedTuple):
    """An operation that rescheduling gave another start or other machines."""

    id: str
    old_machines: tuple[str, ...]
    old_start: Number
    machines: tuple[str, ...]
    start: Number


class Changes(NamedTuple):
    """How a new plan differs from the one before. All but `now` and `moved` are operation ids."""

    now: Number
    kept: tuple[str, ...]
    moved: tuple[Move, ...]
    added: tuple[str, ...]
    cancelled: tuple[str, ...]
    paused: tuple[str, ...]
    redone: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked schedule, how good it is known to be, and what a rerun needs."""

    schedule: Schedule
    solver: str = ""
    objective: str = "makespan"
    lower_bound: Number | None = None
    seed: int | None = None
    seconds: float = 0.0
    evaluations: int = 0
    interrupted: bool = False
    #: The solvers that did the work, in order; this differs from `solver` for `auto`.
    solvers_used: tuple[str, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    #: The budget, the workers and the other options of the run.
    options: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    #: The trade-offs of a multi-objective solver: a `Front`, which names their objectives.
    front: tuple[Schedule, ...] = field(default=(), repr=False)
    #: A genetic algorithm's `deap.tools.Logbook`.
    logbook: Any = field(default=None, repr=False)
    #: Its last population, the best first, and what each of its operators did.
    population: list[Any] = field(default_factory=list, repr=False, compare=False)
    operators: dict[str, OperatorRecord] = field(default_factory=dict, repr=False, compare=False)
    changes: Changes | None = field(default=None, repr=False)
    #: After rescheduling: by order, when the old plan finished it.
    earlier_finishes: dict[str, Number] = field(default_factory=dict, repr=False)
    #: After rescheduling: the orders that have left the plan because they are shipped or done.
    finished_orders: tuple[str, ...] = field(default=(), repr=False)
    #: The rules that it breaks, in words. Only the `nearest` of a `NoScheduleError` has any.
    violations: tuple[str, ...] = field(default=(), repr=False)
    #: A schedule, an objective and its value. An objective may sample, so it is measured only once.
    _measured: tuple[Schedule, str, Number] | None = field(default=None, repr=False, compare=False)

    @property
    def value(self) -> Number:
        """The objective's value, as the run measured it."""
        if self.objective == "custom":
            return self.history[-1].value if self.history else math.inf
        measured = self._measured
        if measured is None or measured[0] is not self.schedule or measured[1] != self.objective:
            measured = vars(self)["_measured"] = self.schedule, self.objective, value_of(self.schedule, self.objective)
        return measured[2]

    @property
    def status(self) -> str:
        """It is "optimal" if that is proven, else "feasible"; "violated" for a plan that breaks a rule."""
        if self.violations:
            return "violated"
        return "optimal" if self.value == self.lower_bound else "feasible"

    @property
    def gap(self) -> float | None:
        """The share of the value that a better schedule could save at most."""
        if self.lower_bound is None or self.violations:
            return None
        value, bound = float(self.value), float(self.lower_bound)
        return (value - bound) / max(abs(value), abs(bound)) if value != bound else 0.0

    @property
    def front_values(self) -> Floats:
        """A row for each schedule of `front`, and a column for each of its objectives."""
        return np.array(front_points(self), float).reshape(-1, len(traded_off(self)))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # A result pickled by an earlier release has fewer fields.
        vars(self).update({"population": [], "operators": {}, "earlier_finishes": {}, **fields})

    def _repr_svg_(self) -> str | None:
        return self.schedule._repr_svg_()


def traded_off(result: Result) -> list[str]:
    """The objectives of its front. A plain tuple has those of the parameter `objectives`, or else the classic two."""
    if isinstance(result.front, Front):
        return list(result.front.objectives)
    return objectives_named(result.parameters.get("objectives") or CLASSIC)


def front_points(result: Result) -> Sequence[Sequence[Number]]:
    """For each schedule of its front, the value of each objective."""
    if isinstance(result.front, Front):
        return result.front.values
    return [[value_of(schedule, name) for name in traded_off(result)] for schedule in result.front]


def objectives_named(named: str | Iterable[str]) -> list[str]:
    return [name.strip() for name in named.split(",")] if isinstance(named, str) else list(named)


def schedule_of(plan: Schedule | Result) -> Schedule:
    """Wherever a schedule is expected, a result stands for its own."""
    if isinstance(plan, Result):
        return plan.schedule
    if not isinstance(plan, Schedule):
        kind = type(plan).__name__
        raise InputError(
            f"a Schedule or a Result is needed, not a {kind}; isched.read_schedule() loads one from a file"
        )
    return plan
