"""`isched generate`."""

import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.study import generator
from isched_core.bundled.study.shapes import SHAPES
from isched_core.cli.console import note, print_json
from isched_core.cli.options import option, pairs
from isched_core.errors import InputError, quoted
from isched_core.formats.problem_json import ProblemJson
from isched_core.formats.problems import write
from isched_core.rng import checked_seed
from isched_core.running.budget import checked_count

_RANGES = ("operations", "machines", "durations", "orders")


@dataclass
class Settings:
    """Those that are given replace the preset's."""

    operations: Annotated[str | None, option("N|LOW-HIGH", "Operations in all.")] = None
    machines: Annotated[str | None, option("N|LOW-HIGH", "Machines.")] = None
    durations: Annotated[str | None, option("N|LOW-HIGH", "Durations.")] = None
    shape: Annotated[str | None, option("NAME", ", ".join(SHAPES))] = None
    flexible: Annotated[int | None, option("N", "The most machines to choose from.")] = None
    transport: Annotated[int | None, option("TIME", "The longest transport time.")] = None
    multi_device: Annotated[float | None, option("SHARE", "Operations with 2 or 3 machines.")] = None
    orders: Annotated[str | None, option("N|LOW-HIGH", "Products with releases, due dates and weights.")] = None
    breaks: Annotated[bool | None, typer.Option("--breaks/--no-breaks", help="Shifts and maintenance stops.")] = None
    symmetric: Annotated[bool, typer.Option("--symmetric", help="Transport takes as long both ways.")] = False
    changeovers: Annotated[int | None, option("TIME", "The longest changeover.")] = None
    families: Annotated[int | None, option("N", "Families for changeovers; default 5.")] = None
    utilisation: Annotated[float | None, option("SHARE", "Orders arrive at random, and keep the machines so busy.")] = (
        None
    )
    tightness: Annotated[float | None, option("N", "Orders are due after N times their longest path.")] = None
    max_wait: Annotated[float | None, option("SHARE", "Operations with a predecessor that cannot wait long.")] = None
    transfers: Annotated[int | None, option("N", "The most parts in which a lot moves on.")] = None
    promised: Annotated[
        float | None, option("SHARE", "Operations with a pin, deadline or longest wait that can be kept.")
    ] = None
    setters: Annotated[int | None, option("N", "Setters, whom all setups share.")] = None
    ovens: Annotated[int | None, option("N", "How many of the machines are ovens.")] = None
    features: Annotated[
        list[str] | None, option("NAME[:KEY=VALUE,...]", "A plugin's feature, with settings; repeatable.", "--feature")
    ] = None

    def changes(self) -> dict[str, Any]:
        """As `generator.generate` takes them."""
        given = asdict(self) | {"symmetric": self.symmetric or None}
        changes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        changes |= {key: _range(key, changes[key]) for key in _RANGES if key in changes}
        return changes | {"features": dict(map(_feature, self.features or ()))}


def generate(
    preset: Annotated[str, option("NAME", ", ".join(generator.PRESETS))] = "isa-pct",
    output: Annotated[
        str | None, option("PATH", "A file, or a folder; by default standard output.", "--output", "--out", "-o")
    ] = None,
    count: Annotated[int, option("N", "How many problems, with consecutive seeds.")] = 1,
    seed: Annotated[int | None, option("N", "Random if not given; it ends the problem's name.")] = None,
    *,
    settings: Settings,
) -> None:
    """Make random products or shops."""
    changes = settings.changes()
    checked_count(count, "--count")
    into_folder = output is not None and (Path(output).is_dir() or not Path(output).suffix)
    if count > 1 and not into_folder:
        raise InputError("several problems need a folder: -o FOLDER")
    first = checked_seed(seed)
    for problem in (generator.generate(preset, seed=first + offset, **changes) for offset in range(count)):
        if output is None:
            print_json(ProblemJson().write(problem).decode())
            return
        if into_folder:
            try:
                Path(output).mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{output}: the folder cannot be made: {error.strerror}") from None
        write(problem, Path(output, f"{problem.name}.json") if into_folder else output)
    note(f"Wrote {count} problem{'s' * (count > 1)} to {output}")


def _feature(text: str) -> tuple[str, dict[str, Any]]:
    name, _, rest = text.partition(":")
    # A comma before a key lies between two settings; any other belongs to a value.
    settings: dict[str, Any] = pairs(re.split(r",\s*(?=[\w-]+=)", rest) if rest else (), "--feature")
    for key, value in settings.items():
        with suppress(ValueError):  # what is no JSON is a text
            settings[key] = json.loads(value)
    return name, settings


def _range(key: str, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,12})(?:-(\d{1,12}))?", text.strip())
    if not match:
        raise InputError(f"--{key} needs a number or a range such as 50-100, not {quoted(text)}")
    return int(match[1]), int(match[2] or match[1])
