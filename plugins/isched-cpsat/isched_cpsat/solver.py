"""`cpsat`: the exact solver."""

import math
import warnings
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from isched_core import IschedWarning, Problem, Schedule, UnsupportedError, lower_bound
from isched_core.plugin import (
    ALL_FEATURES,
    AppendDecoder,
    Individual,
    Parameter,
    Run,
    Solver,
    Timing,
    dispatch_all,
    limits_of,
    misses,
)
from isched_cpsat.child import Child, keep, ready_child
from isched_cpsat.horizon import Horizon
from isched_cpsat.messages import Bound, Idle, OutOfTimeError, PlanMessage, Task, TooLargeError
from isched_cpsat.ranges import Scale
from isched_cpsat.shop import ruled, shop_of

_PROVABLE_OPERATIONS = 150
# Pairs of operations that can meet on a machine with changeovers.
_PROVABLE_NEIGHBOURS = 3_000
# A model that takes longer than this share of the time left to build leaves too little to load and search it.
_BUILDING_SHARE = 0.5
_EVALUATIONS_PER_DETERMINISTIC_SECOND = 10_000
# One question about a conflict may take this share of what is left of the budget.
_QUESTION_SHARE = 0.25


class CpSat(Solver):
    summary = "An exact model on OR-Tools CP-SAT; proves small problems optimal"
    supports = ALL_FEATURES | {"wait", "changeovers", "max-wait", "deadlines", "transfers", "resources", "batches"}
    parameters = {"hint": Parameter(True, "start from the best dispatch schedule when there is no initial one")}
    stops_by_itself = False
    strength = 0

    def __init__(self) -> None:
        self._child: Child | None = None
        self._found = False
        self._trouble = ""

    def prepare(self, problem: Problem) -> None:
        self._child = self._child or ready_child()

    def counts_crews(self, problem: Problem, objective: str) -> bool:
        return True

    def proof_in_reach(self, problem: Problem, objective: str) -> bool:
        if len(problem) > _PROVABLE_OPERATIONS or _possible_neighbours(problem) > _PROVABLE_NEIGHBOURS:
            return False
        return Scale(problem, objective).fits(Horizon(problem).for_any_objective())

    def solve(self, run: Run) -> None:
        self._trouble = ""
        try:
            # The fallback is made first, while there is time for it.
            fallback = None if run.best is not None else _dispatch(run)
            self._optimise(run, fallback)
        except KeyboardInterrupt:
            if self._child is not None:
                self._child.process.kill()
            raise
        finally:
            if self._child is not None:
                keep(self._child)
            self._child = None
        message = self._trouble and f"{self._trouble}; the best schedule so far is kept"
        if fallback is not None and not self._found:
            run.offer(fallback)
            if not run.violation and getattr(run.best, run.objective) != run.lower_bound:
                cause = self._trouble or "cpsat found no schedule within its budget"
                message = f"{cause}; this schedule comes from a dispatch rule"
        if message:
            warnings.warn(message, IschedWarning, stacklevel=2)

    def _optimise(self, run: Run, fallback: Schedule | None) -> None:
        goals = ("tardiness", "makespan") if run.objective == "tardiness" else ("makespan",)
        try:
            if _known(run, fallback) is None:
                self._find_or_refute(run, run.best or fallback)
            if _known(run, fallback) is None:
                return
            if all(not run.done and self._minimise(run, goal, fallback) for goal in goals):
                run.stop()
        except OutOfTimeError:
            pass
        except TooLargeError:
            self._trouble = "cpsat's model would be too large: too many shifts, transfers, changeovers or loads"
        except ChildProcessError as error:
            # A batch system that ends the run sends its signal to the child as well.
            if not run.done:
                self._trouble = f"cpsat lost its search, because OR-Tools crashed ({error})"

    def _find_or_refute(self, run: Run, nearest: Schedule | None) -> None:
        """Find a schedule that keeps every rule, or else a small set of operations whose rules cannot all hold."""
        assert nearest is not None
        first_horizon = 2 * int(nearest.timing().ends.max()) + 1
        if not self._is_infeasible(run, first_horizon, (), 1.0):
            return
        conflict = ruled(run.problem)
        freed, suspects = list[int](), [conflict]
        while True:
            run.refute(run.problem.operations[op].id for op in conflict if op not in freed)
            if run.done or not suspects:
                return
            part = suspects.pop()
            if len(freed + part) < len(conflict) and self._is_infeasible(
                run, first_horizon, freed + part, _QUESTION_SHARE
            ):
                freed += part
            elif len(part) > 1:
                suspects += [part[: len(part) // 2], part[len(part) // 2 :]]

    def _is_infeasible(self, run: Run, horizon: int, freed: Collection[int], share: float) -> bool:
        """Only the last horizon proves it, but a schedule is found much sooner within a short one."""
        last = Horizon(run.problem, lambda: run.done).for_any_objective()
        while not run.done:
            horizon = min(horizon, last)
            outcome = self._search(run, _task(run, "any", horizon, None, freed, share), freed)
            if horizon == last or outcome not in ("infeasible", "undecided"):
                return outcome == "infeasible"
            horizon *= 8
        return False

    def _minimise(self, run: Run, goal: str, fallback: Schedule | None) -> bool:
        """Minimise `goal` among the schedules that are no worse than the best, and tell whether that was proven."""
        # Where a search has stalled on a large problem, CP-SAT stalls too. From scratch it learns on the way down.
        # Under time rules or shared capacity the search is weaker, and CP-SAT does best to go on from its schedule.
        is_large = limits_of(run.problem) is None and not self.proof_in_reach(run.problem, goal)
        stalled = run.evaluations > 0 and not self._found and is_large
        hint = None if run.violation or (stalled and goal == run.objective) else run.best
        # Without a schedule to go by, shifts would have to be listed for all the work in a row.
        known = _known(run, fallback) if run.problem.shifts else hint
        outcome = self._search(run, _task(run, goal, _horizon(run, goal, known), hint))
        if outcome in ("infeasible", "undecided"):
            self._trouble = "OR-Tools wrongly found the problem infeasible, so cpsat gave up its search"
        if goal == "tardiness" and self._found and run.best is not None:
            run.offer(_shifted_left(run.problem, run.best))
        return outcome == "optimal"

    def _search(self, run: Run, task: Task, freed: Collection[int] = ()) -> str:
        """Pass the child's schedules and bounds on to the run, and return the outcome."""
        problem, scale, last_word = run.problem, Scale(run.problem, run.objective), Idle("unproven")
        for reply in self._replies(run, task):
            if isinstance(reply, PlanMessage):
                timing = Timing(*np.array(reply, np.int64))
                # One that is freed of some rules may be the nearest plan, but that still keeps to pinned machines.
                if not freed or _keeps_machines(problem, timing):
                    self._found = True
                    run.offer(Schedule.from_timing(problem, timing))
            elif isinstance(reply, Idle):
                last_word = reply
            elif task.goal == run.objective:
                run.prove(scale.to_user(reply.value))
        if last_word.outcome == "too large":
            raise TooLargeError
        if last_word.outcome == "invalid":
            raise UnsupportedError(f"cpsat {last_word.cause}")
        spent = math.ceil(last_word.deterministic_seconds * _EVALUATIONS_PER_DETERMINISTIC_SECOND)
        run.count(min(spent, run.evaluations_left))
        return last_word.outcome

    def _replies(self, run: Run, task: Task) -> Iterator[PlanMessage | Bound | Idle]:
        self._child = self._child or ready_child()
        return self._child.work(task, lambda: run.done)


def _known(run: Run, fallback: Schedule | None) -> Schedule | None:
    """The best schedule at hand that keeps every rule."""
    at_hand = (each for each in (run.best, fallback) if each is not None)
    return next((each for each in at_hand if not misses(run.problem, each.timing()).any()), None)


def _keeps_machines(problem: Problem, timing: Timing) -> bool:
    limits = limits_of(problem)
    return limits is None or bool(limits.allowed[problem.arrays.mode_offsets[:-1] + timing.modes].all())


def _horizon(run: Run, goal: str, known: Schedule | None) -> int:
    reckoning = Horizon(run.problem, lambda: run.done)
    if known is None:
        return reckoning.for_any_objective()
    if goal == "makespan":
        return int(known.timing().ends.max())
    return reckoning.for_tardiness(Scale(run.problem, goal).weights, known.timing().ends)


def _task(
    run: Run, goal: str, horizon: int, hint: Schedule | None, freed: Collection[int] = (), share: float = 1.0
) -> Task:
    problem, scale = run.problem, Scale(run.problem, run.objective)
    if not scale.fits(horizon):
        raise UnsupportedError(
            f"cpsat cannot count this problem's {run.objective} exactly: use coarser times or smaller weights"
        )
    bound = (run.lower_bound or 0) if goal == run.objective else lower_bound(problem)
    return Task(
        shop=shop_of(problem, Horizon(problem, lambda: run.done).breaks_before(horizon), freed),
        horizon=horizon,
        hint=None if hint is None else PlanMessage(*(values.tolist() for values in hint.timing())),
        goal=goal,
        weights=scale.weights,
        known_bound=Scale(problem, goal).whole_bound(bound),
        building_seconds=run.seconds_left * _BUILDING_SHARE,
        settings=_settings(run, share),
    )


def _settings(run: Run, share: float) -> dict[str, Any]:
    # The time is only a backstop: given the true limit, CP-SAT gives up well before it on a busy machine.
    seconds = 2 * run.seconds_left + 1 if share == 1 else share * run.seconds_left
    settings = {"random_seed": run.seed % 2**31, "max_time_in_seconds": seconds}
    if run.max_evaluations is None:
        return settings | {"num_workers": run.workers}
    # Several workers are repeatable only when interleaved, and then OR-Tools 9.15 aborts if it is stopped just after
    # taking a hint.
    seconds = share * run.evaluations_left / _EVALUATIONS_PER_DETERMINISTIC_SECOND
    return settings | {"num_workers": 1, "max_deterministic_time": seconds}


def _possible_neighbours(problem: Problem) -> int:
    if "changeovers" not in problem.features:
        return 0
    arrays = problem.arrays
    ops = np.repeat(np.arange(len(problem)), np.diff(arrays.machine_offsets[arrays.mode_offsets]))
    can_hold = np.zeros((len(problem.machines), len(problem)), np.bool_)
    can_hold[arrays.machines, ops] = True
    changing = np.unique(arrays.machines[problem.delays.changeover_columns > 0])
    return int((can_hold[changing].sum(axis=1) ** 2).sum())


def _dispatch(run: Run) -> Schedule:
    """The first rule's schedule. With `hint`, the run is offered every rule's."""
    schedules = (Schedule.from_timing(run.problem, timing) for timing in dispatch_all(run.problem, run.objective))
    first = next(schedules)
    if run.parameters["hint"]:
        run.offer(first)
        while not run.done and (schedule := next(schedules, None)) is not None:
            run.offer(schedule)
    return first


def _shifted_left(problem: Problem, schedule: Schedule) -> Schedule:
    """Tardiness alone gives CP-SAT no reason to start work early that is on time anyway."""
    starts, _, modes = schedule.timing()
    order = problem.arrays.order
    by_start = order[np.argsort(starts[order], kind="stable")]
    return AppendDecoder(problem).decode(Individual(by_start.tolist(), modes.tolist()))
