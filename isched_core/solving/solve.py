"""`solve`: from a problem and a solver's name to a checked result."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

from isched_core.decoding import justify
from isched_core.errors import InputError, IschedWarning, NoScheduleError, UnsupportedError
from isched_core.genetics.checkpoints import Checkpoint
from isched_core.genetics.scoring import Goal
from isched_core.jit import Stopwatch, paused
from isched_core.model.constraints import AnyConstraint, BreakableRules
from isched_core.model.features import refuse_plugin_features
from isched_core.model.front import with_schedules
from isched_core.model.objectives import CLASSIC, checked_objective, default_objective, known_bound
from isched_core.model.pooling import Pooling, pooling_of
from isched_core.model.problem import Problem, narrowed
from isched_core.model.rebasing import length_on, on_clock_of
from isched_core.model.result import Improvement, Result, schedule_of
from isched_core.model.schedule import Schedule, exact, rebound
from isched_core.model.units import Number
from isched_core.running.budget import DEFAULT_SECONDS
from isched_core.running.conclusion import checked, conclude
from isched_core.running.global_random import GlobalRandom
from isched_core.running.parameters import resolve
from isched_core.running.run import Run, checked_problem, checking_seconds
from isched_core.running.solver import SOLVERS, Solver, run_solver
from isched_core.running.supervision import interruptible, on_first_interrupt, reporting_progress
from isched_core.solving.decoder_rules import decoder_keeps_a_rule
from isched_core.solving.repair import no_worse_than, starting_point
from isched_core.solving.solver import can_minimise, distributions_behind, require_fit

_MOST_DEFAULT_WORKERS = 8


def solve(
    problem: Problem,
    solver: str | type[Solver] = "auto",
    *,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    objective: Goal | None = None,
    constraints: Iterable[AnyConstraint] = (),
    initial: Schedule | Result | None = None,
    just_in_time: bool = False,
    backward: bool = False,
    buffer: Number | timedelta | None = None,
    stop_at_bound: bool = True,
    progress: Callable[[Run], None] | None = None,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> Result:
    """Find a schedule. Ctrl-C returns the best one so far, marked `interrupted`.

    Args:
        problem: What to schedule.
        solver: An installed solver's name, or a `Solver` class.
        time_limit: In seconds. A search with no stopping rule of its own gets ten unless there is a limit.
        max_evaluations: A budget under which a run with a seed can be repeated exactly.
        seed: For all random numbers, also those of `random` and `numpy.random` while the run lasts. By default it is
            a new one, which the result records.
        workers: How many threads a solver may use; by default the cores available, up to 8.
        objective: A name, a weighted sum of names, an `Objective` class or a function of a schedule. It defaults to
            the makespan, or to the tardiness if the problem has a clock and due dates. `lower_bound` and `toolbox`
            always default to the makespan. A heuristic that cannot minimise it runs for the makespan, with a warning,
            and its schedule is scored by the objective.
        constraints: Rules of your own, each a `Constraint` or the name of an installed one.
        initial: A schedule to start from. It is repaired if it does not fit the problem.
        just_in_time: Shift all work as late as the makespan and the due dates allow.
        backward: Shift all work as late as its due dates allow, even past the makespan.
        buffer: Shift it so, but aim to finish each order this long before it is due. If the solver has a parameter of
            this name, it is that instead.
        stop_at_bound: Whether to stop when the objective reaches its lower bound.
        progress: Called with the run about ten times a second, from another thread.
        parameters: The solver's own parameters.
        **more_parameters: The same, as keywords.

    Returns:
        A schedule that the checker has passed, with its lower bound and what a rerun needs.

    Raises:
        InputError: A name or value cannot be used.
        UnsupportedError: The solver cannot handle the problem, the objective or the constraints.
        NoScheduleError: No schedule was found that keeps every longest wait, deadline, pin and constraint.
        PluginError: The solver broke a promise.
    """
    name, kind = named(solver)
    buffer, given = route_buffer(problem, solver, buffer, parameters)
    given, backward = given | more_parameters, backward or bool(buffer)
    objective = objective_for(problem, objective, just_in_time, backward)
    breakable = BreakableRules(narrowed(problem), constraints)
    require_fit(name, kind, problem, objective, bool(breakable.constraints))
    bypasses_decoder = initial is not None or just_in_time or backward
    has_own_decoder = bypasses_decoder and decoder_keeps_a_rule(problem, kind, given)
    if just_in_time or backward:
        refuse_plugin_features("shifting work late", problem.features)
        if breakable.constraints or has_own_decoder:
            rule = "the constraints" if breakable.constraints else "a rule that your decoder keeps"
            raise UnsupportedError(f"shifting work late could break {rule}")
    if not stop_at_bound and "stop_at_bound" in kind.parameters:
        given["stop_at_bound"] = False
    budgeted = time_limit is not None or max_evaluations is not None
    settings = _settings(name, kind, given, budgeted)
    if seed is None and settings.get("checkpoint") and "islands" in settings:
        seed = Checkpoint(settings["checkpoint"]).seed
    if initial is not None:  # its facts are planned anew, like all other work
        initial = rebound(on_clock_of(problem, schedule_of(initial)), problem)
    with paused():
        (instance := kind()).prepare(narrowed(problem))
        # Other objectives, constraints and features may depend on which worker does what.
        ignores_names = objective in CLASSIC and not breakable.constraints and not problem.feature_settings
        counts_crews = ignores_names and "resources" in kind.supports and instance.counts_crews(problem, objective)
    stopwatch = Stopwatch()
    pooling = pooling_of(problem) if counts_crews else None
    pooling_seconds = stopwatch.now()
    minimised = objective if can_minimise(kind, objective) else "makespan"
    run = Run(
        narrowed(pooling.problem if pooling else problem),
        objective=minimised,
        time_limit=time_limit if budgeted or _has_stopping_rule(kind, settings) else DEFAULT_SECONDS,
        max_evaluations=max_evaluations,
        seed=seed,
        workers=min(available_cores(), _MOST_DEFAULT_WORKERS) if workers is None else workers,
        parameters=settings,
    )
    run.incumbent.breakable = BreakableRules(run.problem) if pooling else breakable
    run.budget.resume(pooling_seconds, 0)
    run.budget.reserve_seconds(1.5 * checking_seconds(problem) * ((just_in_time or backward) + bool(pooling)))

    def with_names(run: Run) -> Run:
        return _RunWithNamedCrews(run, pooling, initial) if pooling else run

    report_progress = progress and (lambda run: progress(with_names(run)))
    with (
        GlobalRandom.seeded(run.seed),
        run.incumbent.stopping_at_bound(stop_at_bound),
        interruptible(run),
        reporting_progress(run, report_progress),
    ):
        if initial is not None:
            start = starting_point(problem, initial)
            if has_own_decoder:
                run.incumbent.schedule = start  # with no score, it joins the first population but is no result
            else:
                run.offer(pooling.counted(start) if pooling else start)
        run_solver(instance, run)

    result = conclude(with_names(run), name)
    with on_first_interrupt(run.budget.interrupt):
        if minimised != objective:
            result = _scored_by(objective, result)
        if initial is not None and not (breakable.constraints or has_own_decoder):
            result = no_worse_than(result, initial)
        versions = result.versions | distributions_behind(result.solvers_used, run.parameters)
        result = shifted_late(result, just_in_time, backward, buffer)
    return replace(result, versions=versions, seconds=run.seconds, interrupted=run.budget.interrupted)


def _scored_by(objective: str, result: Result) -> Result:
    """A heuristic's result as a baseline for an objective that it does not know."""
    assert result.schedule.problem is not None
    message = f"{result.solver} cannot minimise {objective}: it ran for the makespan, and its schedule was then scored"
    warnings.warn(message, IschedWarning, stacklevel=3)
    with GlobalRandom.seeded(result.seed or 0):
        bound = known_bound(result.schedule.problem, objective)
        scored = replace(
            result, objective=objective, lower_bound=bound, options=result.options | {"minimised": "makespan"}
        )
        history = (Improvement(round(result.seconds, 4), result.evaluations, scored.value),)
    return replace(scored, history=history)


