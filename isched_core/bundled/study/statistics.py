"""What a study's runs say about its solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean, stdev
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import stats

from isched_core.bundled.study.records import Study
from isched_core.model.flat import Floats

SIGNIFICANCE = 0.05
_MOST_PAIRS_COUNTED = 300
_Values = TypeVar("_Values", float, Floats)


class Cell(NamedTuple):
    """One solver's successful runs on one problem."""

    values: list[float]
    best: float
    mean: float
    spread: float
    seconds: float
    evaluations: float


class Pair(NamedTuple):
    first: str
    second: str
    wins: int
    ties: int
    losses: int
    p: float
    holm: float
    #: Vargha and Delaney's A12: the chance that a run of the first is better than one of the second.
    effect: float = 0.5


def effect_size(first: Sequence[float], second: Sequence[float]) -> float:
    """The chance that a value of `first` is the lower, with ties counting half."""
    return float((1 - np.sign(np.subtract.outer(first, second))).mean() / 2)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction."""
    corrected, running = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[index] = running = min(1.0, max(running, (len(p_values) - rank) * p_values[index]))
    return corrected


def wilcoxon(differences: Floats) -> float:
    """The two-sided p-value of the signed-rank test, without the pairs that tie.

    It is exact, also where ranks are shared: scipy then takes the normal approximation, however few pairs differ.
    """
    differing = differences[differences != 0].round(12)
    if len(differing) > _MOST_PAIRS_COUNTED:
        return float(stats.wilcoxon(differing).pvalue)
    doubled_ranks = (2 * stats.rankdata(np.abs(differing))).astype(np.int64)
    chances = np.ones(1)  # the probability of each sum of ranks, if every sign is random
    for rank in doubled_ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller_sum = min(doubled_ranks[differing > 0].sum(), doubled_ranks[differing < 0].sum())
    return min(1.0, 2 * float(chances[: smaller_sum + 1].sum()))


class Ranking:
    """Rank tests of some solvers over some problems, on a measure of which lower values are better."""

    def __init__(
        self, problems: list[str], solvers: list[str], samples: Mapping[tuple[str, str], Sequence[float]]
    ) -> None:
        """`samples` has, by problem and solver, a value for each run."""
        self.problems, self.solvers, self.samples = problems, solvers, samples
        means = [[fmean(samples[problem, solver]) for solver in solvers] for problem in problems]
        self._means = np.array(means, np.float64).reshape(len(problems), len(solvers)).round(12)

    def mean_ranks(self) -> list[float]:
        return [float(rank) for rank in stats.rankdata(self._means, axis=1).mean(axis=0)]

    def friedman(self) -> tuple[float, float] | None:
        """The statistic and its p-value; None with fewer than three solvers or two problems."""
        if len(self.solvers) < 3 or len(self.problems) < 2:
            return None
        if (self._means == self._means[:, :1]).all():
            return 0.0, 1.0
        test = stats.friedmanchisquare(*self._means.T)
        return float(test.statistic), float(test.pvalue)

    def pairs(self) -> list[Pair]:
        """Two-sided Wilcoxon signed-rank tests on each problem's mean."""
        if len(self.problems) < 2:
            return []
        pairs = []
        for (i, first), (j, second) in combinations(enumerate(self.solvers), 2):
            lead = self._means[:, j] - self._means[:, i]
            p = wilcoxon(lead)
            effect = fmean(effect_size(self.samples[name, first], self.samples[name, second]) for name in self.problems)
            counts = int((lead > 0).sum()), int((lead == 0).sum()), int((lead < 0).sum())
            pairs.append(Pair(first, second, *counts, p, p, effect))
        return [pair._replace(holm=p) for pair, p in zip(pairs, holm([pair.p for pair in pairs]), strict=True)]

    def indistinguishable(self) -> list[list[str]]:
        """The longest runs of solvers, in the order of their mean ranks, among which no pair differs significantly."""
        ranked = [solver for _, solver in sorted(zip(self.mean_ranks(), self.solvers, strict=True))]
        differing = [{pair.first, pair.second} for pair in self.pairs() if pair.holm < SIGNIFICANCE]
        groups: list[list[str]] = []
        for start in range(len(ranked)):
            group = ranked[start:]
            while any(pair <= set(group) for pair in differing):
                group.pop()
            if len(group) > 1 and not (groups and group[-1] in groups[-1]):
                groups.append(group)
        return groups


class Comparison(Ranking):
    """A study's objective. Solvers are ranked by their gaps, on the problems that all of them solved.

    A solver that solved none is left out.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        grouped = defaultdict(list)
        self.failures: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in study.runs:
            if row["makespan"] is None:
                self.failures[row["solver"]][row["status"]] += 1
            else:
                grouped[row["problem"], row["solver"]].append(row)
        self.cells: dict[tuple[str, str], Cell] = {}
        self.references: dict[str, float] = {}
        for (problem, solver), rows in grouped.items():
            values = [float(row["value"] if "value" in row else row[study.settings["objective"]]) for row in rows]
            effort = (fmean(row[key] for row in rows) for key in ("seconds", "evaluations"))
            spread = stdev(values) if values[1:] else 0.0
            self.cells[problem, solver] = Cell(values, min(values), fmean(values), spread, *effort)
            self.references[problem] = min(*values, self.references.get(problem, math.inf))
        self.references |= study.best_known
        solvers = [solver for solver in study.solvers if any(key[1] == solver for key in self.cells)]
        problems = [name for name in study.problems if solvers and all((name, each) in self.cells for each in solvers)]
        gaps = {key: [self.gap(key[0], value) for value in cell.values] for key, cell in self.cells.items()}
        super().__init__(problems, solvers, gaps)

    def gap(self, problem: str, value: _Values) -> _Values:
        """Above the reference, as a share of it. A reference of 0 (no tardiness) counts as 1."""
        return (value - self.references[problem]) / (abs(self.references[problem]) or 1)

    def matrix(self, field: str) -> Floats:
        """A field of the cells, as problems by solvers."""
        rows = [[getattr(self.cells[problem, solver], field) for solver in self.solvers] for problem in self.problems]
        return np.array(rows, np.float64).reshape(len(self.problems), len(self.solvers))

    def gaps(self, field: str) -> Floats:
        """As `matrix`, for "best" or "mean"."""
        return np.array([self.gap(*each) for each in zip(self.problems, self.matrix(field), strict=True)]).round(12)

    def wins(self, field: str) -> list[int]:
        """The papers' count: the problems on which no solver did better. A tie counts for all who share it."""
        gaps = self.gaps(field)
        return [int(count) for count in (gaps == gaps.min(axis=1, keepdims=True)).sum(axis=0)]
