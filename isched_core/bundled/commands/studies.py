"""`isched bench` and `isched tune`, and the TOML file that can stand in for their options."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.commands.reading import TableOptions
from isched_core.bundled.study import tables, taguchi
from isched_core.bundled.study.contenders import parse_choice
from isched_core.bundled.study.records import NO_SCHEDULE, RESUME_ADVICE
from isched_core.bundled.study.study import bench as run_study
from isched_core.cli import options
from isched_core.cli.console import note, print_table, say
from isched_core.cli.options import option
from isched_core.cli.progress import study_progress
from isched_core.errors import InputError, quoted, suggestion
from isched_core.formats.opening import open_source
from isched_core.formats.source import naming

Problems = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILES-OR-FOLDERS...", help="Problems; or a .toml file of options, which flags override."),
]


#: Of the keys of a TOML file.
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("problems", "solvers", "constraints"), list),
    **dict.fromkeys(("out", "objective", "cluster", "best_known"), str),
    **dict.fromkeys(("runs", "seed", "workers", "threads", "max_evaluations"), int),
    **dict.fromkeys(("time_limit", "timeout", "variation"), int | float),
    "online": bool,
    "failures": list,
    "solver": str | dict,
    "factors": dict,
}


@dataclass
class StudyOptions(TableOptions):
    """None where a flag is not given, so that a TOML file's value stands."""

    out: Annotated[str | None, option("DIR", "The study's folder; it resumes from there.", "--out", "-o")] = None
    runs: Annotated[int | None, option("N", "Runs of each solver on each problem; default 1.")] = None
    time_limit: options.TimeLimit = None
    max_evaluations: options.MaxEvaluations = None
    seed: Annotated[int | None, option("N", "The first run's seed; default 1.")] = None
    objective: options.Objective = None
    settings: options.Settings = None
    workers: Annotated[int | None, option("N", "Runs at once; by default one a core.")] = None
    threads: Annotated[int | None, option("N", "Threads within a run; default 1.")] = None
    timeout: Annotated[
        float | None, option("SECONDS", "A run this long has hung; default twice the limit plus 10, or 600.")
    ] = None
    cluster: Annotated[str | None, option("ADDRESS", "A Dask scheduler to run on.")] = None

    def arguments(self, problems: list[str] | None, **own_flags: Any) -> dict[str, Any]:
        """Those of `bench` or `tune`."""
        flags = {key: value for key, value in asdict(self).items() if key in _TYPES}
        return {**_gather(problems or [], flags | own_flags), "reading": {**self.keywords(), **self.strictness}}

    def with_settings(self, choice: Any) -> dict[str, Any]:
        name, label, parameters = parse_choice(choice)
        return {"name": name, "label": label, "parameters": options.pairs(self.settings, "--set") | parameters}


def bench(
    problems: Problems = None,
    solvers: Annotated[
        list[str] | None,
        option("NAME[:KEY=VALUE,...]", "A solver, with parameters of its own; repeatable.", "--solver"),
    ] = None,
    best_known: Annotated[str | None, option("FILE", "A CSV with the columns name and upper.")] = None,
    online: Annotated[
        bool, typer.Option("--online", help="Simulate: an order is unknown until its release. A solver may be a rule.")
    ] = False,
    variation: Annotated[float | None, option("SHARE", "Online: the standard deviation of durations.")] = None,
    failures: Annotated[
        tuple[float, float] | None,
        option("BETWEEN REPAIR", "Online: the mean times between failures, and of a repair."),
    ] = None,
    constraints: options.Constraints = None,
    *,
    shared: StudyOptions,
) -> None:
    """Compare solvers over problems and seeds."""
    flags = {"solvers": solvers, "best_known": best_known, "constraints": constraints}
    arguments = shared.arguments(problems, **flags, online=online or None, variation=variation, failures=failures)
    arguments["solvers"] = list(map(shared.with_settings, arguments["solvers"]))
    study = _run(run_study, arguments)

    # These load SciPy, which the help does not need.
    from isched_core.bundled.study.fronts import Fronts
    from isched_core.bundled.study.statistics import Comparison

    comparison = Comparison(study)
    if comparison.cells:
        _show(tables.summary(comparison))
    for table in tables.warnings(comparison), *tables.fronts(Fronts(study)):
        if table.rows:
            say(table.title, "bold")
            _show(table)
    _show(tables.failures(comparison))
    note(f"Wrote {study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")
    if not comparison.cells and not any(run["status"] in NO_SCHEDULE.values() for run in study.runs):
        raise InputError("no run gave a schedule; the table above says why")


