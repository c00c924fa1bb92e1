"""`isched check`."""

import typer

from isched_core.bundled.commands.reading import Reading
from isched_core.cli import options
from isched_core.cli.console import say
from isched_core.model.checking.checker import check as check_schedule
from isched_core.model.units import plain


def check(
    problem_file: options.ProblemFile,
    schedule_file: options.ScheduleFile,
    reading: Reading,
) -> None:
    """List every rule that a schedule breaks."""
    problem, result = reading.problem_and_plan(problem_file, schedule_file)
    schedule = result.schedule
    violations = check_schedule(problem, schedule)
    for violation in violations:
        say(f"{violation.kind}: {violation}")
    if schedule.facts:
        say(
            f"{len(schedule.facts):,} operations are marked as actual: they bind the others, and are not "
            "judged themselves."
        )
    if violations:
        say(f"Not feasible: {len(violations):,} violation{'s' * (len(violations) > 1)}.", "bold red")
        raise typer.Exit(1)
    dated = any(op.due is not None for op in problem.operations)
    say(
        f"Feasible: makespan {plain(schedule.makespan)}" + f", tardiness {plain(schedule.tardiness)}" * dated + ".",
        "green",
    )
