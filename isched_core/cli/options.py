"""Options that several commands share."""

import os
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from isched_core.cli.console import note
from isched_core.errors import InputError, shown
from isched_core.formats.problems import read
from isched_core.model.problem import Problem

ProblemFile = Annotated[str, typer.Argument(metavar="PROBLEM", help="A file, FILE#NAME or example:NAME.")]
ScheduleFile = Annotated[str, typer.Argument(metavar="SCHEDULE", help="A schedule as JSON, CSV, TSV or xlsx.")]

FormatName = Annotated[
    str | None, typer.Option("--format", metavar="NAME", help="The problem's format, if not as detected.")
]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The text encoding, if not as detected.")
]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="FIELD=HEADER", help="Which column holds a field; repeatable.")
]
TransportFile = Annotated[str | None, typer.Option("--transport", metavar="FILE", help="A table of transport times.")]
BreaksFile = Annotated[str | None, typer.Option("--breaks", metavar="FILE", help="A table of machine breaks.")]

TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="SECONDS", help="Stop a run after this time.")]
MaxEvaluations = Annotated[
    int | None, typer.Option("--max-evaluations", metavar="N", help="Stop a run after this many evaluations.")
]
Objective = Annotated[
    str | None, typer.Option("--objective", metavar="NAME", help="makespan (the default) or tardiness.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A solver's parameter (see describe); repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def pairs(given: Sequence[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in given or ():
        key, equals, value = item.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{option} needs KEY=VALUE, not {shown(item)}")
        if found.setdefault(key.strip(), value) != value:
            raise InputError(f"{option} gives {shown(key)} two values")
    return found


def read_problem(
    path: str,
    format: str | None,
    encoding: str | None,
    columns: list[str] | None,
    transport: str | None,
    breaks: str | None,
) -> Problem:
    chosen = pairs(columns, "--column")
    return read(path, format=format, encoding=encoding, columns=chosen, transport=transport, breaks=breaks, note=note)


def protect_inputs(outputs: Iterable[str], *inputs: str | None) -> None:
    files = [path if os.path.exists(path) else path.rpartition("#")[0] for path in inputs if path]
    for output in filter(os.path.exists, outputs):
        if any(os.path.exists(file) and os.path.samefile(file, output) for file in files):
            raise InputError(f"{output}: this is an input file; writing the output there would destroy it")
