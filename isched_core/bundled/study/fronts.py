"""Compares the fronts of a study's runs by hypervolume and IGD+."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import moocore
import numpy as np

from isched_core.bundled.study.records import Study
from isched_core.bundled.study.statistics import Ranking
from isched_core.model.flat import Floats
from isched_core.model.objectives import CLASSIC
from isched_core.model.result import objectives_named

#: On each scaled objective. It lies beyond 1 so that the ends of a front count.
REFERENCE_POINT = 1.1

#: By problem and solver, a value for each run.
Samples = dict[tuple[str, str], list[float]]


class FrontComparison:
    """The fronts on one set of objectives. On each problem they are scaled to the best front of all runs."""

    def __init__(self, objectives: Sequence[str], points: Mapping[str, Mapping[str, list[Floats]]]) -> None:
        self.objectives = objectives
        #: By problem and solver, a matrix for each run.
        self.points = points
        self.solvers = list(dict.fromkeys(solver for by_solver in points.values() for solver in by_solver))
        self.hypervolumes: Samples = {}
        self.distances: Samples = {}
        for problem, by_solver in points.items():
            self._measure(problem, by_solver)

    def rankings(self) -> dict[str, Ranking]:
        """By indicator, over the problems on which every solver has a front."""
        problems = [problem for problem, by_solver in self.points.items() if len(by_solver) == len(self.solvers)]
        negated = {key: [-value for value in values] for key, values in self.hypervolumes.items()}
        return {
            "hypervolume": Ranking(problems, self.solvers, negated),
            "IGD+": Ranking(problems, self.solvers, self.distances),
        }

    def _measure(self, problem: str, by_solver: Mapping[str, list[Floats]]) -> None:
        everything = np.vstack([points for runs in by_solver.values() for points in runs])
        best = moocore.filter_dominated(everything)
        least = best.min(axis=0)
        # Where the best front is one point, the worse ones give the scale.
        spans = np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), np.ptp(everything, axis=0))
        spans[spans == 0] = 1
        corner = np.full(len(least), REFERENCE_POINT)
        for solver, runs in by_solver.items():
            scaled = [(points - least) / spans for points in runs]
            self.hypervolumes[problem, solver] = [float(moocore.hypervolume(each, ref=corner)) for each in scaled]
            self.distances[problem, solver] = [float(moocore.igd_plus(each, (best - least) / spans)) for each in scaled]


class Fronts:
    """A study's fronts. Only those on the same objectives are compared with each other."""

    def __init__(self, study: Study) -> None:
        #: By solver and remark: how many of its runs were left out, or were compared on an assumption.
        self.remarks: Counter[tuple[str, str]] = Counter()
        groups: dict[frozenset[str], tuple[list[str], defaultdict[str, dict[str, list[Floats]]]]] = {}
        has_any_front = False
        for run in study.runs:
            names, front, remark = _read_front(study, run)
            has_any_front |= bool(front)
            if remark:
                self.remarks[run["solver"], remark] += 1
            if names:
                names, points = groups.setdefault(frozenset(names), (names, defaultdict(dict)))
                points[run["problem"]].setdefault(run["solver"], []).append(_matrix(front, names))
        self.comparisons = [FrontComparison(*group) for group in groups.values()]
        if not has_any_front:
            self.remarks.clear()

    def suffix(self, comparison: FrontComparison) -> str:
        """For a title, where there are several sets of objectives to tell apart."""
        return f" ({', '.join(comparison.objectives)})" * (len(self.comparisons) > 1)


def _matrix(front: Sequence[Mapping[str, Any]], objectives: Sequence[str]) -> Floats:
    return np.array([[point[name] for name in objectives] for point in front], float)


def _read_front(study: Study, run: Mapping[str, Any]) -> tuple[list[str], list[dict[str, Any]], str]:
    """The objectives of a run's front (none if it cannot be compared), its points, and a remark for the report."""
    if not run["schedule"]:
        return [], [], "left out: it gave no schedule"
    try:
        text = (study.folder / run["schedule"]).read_bytes()
        document = json.loads(text) if b'"front"' in text else {}
    except (OSError, ValueError):
        return [], [], "left out: the file of its schedule cannot be read"
    if not (front := document.get("front")):
        return [], [], "left out: it gave one schedule and no front"
    if named := document.get("front_objectives") or document["parameters"].get("objectives"):
        return objectives_named(named), front, ""
    unnamed = "its front is no isched_core.plugin.Front, so it names no objectives"
    if moocore.is_nondominated(_matrix(front, CLASSIC), keep_weakly=True).all():
        return list(CLASSIC), front, f"taken to trade makespan against tardiness: {unnamed}"
    return [], front, f"left out: {unnamed}"
