"""`cpsat`: the exact solver."""

import importlib
import warnings

import numpy as np

from isched_core import IschedWarning, Problem, Schedule, UnsupportedError, lower_bound
from isched_core.plugin import ALL_FEATURES, AppendDecoder, Individual, Parameter, Run, Solver, dispatch_all
from isched_cpsat.ranges import Scale, safe_horizon

_PROVABLE_OPERATIONS = 150
# A model that takes longer than this share of the time left to build leaves too little to load and search it.
_BUILDING_SHARE = 0.5


class CpSat(Solver):
    summary = "An exact model on OR-Tools CP-SAT; proves small problems optimal"
    supports = ALL_FEATURES
    parameters = {"hint": Parameter(True, "start from the best dispatch schedule when there is no initial one")}
    stops_by_itself = False
    strength = 0

    def __init__(self) -> None:
        self._found = False

    def prepare(self, problem: Problem) -> None:
        importlib.import_module("isched_cpsat.search")

    def proof_in_reach(self, problem: Problem, objective: str) -> bool:
        return len(problem) <= _PROVABLE_OPERATIONS and Scale(problem, objective).fits(safe_horizon(problem))

    def solve(self, run: Run) -> None:
        from isched_cpsat.model import OutOfTimeError

        # The fallback is made first, while there is time for it.
        fallback = None if run.best is not None else _dispatch(run)
        try:
            if not run.done and self._minimise(run, run.objective):
                if run.objective == "tardiness" and not run.done and not self._minimise(run, "makespan"):
                    return
                run.stop()
        except OutOfTimeError:
            pass
        if fallback is not None and not self._found:
            run.offer(fallback)
            if getattr(run.best, run.objective) != run.lower_bound:
                message = "cpsat found no schedule within its budget; this one comes from a dispatch rule"
                warnings.warn(message, IschedWarning, stacklevel=2)

    def _minimise(self, run: Run, goal: str) -> bool:
        """Minimise `goal` among the schedules that are no worse than the best, and tell whether that was proven."""
        from isched_cpsat.model import ShopModel
        from isched_cpsat.search import Search

        problem, scale = run.problem, Scale(run.problem, run.objective)
        hint = None if run.best is None else run.best.timing()
        horizon = safe_horizon(problem)
        if hint is not None:
            horizon = int(hint.ends.max()) if goal == "makespan" else max(horizon, int(hint.ends.max()))
        if not scale.fits(horizon):
            raise UnsupportedError(
                f"cpsat cannot count this problem's {run.objective} exactly: use coarser times or smaller weights"
            )
        reserve = min(run.seconds_left, run.time_limit or 0) * (1 - _BUILDING_SHARE)
        model = ShopModel(problem, horizon, hint, lambda: run.done or run.seconds_left < reserve)
        target = model.makespan
        if run.objective == "tardiness":
            tardiness, known = model.add_tardiness(scale)
            if hint is not None:
                model.cp.add(tardiness <= known)
            if goal == "tardiness":
                target = tardiness
        if goal == run.objective:
            model.cp.add(target >= scale.whole_bound(run.lower_bound or 0))
        else:
            model.cp.add(target >= Scale(problem, goal).whole_bound(lower_bound(problem)))
        model.cp.minimize(target)

        def report(bound: int) -> None:
            if goal == run.objective:
                run.prove(scale.to_user(bound))

        search = Search(run, model, report)
        proven = search.finish()
        self._found |= search.found
        if goal == "tardiness" and search.found and run.best is not None:
            run.offer(_shifted_left(problem, run.best))
        return proven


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
