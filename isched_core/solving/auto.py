"""`auto`: combines the installed solvers by what they declare."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from isched_core.errors import IschedWarning, NoScheduleError, UnsupportedError
from isched_core.jit import is_interpreting, paused
from isched_core.model.features import BREAKABLE, PLACED_FEATURES
from isched_core.model.objectives import CLASSIC, WeightedSum, needs, weighted
from isched_core.model.problem import Problem, whole
from isched_core.model.schedule import Schedule, Timing
from isched_core.model.units import Number
from isched_core.registry import CORE
from isched_core.running.budget import DEFAULT_SECONDS
from isched_core.running.conclusion import refute_by_windows
from isched_core.running.parameters import resolve
from isched_core.running.run import Run
from isched_core.running.solver import SOLVERS, Solver, run_solver
from isched_core.solving.greedy import Greedy
from isched_core.solving.solver import can_minimise, fitting_solvers
from isched_core.solving.surrogate import Surrogate, surrogate_of

# Shares of the time limit. The search goes first, since its schedule makes the proof quicker, and gets what is left.
_OPENING_SHARE = 0.1
_LONGEST_OPENING = 1.0
_PROOF_SHARE = 0.3
# With resources, and more than so many operations, a wide gap is closed at once or not at all.
_PROOF_SHARE_WITH_RESOURCES, _FEW_OPERATIONS = 0.05, 50
# A search has stalled after this share of the time without a better schedule, and no sooner than these seconds.
_STALL_SHARE = 0.15
_LEAST_PATIENCE = 5.0
# An exact solver mends a large plan only where its propagation bites: near the bound, and in time to load the model.
_NARROW_GAP = 0.05
_PROVER_SECONDS_PER_MODE = 0.004
# It then learns for a long while with nothing to show, so it gets this share of the time left in one piece.
_LATE_PROOF_SHARE = 0.85


class Auto(Solver):
    summary = "A schedule at once, then the strongest solver that fits, and a proof where one is in reach"
    supports = PLACED_FEATURES
    takes_any_objective = takes_constraints = takes_features = True
    stops_by_itself = False

    def counts_crews(self, problem: Problem, objective: str) -> bool:
        strongest = max(fitting_solvers(needs(problem, objective)).values(), key=lambda kind: kind.strength)
        return "resources" in strongest.supports and strongest().counts_crews(problem, objective)

    def solve(self, run: Run) -> None:
        constrained = bool(run.incumbent.breakable.constraints)
        if run.objective not in CLASSIC and not constrained and (surrogate := surrogate_of(run.problem, run.objective)):
            self.solve(inner := _SurrogateRun(run, surrogate))
            return inner.hand_back()
        with paused():
            fitting = fitting_solvers(needs(run.problem, run.objective))
            solvers = {name: kind() for name, kind in fitting.items() if kind.takes_constraints or not constrained}
        searchers = dict(sorted(solvers.items(), key=lambda item: -item[1].strength))
        searchers = {name: solver for name, solver in searchers.items() if solver.strength}
        if run.objective not in CLASSIC:
            solvers, searchers = {}, _for_waiting(solvers, run) or _for_any_objective(searchers, run.objective)
        if not run.problem.feature_settings:
            _delegate(run, {"greedy": Greedy()})
        dispatched = run.evaluations
        if run.violation:
            refute_by_windows(run)
        # Phases that end by the clock would make a run under an evaluation limit unrepeatable.
        is_timed = run.max_evaluations is None and run.time_limit is not None
        if is_timed and run.conflict is None:
            _search_and_prove(run, run.time_limit or 0, searchers, solvers)
        # With no schedule to find, only the nearest plan is left to improve.
        patience = _OPENING_SHARE * min(run.time_limit or 0, DEFAULT_SECONDS) if is_timed else math.inf
        _delegate(run, searchers, patience=patience, stalls_if=lambda: run.conflict is not None)
        if not run.seconds_left and run.evaluations == dispatched and _gap(run) and run.conflict is None:
            message = "the time limit left no time to search, so a longer one may give a much better plan"
            warnings.warn(message, IschedWarning, stacklevel=2)


def _search_and_prove(run: Run, limit: float, searchers: dict[str, Solver], solvers: Mapping[str, Solver]) -> None:
    provers = {name: each for name, each in solvers.items() if type(each).proof_in_reach is not Solver.proof_in_reach}
    if quick := {name: each for name, each in provers.items() if each.proof_in_reach(run.problem, run.objective)}:
        if not is_interpreting():  # a proof may come long before the search would be compiled
            _delegate(run, searchers, min(_OPENING_SHARE * limit, _LONGEST_OPENING))
        is_hard = "resources" in run.problem.features and len(run.problem) > _FEW_OPERATIONS
        is_unlikely = is_hard and not run.violation and _gap(run) >= _NARROW_GAP
        _delegate(run, quick, (_PROOF_SHARE_WITH_RESOURCES if is_unlikely else _PROOF_SHARE) * limit)
        if is_interpreting() and not (run.violation or _gap(run)):  # a tie to break is not worth that wait
            _delegate(run, quick)
    elif provers:
        needed = _PROVER_SECONDS_PER_MODE * len(run.problem.arrays.durations)
        # Time rules weaken a search and the bound, but not propagation. So a model that loads quickly need not wait.
        is_eager = bool(run.problem.features & {*BREAKABLE, "transfers"}) and needed < _STALL_SHARE * limit
        patience = max(_STALL_SHARE * limit, 0 if is_eager else _LEAST_PATIENCE)

        def proof_could_pay() -> bool:
            is_promising = is_eager or _gap(run) < _NARROW_GAP or run.violation > 0
            return is_promising and run.seconds_left > max(needed, patience)

        _delegate(run, searchers, patience=patience, stalls_if=proof_could_pay)
        if proof_could_pay():
            _delegate(run, provers, max(_LATE_PROOF_SHARE * run.seconds_left, needed))


def _gap(run: Run) -> float:
    value = float(run.incumbent.score[0]) if run.incumbent.score else math.inf
    return 1 - float(run.lower_bound or 0) / value if value else 0.0


def _for_waiting(solvers: Mapping[str, Solver], run: Run) -> dict[str, Solver]:
    """The solvers that leave idle time, if the objective rewards that."""
    if not any(term.rewards_waiting for _, term in WeightedSum(run.problem, run.objective).terms):
        return {}
    able = {name: each for name, each in solvers.items() if can_minimise(type(each), run.objective)}
    if not (able := {name: each for name, each in able.items() if each.leaves_idle_time}):
        message = f"{run.objective} rewards waiting, but no solver that fits leaves idle time; isched-idle has one"
        warnings.warn(message, IschedWarning, stacklevel=2)
    return able


def _for_any_objective(searchers: dict[str, Solver], objective: str) -> dict[str, Solver]:
    able = {name: solver for name, solver in searchers.items() if can_minimise(type(solver), objective)}
    if (strongest := next(iter(searchers))) not in able:
        message = f"{strongest} cannot minimise {objective}, so auto uses {next(iter(able))}, which is weaker"
        warnings.warn(message, IschedWarning, stacklevel=2)
    return able


def _delegate(run: Run, candidates: dict[str, Solver], seconds: float = math.inf, **stalling: Any) -> None:
    """Give the run to the first candidate that works. One that fails is dropped, with a warning."""
    for name, solver in list(candidates.items()):
        if run.done and run.best is not None:
            return
        try:
            with paused():
                solver.prepare(run.problem)
            with _as_solver(run, name, solver), run.budget.at_most(seconds, **stalling):
                run_solver(solver, run)
            return
        except NoScheduleError:  # a feature's verdict on the problem, which no other solver would change
            raise
        except Exception as error:
            del candidates[name]
            if not isinstance(error, UnsupportedError) or solver.strength:  # a prover may decline
                warnings.warn(
                    f"auto goes on without {name}: {type(error).__name__}: {error}", IschedWarning, stacklevel=2
                )


@contextmanager
def _as_solver(run: Run, name: str, solver: Solver) -> Iterator[None]:
    outer, run.parameters = run.parameters, resolve(name, solver.parameters, {}, budgeted=True)
    if name not in run.solvers_used:
        run.solvers_used.append(name)
    try:
        yield
    finally:
        run.parameters = outer


class _SurrogateRun(Run):
    """A run on tardiness that spends another run's budget, and passes its schedules and proofs on to that."""

    def __init__(self, outer: Run, surrogate: Surrogate) -> None:
        limits: dict[str, Any] = {"time_limit": outer.time_limit, "max_evaluations": outer.max_evaluations}
        super().__init__(surrogate.problem, objective="tardiness", seed=outer.seed, workers=outer.workers, **limits)
        self._outer, self._excess = outer, surrogate.excess
        self.budget, self.solvers_used = outer.budget, outer.solvers_used
        self.incumbent.on_improvement = self._pass_on
        if self.lower_bound is not None:
            self.prove(self.lower_bound)

    def prove(self, bound: Number) -> None:
        super().prove(bound)
        if whole(self.problem) is self.problem:
            self._outer.prove(weighted([(Decimal(1), bound), (Decimal(-1), self._excess)]))

    def hand_back(self) -> None:
        """The nearest plan and a refutation, which are no improvements."""
        if self.best is not None:
            self._pass_on(self.best)
        if self.conflict is not None:
            self._outer.refute(self.conflict)

    def _pass_on(self, schedule: Schedule) -> None:
        problem = self._outer.problem
        self._outer.offer(Schedule.from_timing(problem, Timing(*(each[: len(problem)] for each in schedule.timing()))))


def stronger_solver_hint() -> str | None:
    """Advice for an installation in which `auto` has only the built-in solvers to choose from."""
    if any(entry.plugin and entry.distribution != CORE and entry.plugin.strength for entry in SOLVERS.entries()):
        return None
    return (
        "Only the built-in solvers took part. Plugins add a much stronger search for large products, proofs of "
        "optimality and the published algorithms: pip install the folders under plugins/ in isched's repository."
    )
