"""`isched bench`."""

from typing import Annotated

import typer

from isched_core import experiments
from isched_core.cli import options, study_options
from isched_core.cli.console import note
from isched_core.experiments import tables


def bench(
    problems: study_options.Problems = None,
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solver", metavar="NAME[:KEY=VALUE,...]", help="A solver, with parameters of its own; repeatable."
        ),
    ] = None,
    out: study_options.Out = None,
    runs: study_options.Runs = None,
    time_limit: options.TimeLimit = None,
    max_evaluations: options.MaxEvaluations = None,
    seed: study_options.Seed = None,
    objective: options.Objective = None,
    settings: options.Settings = None,
    best_known: Annotated[
        str | None, typer.Option(metavar="FILE", help="A CSV with the columns name and upper.")
    ] = None,
    workers: study_options.Workers = None,
    threads: study_options.Threads = None,
    timeout: study_options.Timeout = None,
    cluster: study_options.Cluster = None,
) -> None:
    """Compare solvers over problems and seeds."""
    flags = {key: value for key, value in locals().items() if key not in ("problems", "settings")}
    arguments = study_options.gather(problems, flags)
    arguments["solvers"] = [study_options.with_settings(choice, settings) for choice in arguments["solvers"]]
    with study_options.resumable(arguments):
        study = experiments.bench(**arguments)

    from isched_core.experiments.statistics import Comparison

    comparison = Comparison(study)
    study_options.show(tables.summary(comparison))
    study_options.show(tables.failures(comparison))
    note(f"Wrote {study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")
