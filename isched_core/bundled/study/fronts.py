"""Compares the fronts of a study's runs by hypervolume and IGD+."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from isched_core.bundled.study.records import Study
from isched_core.model.flat import Floats
from isched_core.model.objectives import CLASSIC
from isched_core.model.result import objectives_named

#: On each scaled objective. It lies beyond 1 so that the ends of a front count.
REFERENCE_POINT = 1.1


class Fronts:
    """Those on the objectives of the first run that has one. Each is scaled to the best front of all runs."""

    def __init__(self, study: Study) -> None:
        self.objectives: list[str] = []
        self.points: defaultdict[str, dict[str, list[Floats]]] = defaultdict(dict)
        for run in study.runs:
            if (points := self._front_of(study, run)) is not None:
                self.points[run["problem"]].setdefault(run["solver"], []).append(points)
        self.solvers = [solver for solver in study.solvers if any(solver in own for own in self.points.values())]
        #: By problem and solver, a value for each run.
        self.hypervolumes: dict[tuple[str, str], list[float]] = {}
        self.distances: dict[tuple[str, str], list[float]] = {}
        for problem, by_solver in self.points.items():
            self._measure(problem, by_solver)

    def _front_of(self, study: Study, run: Mapping[str, Any]) -> Floats | None:
        with suppress(OSError, ValueError, KeyError):  # not every run has one, and the user may have cleared them away
            text = (study.folder / run["schedule"]).read_bytes() if run["schedule"] else b""
            document = json.loads(text) if b'"front"' in text else {}
            front, names = document["front"], objectives_named(document["parameters"].get("objectives") or CLASSIC)
            self.objectives = self.objectives or names
            return np.array([[point[name] for name in self.objectives] for point in front], float)
        return None

    def _measure(self, problem: str, by_solver: Mapping[str, list[Floats]]) -> None:
        import moocore

        best = moocore.filter_dominated(
            everything := np.vstack([points for runs in by_solver.values() for points in runs])
        )
        least = best.min(axis=0)
        # Where the best front is one point, the worse ones give the scale.
        spans = np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), np.ptp(everything, axis=0))
        spans[spans == 0] = 1
        corner = np.full(len(least), REFERENCE_POINT)
        for solver, runs in by_solver.items():
            scaled = [(points - least) / spans for points in runs]
            self.hypervolumes[problem, solver] = [float(moocore.hypervolume(each, ref=corner)) for each in scaled]
            self.distances[problem, solver] = [float(moocore.igd_plus(each, (best - least) / spans)) for each in scaled]
