"""The records of a study: a run, what came of it, and the finished whole."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from isched_core.model.result import OperatorRecord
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
    features: bytes


@dataclass(frozen=True)
class Outcome:
    """`status` is optimal, feasible, violated or one of NO_SCHEDULE; or else unsupported,
    error, infeasible, timeout or crashed."""

    status: str
    message: str = ""
    figures: dict[str, Number | None] = field(default_factory=dict)
    schedule_json: str = ""
    logbook_json: str = ""


@dataclass(frozen=True)
class Study:
    """A finished study. `runs` are the rows of its runs.csv, as dicts; `value` is that of the study's objective."""

    folder: Path
    problems: tuple[str, ...]
    solvers: tuple[str, ...]
    settings: Mapping[str, Any]
    runs: list[dict[str, Any]] = field(repr=False)
    best_known: Mapping[str, float] = field(repr=False)

    def logbook(self, run: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Read a run's logbook.

        Args:
            run: One of `runs`.

        Returns:
            An entry for each generation, if it was a genetic algorithm's.
        """
        return list(self._log(run).get("logbook", ()))

    def operators(self, run: Mapping[str, Any]) -> dict[str, OperatorRecord]:
        """Read what a run's operators did.

        Args:
            run: One of `runs`.

        Returns:
            What `Result.operators` held.
        """
        return {name: OperatorRecord(*record) for name, record in self._log(run).get("operators", {}).items()}

    def _log(self, run: Mapping[str, Any]) -> dict[str, Any]:
        with suppress(OSError, ValueError):  # not every solver has one, and the user may have cleared them away
            return dict(json.loads(logbook_path(self.folder, run["schedule"]).read_bytes()))
        return {}


def logbook_path(folder: Path, schedule: str) -> Path:
    return folder / "logbooks" / Path(schedule).name


class Effect(NamedTuple):
    """One factor's rows of the range table: K, k, the range of k, and its rank among the factors."""

    sums: list[float]
    means: list[float]
    range: float
    rank: int


@dataclass(frozen=True)
class Tuning:
    """`settings` and `responses` are by experiment; `best` has each factor's level with the lowest mean result."""

    study: Study
    factors: Mapping[str, Sequence[Any]]
    settings: list[dict[str, Any]]
    responses: list[float]
    effects: dict[str, Effect]
    best: dict[str, Any]