def route_buffer(
    problem: Problem, solver: str | type[Solver], buffer: Any, parameters: Mapping[str, Any] | None
) -> tuple[Number, dict[str, Any]]:
    """The time to keep before due dates, and the solver's parameters. A solver's own `buffer` takes the keyword."""
    if buffer is not None and "buffer" in named(solver)[1].parameters:
        return 0, {**(parameters or {}), "buffer": buffer}
    return length_on(checked_problem(problem), 0 if buffer is None else buffer, "the buffer"), dict(parameters or {})


def solve_or_nearest(problem: Problem, solver: str | type[Solver], **options: Any) -> Result:
    try:
        return solve(problem, solver, **options)
    except NoScheduleError as error:
        if not isinstance(error.nearest, Result):
            raise
        return error.nearest


def named(solver: object) -> tuple[str, type[Solver]]:
    if isinstance(solver, str):
        return solver, SOLVERS.load(solver)
    if not (isinstance(solver, type) and issubclass(solver, Solver)):
        raise InputError(
            f"a solver is a name or a Solver class, not a {type(solver).__name__}; evolve() runs a toolbox"
        )
    return solver.__name__, solver


def objective_for(problem: Problem, objective: Goal | None, just_in_time: bool, backward: bool) -> str:
    checked_problem(problem)
    if just_in_time and backward:
        raise InputError("just-in-time keeps the makespan and backward does not: choose one")
    objective = default_objective(problem) if objective is None else checked_objective(objective)
    if (just_in_time or backward) and objective not in CLASSIC:
        raise UnsupportedError(f"shifting work late would spoil the {objective}; it keeps only makespan and tardiness")
    return objective


