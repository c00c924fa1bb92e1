"""`isched solve` and `isched reschedule`."""

import re
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Annotated, Any

import typer

from isched_core.bundled.commands.delivery import Outputs
from isched_core.bundled.commands.reading import Reading
from isched_core.bundled.plant.formats.plans import read_schedule
from isched_core.bundled.plant.reading.numbers import SECONDS, WORKING_DAYS, Marks, span_of
from isched_core.bundled.plant.replanning.reschedule import reschedule as reschedule_problem
from isched_core.cli import options
from isched_core.cli.options import option
from isched_core.cli.progress import solving_progress
from isched_core.errors import InputError, quoted
from isched_core.jit import interpreted_at_first
from isched_core.model.objectives import CLASSIC
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule
from isched_core.solving.solve import solve as solve_problem

_DATE_IN_DIGITS = r"20\d\d[01]\d[0-3]\d"

_MOST_INTERPRETED_OPERATIONS = 100


@dataclass
class SolveOptions:
    solver: options.Solver = "auto"
    time_limit: options.TimeLimit = None
    max_evaluations: options.MaxEvaluations = None
    seed: Annotated[int | None, option("N", "Random, and reported, if not given.")] = None
    workers: Annotated[int | None, option("N", "Threads; by default the cores, up to 8.")] = None
    settings: options.Settings = None
    objective: options.Objective = None
    constraints: options.Constraints = None
    initial: Annotated[str | None, option("SCHEDULE", "Start from this schedule.")] = None
    just_in_time: Annotated[
        bool, typer.Option("--just-in-time", help="Shift work as late as the objective and due dates allow.")
    ] = False
    backward: Annotated[
        bool, typer.Option("--backward", help="Start work as late as due dates allow, even past the makespan.")
    ] = False
    buffer: Annotated[str, option("TIME", "As --backward, but finish this long, such as 2d, before due.")] = "0"
    checkpoint: Annotated[str | None, option("FILE", "A genetic solver saves here, and resumes.")] = None

    def run(self, planner: Callable[..., Result], problem: Problem, reading: Reading) -> Result:
        if self.just_in_time and self.backward:
            raise InputError("--just-in-time keeps the makespan and --backward does not: choose one")
        keywords: dict[str, Any] = asdict(self) | {"buffer": _length(self.buffer, "--buffer") or None}
        parameters = options.pairs(keywords.pop("settings"), "--set")
        if keywords.pop("checkpoint"):
            parameters["checkpoint"] = self.checkpoint or ""
        keywords["constraints"] = self.constraints or ()
        if self.initial is not None:
            keywords["initial"] = read_schedule(
                self.initial,
                problem,
                encoding=reading.encoding,
                day_first=reading.date_order,
                mapping=reading.mapping,
                **reading.strictness,
            )
        is_tiny = self.solver == "auto" and len(problem) <= _MOST_INTERPRETED_OPERATIONS
        # Whatever a plugin prints must not get into the JSON.
        with redirect_stdout(sys.stderr), solving_progress() as progress, interpreted_at_first(is_tiny):
            return planner(problem, **keywords, parameters=parameters, progress=progress)


def solve(
    problem_file: options.ProblemFile = "example:product-h",
    actuals: Annotated[
        str | None, option("FILE", "A table of the work that is finished or running at the start.")
    ] = None,
    *,
    solving: SolveOptions,
    outputs: Outputs,
    reading: Reading,
) -> None:
    """Find a schedule."""
    outputs.check(problem_file, actuals, *reading.files)
    planner = solve_problem if actuals is None else partial(_from_work_in_progress, actuals=reading.actuals(actuals))
    outputs.deliver(partial(solving.run, planner, reading.problem(problem_file), reading))


def _from_work_in_progress(problem: Problem, **keywords: Any) -> Result:
    result = reschedule_problem(problem, Schedule((), problem), 0, stability="low", **keywords)
    return replace(result, changes=None)


def reschedule(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    now: Annotated[str, option("TIME", "A date or a number. Work that started before it is kept.")],
    actuals: Annotated[str | None, option("FILE", "A table of what really started and ended.")] = None,
    freeze: Annotated[str, option("TIME", "Leave what starts this soon, such as 4h, where it is.")] = "0",
    stability: Annotated[
        str, option("LEVEL", "low, normal or high: how much a change of the plan must gain.")
    ] = "normal",
    *,
    solving: SolveOptions,
    outputs: Outputs,
    reading: Reading,
) -> None:
    """Keep what has started and plan the rest. The objective is by default that of a JSON schedule."""
    outputs.check(problem_file, actuals, *reading.files)
    moment = reading.time(now, "--now")
    problem, old = reading.problem_and_plan(problem_file, schedule_file, moment, as_stored=False)
    if problem.start and re.fullmatch(_DATE_IN_DIGITS, now) and float(now) > old.schedule.makespan:
        raise InputError(f"--now {now} is a number of {problem.unit}; write a date as {now[:4]}-{now[4:6]}-{now[6:]}")
    has_due_dates = any(op.due is not None for op in problem.operations)
    if solving.objective is None and old.solver and old.objective in CLASSIC and has_due_dates:
        solving.objective = old.objective
    reports = None if actuals is None else reading.actuals(actuals)
    rules: dict[str, Any] = {"freeze": _length(freeze, "--freeze"), "stability": stability}
    planner = partial(reschedule_problem, schedule=old.schedule, now=moment, actuals=reports, **rules)
    outputs.deliver(partial(solving.run, planner, problem, reading))


def _length(text: str, flag: str) -> float | timedelta:
    try:
        amount, unit = span_of(text, Marks())
        if WORKING_DAYS.search(text):
            raise InputError(text)
        return float(amount) if unit is None else timedelta(seconds=float(amount * SECONDS[unit]))
    except (InputError, OverflowError):
        raise InputError(f"{flag} needs a length of time such as 4h, not {quoted(text)}") from None
