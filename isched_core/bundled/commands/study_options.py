"""What `bench` and `tune` share: their options, the TOML file that can stand in for them, and printing a table."""

import os
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.commands.reading import Understanding
from isched_core.bundled.study.contenders import parse_choice
from isched_core.bundled.study.jobs import RESUME_ADVICE
from isched_core.bundled.study.tables import StudyTable
from isched_core.cli import options
from isched_core.cli.console import note, print_table, say
from isched_core.cli.progress import study_progress
from isched_core.errors import InputError, quoted, suggestion
from isched_core.formats.opening import open_source
from isched_core.formats.source import naming

Problems = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILES-OR-FOLDERS...", help="Problems; or a .toml file of options, which flags override."),
]


@dataclass
class StudyOptions(Understanding):
    """None where a flag is not given, so that a TOML file's value stands."""

    out: Annotated[
        str | None, typer.Option("--out", "-o", metavar="DIR", help="The study's folder; it resumes from there.")
    ] = None
    runs: Annotated[
        int | None, typer.Option("--runs", metavar="N", help="Runs of each solver on each problem; default 1.")
    ] = None
    time_limit: options.TimeLimit = None
    max_evaluations: options.MaxEvaluations = None
    seed: Annotated[int | None, typer.Option("--seed", metavar="N", help="The first run's seed; default 1.")] = None
    objective: options.Objective = None
    settings: options.Settings = None
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", help="Runs at once; by default one a core.")
    ] = None
    threads: Annotated[int | None, typer.Option("--threads", metavar="N", help="Threads within a run; default 1.")] = (
        None
    )
    timeout: Annotated[
        float | None,
        typer.Option(
            "--timeout", metavar="SECONDS", help="A run this long has hung; default twice the limit plus 10, or 600."
        ),
    ] = None
    cluster: Annotated[str | None, typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler to run on.")] = (
        None
    )

    def arguments(self, problems: list[str] | None, **own_flags: Any) -> dict[str, Any]:
        """Those of `bench` or `tune`."""
        flags = {key: value for key, value in asdict(self).items() if key in _TYPES}
        return {**_gather(problems, flags | own_flags), "reading": {**self.keywords(), **self.strictness}}

    def with_settings(self, choice: Any) -> dict[str, Any]:
        name, label, parameters = parse_choice(choice)
        return {"name": name, "label": label, "parameters": options.pairs(self.settings, "--set") | parameters}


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


def _gather(problems: list[str] | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `bench` or `tune`: the TOML file's, if there is one, under the flags that were given."""
    arguments: dict[str, Any] = {}
    for path in problems or ():
        if path.endswith(".toml"):
            with naming(path):
                arguments |= _read_toml(path, ["problems", *flags])
    given = {"problems": [path for path in problems or () if not path.endswith(".toml")], **flags}
    arguments |= {key: value for key, value in given.items() if value not in (None, [], {})}
    needed = {"problems": "FILES-OR-FOLDERS", "solvers" if "solvers" in flags else "solver": "--solver", "out": "--out"}
    if missing := [option for key, option in needed.items() if key not in arguments]:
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
        return str(name) if str(name).startswith("example:") else os.fspath(Path(path).parent / str(name))

    paths: dict[str, Any] = {key: beside(arguments[key]) for key in ("out", "best_known") if key in arguments}
    return (
        arguments | paths | ({"problems": list(map(beside, arguments["problems"]))} if "problems" in arguments else {})
    )


@contextmanager
def resumable(arguments: dict[str, Any]) -> Iterator[None]:
    try:
        with study_progress() as show_progress:
            arguments["progress"] = partial(_announce_then_show, show_progress, count())
            yield
    except KeyboardInterrupt:
        note(f"Stopped. {RESUME_ADVICE}")
        raise typer.Exit(130) from None


def _announce_then_show(show_progress: Callable[[int, int], None], calls: Iterator[int], done: int, total: int) -> None:
    if next(calls) == 0 and done:
        note(
            f"{done:,} of {total:,} runs are in the folder already; they are not repeated, even for changed code.",
            "",
        )
    show_progress(done, total)


def show(table: StudyTable) -> None:
    if table.rows:
        print_table(table.header, table.rows, text_columns=table.text_columns)
    if table.note:
        say(table.note, "dim")