def _settings(name: str, kind: type[Solver], given: Mapping[str, Any], budgeted: bool) -> dict[str, Any]:
    if "checkpoint" in given and "checkpoint" not in kind.parameters:
        able = ", ".join(other for other, each in SOLVERS.working().items() if "checkpoint" in each.parameters)
        raise InputError(f"{name} keeps no checkpoint; solvers that do: {able}")
    return resolve(name, kind.parameters, given, budgeted=budgeted)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _has_stopping_rule(kind: type[Solver], settings: Mapping[str, Any]) -> bool:
    """For a genetic algorithm this depends on its settings: the user can add a rule or switch the paper's off."""
    if "generations" in settings and kind.parameters["generations"].default_with_budget == 0:
        return bool(settings["generations"] or settings.get("stall"))
    return kind.stops_by_itself


def shifted_late(result: Result, just_in_time: bool, backward: bool, buffer: Number = 0) -> Result:
    if not (just_in_time or backward):
        return result
    problem = result.schedule.problem
    assert problem is not None
    ticks = -(-exact(buffer) * problem.scale // 1000)
    plans = (
        justify.as_late_as_possible(early, past_the_makespan=backward, buffer=ticks)
        for early in (result.schedule, *result.front)
    )
    schedule, *front = (checked(problem, late, "shifting work late") for late in plans)
    options = {**result.options, "backward" if backward else "just_in_time": True} | (
        {"buffer": buffer} if buffer else {}
    )
    return replace(result, schedule=schedule, front=with_schedules(result.front, front), options=options)


class _RunWithNamedCrews(Run):
    """The user's view of a run that counts workers by the head. It shares the run's budget and record, and its best
    schedule names the workers again."""

    def __init__(self, run: Run, pooling: Pooling, initial: Schedule | None) -> None:
        vars(self).update(vars(run), problem=narrowed(pooling.with_names), given_problem=pooling.with_names)
        self._pooling, self._initial = pooling, initial

    @cached_property
    def best(self) -> Schedule | None:
        counted = self.incumbent.schedule
        return None if counted is None else self._pooling.named(counted, self._initial)
