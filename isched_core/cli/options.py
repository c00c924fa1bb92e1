"""Options that several commands share."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from isched_core.errors import InputError, quoted


def option(metavar: str, help: str, *flags: str) -> Any:
    """An option that takes a value. Without `flags` it is named after its parameter."""
    return typer.Option(*flags, metavar=metavar, help=help)


ProblemFile = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A file, a folder of tables, FILE#NAME or example:NAME.")
]
ScheduleFile = Annotated[str, typer.Argument(metavar="SCHEDULE", help="A schedule as JSON, CSV, TSV or xlsx.")]

TimeLimit = Annotated[float | None, option("SECONDS", "Stop a run after this time.")]
MaxEvaluations = Annotated[int | None, option("N", "Stop a run after this many evaluations.")]
Objective = Annotated[
    str | None, option("NAME", "See: isched list objectives. By default makespan, or tardiness if due dates are dated.")
]
Settings = Annotated[list[str] | None, option("KEY=VALUE", "A solver's parameter (see describe); repeatable.", "--set")]
Solver = Annotated[str, option("NAME", "See: isched list solvers.")]
Constraints = Annotated[list[str] | None, option("NAME", "An installed rule to keep; repeatable.", "--constraint")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def pairs(given: Sequence[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in given or ():
        key, equals, value = item.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{option} needs KEY=VALUE, not {quoted(item)}")
        if found.setdefault(key.strip(), value) != value:
            raise InputError(f"{option} gives {quoted(key)} two values")
    return found
