"""One run of a study, and what came of it."""

from dataclasses import dataclass, field
from typing import Any

from isched_core.model.units import Number

#: What a child process says before it has an outcome.
STARTED, COMPILING = "started", "compiling"


@dataclass(frozen=True)
class Job:
    """It carries the problem itself, so that a worker needs no shared disk."""

    problem: str
    label: str
    seed: int
    problem_json: bytes
    solver: str
    #: Keyword arguments of `solve`.
    options: dict[str, Any]
    #: Seconds after which the solver counts as hung.
    timeout: float


@dataclass(frozen=True)
class Outcome:
    """`status` is optimal or feasible, or else unsupported, error, infeasible, timeout or crashed."""

    status: str
    message: str = ""
    figures: dict[str, Number | None] = field(default_factory=dict)
    schedule_json: str = ""
