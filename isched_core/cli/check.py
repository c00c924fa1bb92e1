"""`isched check`."""

import typer

from isched_core.cli import options
from isched_core.cli.console import say
from isched_core.formats.schedules import read_schedule
from isched_core.model.checker import check as check_schedule
from isched_core.model.units import plain


def check(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    format: options.FormatName = None,
    encoding: options.Encoding = None,
    columns: options.Columns = None,
    transport: options.TransportFile = None,
    breaks: options.BreaksFile = None,
) -> None:
    """List every rule that a schedule breaks."""
    problem = options.read_problem(problem_file, format, encoding, columns, transport, breaks)
    schedule = read_schedule(schedule_file, problem, encoding=encoding)
    violations = check_schedule(problem, schedule)
    for violation in violations:
        say(f"{violation.kind}: {violation}")
    if violations:
        say(f"Not feasible: {len(violations):,} violation{'s' * (len(violations) > 1)}.", "bold red")
        raise typer.Exit(1)
    dated = any(op.due is not None for op in problem.operations)
    say(
        f"Feasible: makespan {plain(schedule.makespan)}" + f", tardiness {plain(schedule.tardiness)}" * dated + ".",
        "green",
    )
