"""`isched check` and `isched report`, which take a plan as it is."""

from dataclasses import replace
from typing import Annotated

import typer

from isched_core.bundled.commands.delivery import require_saveable, write_all
from isched_core.bundled.commands.reading import Reading, protect_inputs
from isched_core.cli import options
from isched_core.cli.console import note, say, show_warning
from isched_core.cli.options import option
from isched_core.errors import InputError
from isched_core.model.checking.checker import check as check_schedule
from isched_core.model.objectives import default_objective, lower_bound
from isched_core.model.result import Result
from isched_core.model.units import plain

_UNDRAWABLE = ("missing", "mode", "time")


def check(problem_file: options.ProblemFile, schedule_file: options.ScheduleFile, reading: Reading) -> None:
    """List every rule that a schedule breaks."""
    problem, result = reading.problem_and_plan(problem_file, schedule_file)
    schedule = result.schedule
    violations = check_schedule(problem, schedule)
    for violation in violations:
        say(f"{violation.kind}: {violation}")
    if schedule.facts:
        count = len(schedule.facts)
        say(f"{count:,} operations are marked as actual: they bind the others, and are not judged themselves.")
    if violations:
        say(f"Not feasible: {len(violations):,} violation{'s' * (len(violations) > 1)}.", "bold red")
        raise typer.Exit(1)
    dated = any(op.due is not None for op in problem.operations)
    tardiness = f", tardiness {plain(schedule.tardiness)}" if dated else ""
    say(f"Feasible: makespan {plain(schedule.makespan)}{tardiness}.", "green")


def report(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    outputs: Annotated[
        list[str], option("FILE", "Write .html .png .svg .pdf .csv .tsv .xlsx or .json; repeatable.", "--output", "-o")
    ],
    reading: Reading,
) -> None:
    """Draw a schedule as a report or a Gantt chart."""
    protect_inputs(outputs, problem_file, schedule_file, *reading.files)
    require_saveable(outputs)
    problem, result = reading.problem_and_plan(problem_file, schedule_file)
    violations = check_schedule(problem, result.schedule)
    if fatal := [violation for violation in violations if violation.kind in _UNDRAWABLE]:
        raise InputError(f"{schedule_file}: it cannot be drawn, because {fatal[0]}; isched check lists every violation")
    if violations:
        show_warning(f"the schedule is not feasible: {violations[0]}; isched check lists every violation")
        result = Result(schedule=result.schedule)
    else:
        # The file's own bound may be for a problem that has changed since.
        objective = result.objective if result.solver else default_objective(problem)
        bound = None if result.schedule.facts else lower_bound(problem, objective)
        result = replace(result, objective=objective, lower_bound=bound)
    written, is_complete = write_all(dict.fromkeys(outputs, result))
    if written:
        note("Wrote " + ", ".join(written))
    if not is_complete:
        raise typer.Exit(2)
