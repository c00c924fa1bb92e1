"""`isched tune`."""

from typing import Annotated

import typer

from isched_core import experiments
from isched_core.cli import options, study_options
from isched_core.cli.console import note, say
from isched_core.experiments import tables


def tune(
    problems: study_options.Problems = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="The solver to study.")] = None,
    factors: Annotated[
        list[str] | None,
        typer.Option(
            "--factor", metavar="KEY=A,B,C,D", help="A parameter's 4 levels; up to 5 times. A GA has defaults."
        ),
    ] = None,
    out: study_options.Out = None,
    runs: study_options.Runs = None,
    time_limit: options.TimeLimit = None,
    max_evaluations: options.MaxEvaluations = None,
    seed: study_options.Seed = None,
    objective: options.Objective = None,
    settings: options.Settings = None,
    workers: study_options.Workers = None,
    threads: study_options.Threads = None,
    timeout: study_options.Timeout = None,
    cluster: study_options.Cluster = None,
) -> None:
    """Choose parameters by an L16 Taguchi study."""
    flags = {key: value for key, value in locals().items() if key not in ("problems", "settings")}
    flags["factors"] = {key: levels.split(",") for key, levels in options.pairs(factors, "--factor").items()}
    arguments = study_options.gather(problems, flags)
    arguments["solver"] = study_options.with_settings(arguments["solver"], settings)
    with study_options.resumable(arguments):
        tuning = experiments.tune(**arguments)
    study_options.show(tables.ranges(tuning))
    say("Best levels: " + " ".join(f"--set {key}={level}" for key, level in tuning.best.items()), "bold")
    note(f"Wrote {tuning.study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")
