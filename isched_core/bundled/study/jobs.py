"""One run of a study, and what came of it."""

from dataclasses import dataclass, field

from isched_core.model.units import Number

#: What a child process says before it has an outcome.
STARTED, COMPILING = "started", "compiling"
#: The status of a run that was stopped from outside. It says nothing about the solver, and is not recorded.
CUT_SHORT = "cut short"
#: The statuses of a run that ended without a schedule that keeps every rule. That is a result, and no failure.
NO_SCHEDULE = {"infeasible": "none exists", "unknown": "none found"}
RESUME_ADVICE = "The finished runs are saved, and the same command resumes."


@dataclass(frozen=True)
class StudyJob:
    """It carries the problem itself, so that a worker needs no shared disk."""

    problem: str
    label: str
    seed: int
    problem_json: bytes
    #: The solver and the keyword arguments of `solve`, pickled by value where they are not installed.
    call: bytes
    #: Seconds after which the solver counts as hung.
    timeout: float
    #: The classes of the problem's features, pickled in the same way.
    features: bytes | None = None


@dataclass(frozen=True)
class Outcome:
    """`status` is optimal, feasible, violated or one of NO_SCHEDULE; or else unsupported,
    error, infeasible, timeout or crashed."""

    status: str
    message: str = ""
    figures: dict[str, Number | None] = field(default_factory=dict)
    schedule_json: str = ""
    logbook_json: str = ""
