"""`isched generate`."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from isched_core.bundled.study import generator
from isched_core.bundled.study.shapes import SHAPES
from isched_core.cli.console import note, print_json
from isched_core.cli.options import pairs
from isched_core.errors import InputError, quoted
from isched_core.formats.problem_json import ProblemJson
from isched_core.formats.problems import write
from isched_core.rng import checked_seed
from isched_core.running.budget import checked_count


def _counts(meaning: str) -> Any:
    return typer.Option(metavar="N|LOW-HIGH", help=meaning)


def _share(meaning: str) -> Any:
    return typer.Option(metavar="SHARE", help=meaning)


def generate(
    preset: Annotated[str, typer.Option(metavar="NAME", help=", ".join(generator.PRESETS))] = "isa-pct",
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "--out", "-o", metavar="PATH", help="A file, or a folder; by default standard output."
        ),
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", help="How many problems, with consecutive seeds.")] = 1,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Random if not given; it ends the problem's name.")
    ] = None,
    operations: Annotated[str | None, _counts("Operations in all.")] = None,
    machines: Annotated[str | None, _counts("Machines.")] = None,
    durations: Annotated[str | None, _counts("Durations.")] = None,
    shape: Annotated[str | None, typer.Option(metavar="NAME", help=", ".join(SHAPES))] = None,
    flexible: Annotated[int | None, typer.Option(metavar="N", help="The most machines to choose from.")] = None,
    transport: Annotated[int | None, typer.Option(metavar="TIME", help="The longest transport time.")] = None,
    multi_device: Annotated[float | None, _share("Operations with 2 or 3 machines.")] = None,
    orders: Annotated[str | None, _counts("Products with releases, due dates and weights.")] = None,
    breaks: Annotated[bool | None, typer.Option("--breaks/--no-breaks", help="Shifts and maintenance stops.")] = None,
    symmetric: Annotated[bool, typer.Option("--symmetric", help="Transport takes as long both ways.")] = False,
    changeovers: Annotated[int | None, typer.Option(metavar="TIME", help="The longest changeover.")] = None,
    families: Annotated[int | None, typer.Option(metavar="N", help="Families for changeovers; default 5.")] = None,
    utilisation: Annotated[float | None, _share("Orders arrive at random, and keep the machines so busy.")] = None,
    tightness: Annotated[
        float | None, typer.Option(metavar="N", help="Orders are due after N times their longest path.")
    ] = None,
    max_wait: Annotated[float | None, _share("Operations with a predecessor that cannot wait long.")] = None,
    transfers: Annotated[int | None, typer.Option(metavar="N", help="The most parts in which a lot moves on.")] = None,
    promised: Annotated[
        float | None, _share("Operations with a pin, deadline or longest wait that can be kept.")
    ] = None,
    setters: Annotated[int | None, typer.Option(metavar="N", help="Setters, whom all setups share.")] = None,
    ovens: Annotated[int | None, typer.Option(metavar="N", help="How many of the machines are ovens.")] = None,
    features: Annotated[
        list[str] | None,
        typer.Option(
            "--feature", metavar="NAME[:KEY=VALUE,...]", help="A plugin's feature, with settings; repeatable."
        ),
    ] = None,
) -> None:
    """Make random products or shops."""
    ranges = {"operations": operations, "machines": machines, "durations": durations, "orders": orders}
    others = {
        "shape": shape,
        "flexible": flexible,
        "transport": transport,
        "multi_device": multi_device,
        "breaks": breaks,
        "symmetric": symmetric or None,
        "changeovers": changeovers,
        "families": families,
        "utilisation": utilisation,
        "tightness": tightness,
        "max_wait": max_wait,
        "transfers": transfers,
        "promised": promised,
        "setters": setters,
        "ovens": ovens,
        "features": features and dict(map(_feature, features)),
    }
    changes: dict[str, Any] = {key: _range(key, text) for key, text in ranges.items() if text is not None}
    changes |= {key: value for key, value in others.items() if value is not None}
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


def _range(option: str, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,12})(?:-(\d{1,12}))?", text.strip())
    if not match:
        raise InputError(f"--{option} needs a number or a range such as 50-100, not {quoted(text)}")
    return int(match[1]), int(match[2] or match[1])
