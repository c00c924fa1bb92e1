"""From a run that has ended to a checked result, or to the reason why there is none."""

from collections.abc import Sequence, Set
from dataclasses import replace

from isched_core.errors import NoScheduleError, PluginError, listed, quoted
from isched_core.model.bounds.windows import TimeWindows
from isched_core.model.checking.checker import broken_rules
from isched_core.model.checking.record import MISSED, Violation
from isched_core.model.copies import caveat_of
from isched_core.model.features import BREAKABLE
from isched_core.model.front import Front
from isched_core.model.objectives import CLASSIC
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule
from isched_core.model.units import Number
from isched_core.registry import CORE, installed_version
from isched_core.running.run import Run
from isched_core.running.supervision import on_first_interrupt

_MOST_RULES_NAMED = 8


class InfeasibleResultError(PluginError):
    """A solver returned a schedule that the checker refuses."""


def checked(problem: Problem, schedule: Schedule, solver: str) -> Schedule:
    """The schedule as one of `problem`, which it must satisfy."""
    return checked_except(problem, schedule, solver, frozenset())[0]


def checked_except(
    problem: Problem, schedule: Schedule, solver: str, excused: Set[str]
) -> tuple[Schedule, list[Violation]]:
    if schedule.problem is not problem:
        schedule = Schedule(
            schedule.operations, problem, facts=schedule.facts, entries=schedule.entries, extras=schedule.extras
        )
    violations = broken_rules(problem, schedule)
    if faults := [each for each in violations if each.kind not in excused]:
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        raise InfeasibleResultError(f"{solver} returned an infeasible schedule: {faults[0]}{more}")
    return schedule, violations


def conclude(run: Run, solver: str) -> Result:
    """Raises NoScheduleError unless the best schedule keeps every rule."""
    if run.best is None or run.incumbent.score is None:
        if run.problem.features & BREAKABLE:
            raise no_schedule(run, solver, None)
        raise PluginError(f"{solver} found no schedule")
    with on_first_interrupt(run.budget.interrupt):
        if run.violation:
            # Work that misses its pin leaves the time that was reserved for it, so changeovers there may be wrong too.
            nearest, missed = checked_except(run.given_problem, run.best, solver, MISSED | {"changeover", "duration"})
            broken = run.incumbent.breakable.broken(run.best.timing())
            reasons = [*map(str, missed), *(f"{name} is broken by {amount:g}" for name, amount in broken)]
            raise no_schedule(run, solver, replace(_result(run, solver, nearest, []), violations=tuple(reasons)))
        best, *front = (checked(run.given_problem, schedule, solver) for schedule in (run.best, *run.front))
    if run.conflict is not None:
        raise PluginError(f"{solver} has a schedule, though it was claimed that there is none")
    if run.lower_bound is not None and (value := run.incumbent.score[0]) < run.lower_bound:
        raise PluginError(f"{solver} reached {value}, below the claimed lower bound of {run.lower_bound}")
    return _result(run, solver, best, front)


def refute_by_windows(run: Run) -> None:
    problem = run.problem
    if run.conflict is None and problem.features & BREAKABLE and (conflict := TimeWindows(problem).conflict()):
        run.refute(problem.operations[op].id for op in conflict)


def no_schedule(run: Run, solver: str, nearest: Result | None) -> NoScheduleError:
    refute_by_windows(run)
    problem, conflict = run.problem, run.conflict
    if conflict is None:
        message = f"{solver} found no schedule that keeps every rule, though one may exist; more time may find it."
    else:
        rules = [rule for id in conflict for rule in _rules(problem, problem.operations[problem.index[id]])]
        more = [f"{len(rules) - _MOST_RULES_NAMED} more"] * (len(rules) > _MOST_RULES_NAMED)
        verdict = "these cannot all hold" if len(rules) > 1 else "this cannot hold"
        message = (
            f"no schedule exists{caveat_of(problem)}, because {verdict}: {'; '.join(rules[:_MOST_RULES_NAMED] + more)}."
        )
    if nearest is not None:
        count, first = len(nearest.violations), nearest.violations[0]
        message += f" The nearest plan misses {f'{count} rules, by {run.violation:g} in all' if count > 1 else 'one'}"
        message += f": {first}{', and so on' * (count > 1)}."
    return NoScheduleError(message, "unknown" if conflict is None else "infeasible", conflict or (), nearest)


def _rules(problem: Problem, op: Operation) -> list[str]:
    def at(time: Number) -> str:
        clock = clock_of(problem)
        return clock.text(time) if clock else str(time)

    name, rules = quoted(op.id), []
    if op.max_wait is not None:
        after = listed([other.id for other in problem.operations if op.id in other.predecessors])
        rules.append(f"{after} must start within {op.max_wait}{f' {problem.unit}' * bool(problem.unit)} of {name}")
    if op.deadline is not None:
        rules.append(f"{name} must end by {at(op.deadline)}")
    if op.pin is not None:
        where = "" if op.pin.machines is None else f" on {'+'.join(op.pin.machines) or 'no machine'}"
        rules.append(f"{name} is pinned{where}{'' if op.pin.start is None else f' to start at {at(op.pin.start)}'}")
    return rules


def _result(run: Run, solver: str, best: Schedule, front: Sequence[Schedule]) -> Result:
    score = run.incumbent.score
    return Result(
        schedule=best,
        solver=solver,
        objective=run.objective,
        lower_bound=run.lower_bound,
        seed=run.seed,
        seconds=run.seconds,
        evaluations=run.evaluations,
        interrupted=run.budget.interrupted,
        solvers_used=tuple(run.solvers_used) or (solver,),
        parameters=run.parameters,
        options={"time_limit": run.time_limit, "max_evaluations": run.max_evaluations, "workers": run.workers},
        versions={name: installed_version(name) for name in (CORE, "numpy", "numba", "deap")},
        history=tuple(run.incumbent.history),
        front=Front(front, run.front.objectives, run.front.values)
        if front and isinstance(run.front, Front)
        else tuple(front),
        logbook=run.logbook,
        population=run.population,
        operators=run.operators,
        _measured=(best, run.objective, score[0]) if score and run.objective not in CLASSIC else None,
    )
