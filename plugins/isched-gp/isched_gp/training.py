"""`train`: one rule for many problems."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

import numpy as np

from isched_core import InputError, Problem, Schedule
from isched_core.plugin import Dispatcher, Floats, Run, formula_of, misses, objective_of
from isched_gp.evolution import Evolution, Rule, Score
from isched_gp.trees import FIELDS, primitives, textbook_trees

POPULATION = 40
_DEFAULT_SECONDS = 10
_MOST_DEFAULT_WORKERS = 8
# After k problems, a rule is given up if it trails the best by this share over the root of k.
_HOPELESS = 0.3
# These look at all candidates, of which some are not yet known online.
_FORESIGHT = ("delay", "queue", "mean_duration")
_NO_DELAY = "1e18 * delay + ({})"


def train(
    problems: Iterable[Problem],
    *,
    objective: Any = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    population: int = POPULATION,
    online: bool = False,
    initial: str | Iterable[str] = (),
) -> Rule:
    """Evolve a dispatch rule that does well on these problems, and so on others like them.

    Args:
        problems: What to train on.
        objective: As for `isched_core.solve`, whose default for the first problem it shares.
        time_limit: In seconds; ten unless there is a limit.
        max_evaluations: How many rules to try. With a seed and no time limit, the training can be repeated exactly.
        seed: For the random numbers.
        workers: How many threads score rules; by default one for each core, up to 8.
        population: How many rules go on to the next generation.
        online: Train for `isched_core.simulate`, where only work that can begin at once competes, and not for `greedy`.
        initial: Rules for the first population: formulas, the names of stock rules such as "atc", or trained rules.

    Returns:
        The rule that misses longest waits, deadlines and pins least, and then has the lowest `score`: the mean over the
        problems of its objective as a share of the best textbook rule's.

    Raises:
        InputError: There is no problem, or a name or value cannot be used.
        UnsupportedError: The objective means nothing for a problem.
    """
    problems = [problems] if isinstance(problems, Problem) else list(problems)
    if not problems:
        raise InputError("training needs one problem at least")
    if type(population) is not int or population < 2:
        raise InputError(f"the population must be a whole number from 2, not {population!r}")
    for problem in problems:
        if not isinstance(problem, Problem):
            raise InputError(f"training needs problems, not a {type(problem).__name__}; isched.read() loads one")
    objective = objective_of(problems[0], objective).name
    workers = min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS) if workers is None else workers
    time_limit = _DEFAULT_SECONDS if time_limit is None and max_evaluations is None else time_limit
    run = Run(problems[0], time_limit=time_limit, max_evaluations=max_evaluations, seed=seed, workers=workers)
    fields = [field for field in FIELDS if not (online and field in _FORESIGHT)]
    textbook = [tree.formula() for tree in textbook_trees(primitives(fields))]
    given = [formula_of(rule) for rule in ([initial] if isinstance(initial, str) else initial)]
    evolution = Evolution(fields, population, run.seed, given)
    with ThreadPoolExecutor(run.workers) as pool:
        scorers = [Scorer(problem, objective) for problem in problems]
        race = _Race(scorers, _NO_DELAY if online else "{}", textbook, run, pool)
        return evolution.run(race.scores)[0]


class Scorer:
    """What a rule makes of one problem."""

    def __init__(self, problem: Problem, objective: object) -> None:
        self._empty, self._objective = Dispatcher(problem), objective_of(problem, objective)

    def schedule(self, formula: str) -> Schedule:
        (dispatcher := self._empty.copy()).finish(formula)
        return dispatcher.schedule()

    def score(self, schedule: Schedule) -> Score:
        problem, timing = self._empty.problem, schedule.timing()
        return float(problem.to_units(misses(problem, timing).sum())), float(self._objective.value(timing))


class _Race:
    """Scores rules on one problem after another, until it is clear that a rule is not among the best."""

    def __init__(self, scorers: Sequence[Scorer], frame: str, textbook: list[str], run: Run, pool: Executor) -> None:
        self._scorers, self._frame, self._run, self._pool = scorers, frame, run, pool
        #: By problem, the violation and the objective of the best rule so far.
        self._leader: Floats | None = None
        self._known = dict(zip(textbook, pool.map(self._all_results, textbook), strict=True))
        best = np.abs(np.min([results[:, 1] for results in self._known.values()], axis=0))
        # A problem that some rule solves at next to no cost must not outweigh all others.
        self._yardsticks = np.maximum(best, best.mean() / 4) if best.any() else np.ones(len(scorers))

    def scores(self, formulas: list[str]) -> Iterator[Score]:
        run, leader = self._run, self._leader
        for first in range(0, len(formulas), run.workers):
            if run.done and self._leader is not None:
                return
            batch = formulas[first : first + min(run.workers, run.evaluations_left)]
            for results in self._pool.map(lambda formula: self._results(formula, leader), batch):
                run.count()
                if self._leader is None or self._score(results) < self._score(self._leader):
                    self._leader = results
                yield self._score(results)

    def _score(self, results: Floats) -> Score:
        return float(results[:, 0].sum()), float((results[:, 1] / self._yardsticks).mean())

    def _result(self, scorer: Scorer, formula: str) -> Score:
        return scorer.score(scorer.schedule(self._frame.format(formula)))

    def _all_results(self, formula: str) -> Floats:
        return np.array([self._result(scorer, formula) for scorer in self._scorers])

    def _results(self, formula: str, leader: Floats | None) -> Floats:
        """Where it is given up, it is taken to trail the leader on the other problems by as much as so far."""
        if formula in self._known or leader is None or leader[:, 0].any():
            return self._known[formula] if formula in self._known else self._all_results(formula)
        results, behind = leader.copy(), 0.0
        for count, scorer in enumerate(self._scorers, 1):
            results[count - 1] = missed, value = self._result(scorer, formula)
            behind += (value - leader[count - 1, 1]) / self._yardsticks[count - 1]
            if missed or behind / count > _HOPELESS / math.sqrt(count):
                results[count:, 1] += max(0.0, behind / count) * self._yardsticks[count:]
                break
        return results
