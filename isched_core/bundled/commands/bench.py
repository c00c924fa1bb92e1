"""`isched bench`."""

from typing import Annotated

import typer

from isched_core.bundled.commands import study_options
from isched_core.bundled.study import tables
from isched_core.bundled.study.jobs import NO_SCHEDULE
from isched_core.bundled.study.study import bench as run_study
from isched_core.cli.console import note, say
from isched_core.errors import InputError


def bench(
    problems: study_options.Problems = None,
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solver", metavar="NAME[:KEY=VALUE,...]", help="A solver, with parameters of its own; repeatable."
        ),
    ] = None,
    best_known: Annotated[
        str | None, typer.Option(metavar="FILE", help="A CSV with the columns name and upper.")
    ] = None,
    online: Annotated[
        bool, typer.Option("--online", help="Simulate: an order is unknown until its release. A solver may be a rule.")
    ] = False,
    variation: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Online: the standard deviation of durations.")
    ] = None,
    failures: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="BETWEEN REPAIR", help="Online: the mean times between failures, and of a repair."),
    ] = None,
    constraints: Annotated[
        list[str] | None, typer.Option("--constraint", metavar="NAME", help="An installed rule to keep; repeatable.")
    ] = None,
    *,
    shared: study_options.StudyOptions,
) -> None:
    """Compare solvers over problems and seeds."""
    arguments = shared.arguments(
        problems,
        solvers=solvers,
        best_known=best_known,
        online=online or None,
        variation=variation,
        failures=failures,
        constraints=constraints,
    )
    arguments["solvers"] = list(map(shared.with_settings, arguments["solvers"]))
    with study_options.resumable(arguments):
        study = run_study(**arguments)

    from isched_core.bundled.study.fronts import Fronts
    from isched_core.bundled.study.statistics import Comparison

    comparison = Comparison(study)
    if comparison.cells:
        study_options.show(tables.summary(comparison))
    for table in tables.warnings(comparison), *tables.fronts(Fronts(study)):
        if table.rows:
            say(table.title, "bold")
            study_options.show(table)
    study_options.show(tables.failures(comparison))
    note(f"Wrote {study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")
    if not comparison.cells and not any(run["status"] in NO_SCHEDULE.values() for run in study.runs):
        raise InputError("no run gave a schedule; the table above says why")
