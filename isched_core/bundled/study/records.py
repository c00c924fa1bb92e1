"""What a finished study holds."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from isched_core.model.result import OperatorRecord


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
