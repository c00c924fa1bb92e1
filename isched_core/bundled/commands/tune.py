"""`isched tune`."""

import re
from typing import Annotated

import typer

from isched_core.bundled.commands import study_options
from isched_core.bundled.study import tables, taguchi
from isched_core.cli import options
from isched_core.cli.console import note, say


def tune(
    problems: study_options.Problems = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="The solver to study.")] = None,
    factors: Annotated[
        list[str] | None,
        typer.Option(
            "--factor", metavar="KEY=A,B,C,D", help="A parameter's 4 levels; up to 5 times. A GA has defaults."
        ),
    ] = None,
    *,
    shared: study_options.StudyOptions,
) -> None:
    """Choose parameters by an L16 Taguchi study."""
    levels = {key: re.split(r",(?![^(]*\))", given) for key, given in options.pairs(factors, "--factor").items()}
    arguments = shared.arguments(problems, solver=solver, factors=levels)
    arguments["solver"] = shared.with_settings(arguments["solver"])
    with study_options.resumable(arguments):
        tuning = taguchi.tune(**arguments)
    study_options.show(tables.ranges(tuning))
    say("Best levels: " + " ".join(f"--set {key}={level}" for key, level in tuning.best.items()), "bold")
    note(f"Wrote {tuning.study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")