def tune(
    problems: Problems = None,
    solver: Annotated[str | None, option("NAME", "The solver to study.")] = None,
    factors: Annotated[
        list[str] | None, option("KEY=A,B,C,D", "A parameter's 4 levels; up to 5 times. A GA has defaults.", "--factor")
    ] = None,
    *,
    shared: StudyOptions,
) -> None:
    """Choose parameters by an L16 Taguchi study."""
    levels = {key: re.split(r",(?![^(]*\))", given) for key, given in options.pairs(factors, "--factor").items()}
    arguments = shared.arguments(problems, solver=solver, factors=levels)
    arguments["solver"] = shared.with_settings(arguments["solver"])
    tuning = _run(taguchi.tune, arguments)
    _show(tables.ranges(tuning))
    say("Best levels: " + " ".join(f"--set {key}={level}" for key, level in tuning.best.items()), "bold")
    note(f"Wrote {tuning.study.folder / 'report.html'}, with runs.csv, report.md and report.tex beside it")


def _gather(problems: list[str], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `bench` or `tune`: the TOML file's, if there is one, under the flags that were given."""
    arguments: dict[str, Any] = {}
    for path in problems:
        if path.endswith(".toml"):
            with naming(path):
                arguments |= _read_toml(path, ["problems", *flags])
    given = {"problems": [path for path in problems if not path.endswith(".toml")], **flags}
    arguments |= {key: value for key, value in given.items() if value not in (None, [], {})}
    needed = {"problems": "FILES-OR-FOLDERS", "solvers" if "solvers" in flags else "solver": "--solver", "out": "--out"}
    if missing := [flag for key, flag in needed.items() if key not in arguments]:
        raise InputError(f"missing {' and '.join(missing)}")
    return arguments


def _read_toml(path: str, known: list[str]) -> dict[str, Any]:
    try:
        arguments = {key.replace("-", "_"): value for key, value in tomllib.loads(open_source(path).text).items()}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"invalid TOML: {error}") from None
    for key, value in arguments.items():
        if key not in known:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, known)}")
        if not isinstance(value, _TYPES[key]):
            raise InputError(f"{key} cannot be {quoted(value)}" + "; it must be a list" * (_TYPES[key] is list))

    def beside(name: object) -> str:
        return str(name) if str(name).startswith("example:") else str(Path(path).parent / str(name))

    if "problems" in arguments:
        arguments["problems"] = list(map(beside, arguments["problems"]))
    return arguments | {key: beside(arguments[key]) for key in ("out", "best_known") if key in arguments}


def _run(study: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """With a progress bar, and with word of how to resume if it is stopped."""
    calls = count()

    def progress(done: int, total: int) -> None:
        if next(calls) == 0 and done:
            found = f"{done:,} of {total:,} runs are in the folder already"
            note(f"{found}; they are not repeated, even for changed code.", style="")
        show_progress(done, total)

    try:
        with study_progress() as show_progress:
            return study(**arguments, progress=progress)
    except KeyboardInterrupt:
        note(f"Stopped. {RESUME_ADVICE}")
        raise typer.Exit(130) from None


def _show(table: tables.StudyTable) -> None:
    if table.rows:
        print_table(table.header, table.rows, text_columns=table.text_columns)
    if table.note:
        say(table.note, "dim")
