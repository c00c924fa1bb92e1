"""`isched report`."""

from dataclasses import replace
from typing import Annotated

import typer

from isched_core.bundled.commands.delivery import require_saveable, write_all
from isched_core.bundled.commands.inputs import protect_inputs
from isched_core.bundled.commands.reading import Reading
from isched_core.cli import options
from isched_core.cli.console import note, show_warning
from isched_core.errors import InputError
from isched_core.model.checking.checker import check
from isched_core.model.objectives import default_objective, lower_bound
from isched_core.model.result import Result

_UNDRAWABLE = ("missing", "mode", "time")


def report(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    outputs: Annotated[
        list[str],
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write .html .png .svg .pdf .csv .tsv .xlsx or .json; repeatable."
        ),
    ],
    reading: Reading,
) -> None:
    """Draw a schedule as a report or a Gantt chart."""
    protect_inputs(outputs, problem_file, schedule_file, *reading.files)
    require_saveable(outputs)
    problem, result = reading.problem_and_plan(problem_file, schedule_file)
    violations = check(problem, result.schedule)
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
