"""`isched solve` and `isched reschedule`."""

import glob
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.cli import options
from isched_core.cli.console import note, print_json
from isched_core.cli.progress import solving_progress
from isched_core.cli.summary import print_summary
from isched_core.formats.schedule_json import dump_result
from isched_core.formats.schedules import read_result, read_schedule
from isched_core.model.result import Result
from isched_core.saving import require_saveable, save
from isched_core.solving.auto import stronger_solver_hint
from isched_core.solving.reschedule import reschedule as reschedule_problem
from isched_core.solving.solve import solve as solve_problem

SolverName = Annotated[str, typer.Option("--solver", metavar="NAME", help="See: isched list solvers.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Random, and reported, if not given.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Threads; by default the cores, up to 8.")]
Initial = Annotated[str | None, typer.Option("--initial", metavar="SCHEDULE", help="Start from this schedule.")]
JustInTime = Annotated[
    bool, typer.Option("--just-in-time", help="Shift work as late as the objective and due dates allow.")
]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write .json .csv .tsv .xlsx .html .png .svg or .pdf; repeatable."
    ),
]
Front = Annotated[
    str | None,
    typer.Option("--front", metavar="FILE", help="Write each trade-off of nsga2: plan.csv gives plan-1.csv, ..."),
]

_INTERRUPTED = 130


def solve(
    problem_file: options.ProblemFile = "example:product-h",
    solver: SolverName = "auto",
    time_limit: options.TimeLimit = None,
    max_evaluations: options.MaxEvaluations = None,
    seed: Seed = None,
    workers: Workers = None,
    settings: options.Settings = None,
    objective: options.Objective = None,
    initial: Initial = None,
    just_in_time: JustInTime = False,
    outputs: Outputs = None,
    front: Front = None,
    as_json: options.AsJson = False,
    format: options.FormatName = None,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
    transport: options.TransportFile = None,
    breaks: options.BreaksFile = None,
) -> None:
    """Find a schedule."""
    _check_outputs(outputs or [], front, problem_file, transport, breaks)
    problem = options.read_problem(problem_file, format, encoding, columns, transport, breaks)
    start = None if initial is None else read_schedule(initial, problem, encoding=encoding)
    run = partial(solve_problem, problem, solver, initial=start, objective=objective or "makespan")
    budget = {"time_limit": time_limit, "max_evaluations": max_evaluations, "seed": seed, "workers": workers}
    _run_and_deliver(partial(run, just_in_time=just_in_time, **budget), settings, outputs or [], front, as_json)


def reschedule(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    now: Annotated[float, typer.Option(metavar="TIME", help="Work that started before this time is kept.")],
    solver: SolverName = "auto",
    time_limit: options.TimeLimit = None,
    max_evaluations: options.MaxEvaluations = None,
    seed: Seed = None,
    workers: Workers = None,
    settings: options.Settings = None,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="makespan or tardiness; by default what a JSON schedule records.")
    ] = None,
    initial: Initial = None,
    just_in_time: JustInTime = False,
    outputs: Outputs = None,
    front: Front = None,
    as_json: options.AsJson = False,
    format: options.FormatName = None,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
    transport: options.TransportFile = None,
    breaks: options.BreaksFile = None,
) -> None:
    """Keep what has started and plan the rest."""
    _check_outputs(outputs or [], front, problem_file, transport, breaks)
    problem = options.read_problem(problem_file, format, encoding, columns, transport, breaks)
    old = read_result(schedule_file, problem, encoding)
    if objective is None:
        objective = old.objective if any(op.due is not None for op in problem.operations) else "makespan"
    start = None if initial is None else read_schedule(initial, problem, encoding=encoding)
    run = partial(reschedule_problem, problem, old.schedule, now, solver, initial=start, objective=objective)
    budget = {"time_limit": time_limit, "max_evaluations": max_evaluations, "seed": seed, "workers": workers}
    _run_and_deliver(partial(run, just_in_time=just_in_time, **budget), settings, outputs or [], front, as_json)


def _check_outputs(outputs: list[str], front: str | None, *inputs: str | None) -> None:
    numbered = Path(front).parent.glob(f"{glob.escape(Path(front).stem)}-[0-9]*{Path(front).suffix}") if front else ()
    options.protect_inputs([*outputs, *map(str, numbered)], *inputs)
    for path in [*outputs, front] if front else outputs:
        require_saveable(path)


def _run_and_deliver(
    run: Callable[..., Result], settings: list[str] | None, outputs: list[str], front: str | None, as_json: bool
) -> None:
    parameters: dict[str, Any] = options.pairs(settings, "--set")
    # Whatever a plugin prints must not get into the JSON.
    with redirect_stdout(sys.stderr), solving_progress() as progress:
        result = run(parameters=parameters, progress=progress)
    plans: dict[str, Any] = dict.fromkeys(outputs, result)
    if front:
        path = Path(front)
        for number, point in enumerate(result.front or [result.schedule], 1):
            plans[str(path.with_stem(f"{path.stem}-{number}"))] = point
    for name, plan in plans.items():
        save(plan, name)
    if as_json:
        print_json(dump_result(result))
    else:
        print_summary(result)
    if plans:
        note("Wrote " + ", ".join(plans))
    if result.objective == "makespan" and result.schedule.tardiness and not result.front:
        note("Due dates are missed, and this plan did not try to meet them: --objective tardiness does.", "yellow")
    if result.solver == "auto" and (hint := stronger_solver_hint()):
        note(hint)
    if result.interrupted:
        raise typer.Exit(_INTERRUPTED)
