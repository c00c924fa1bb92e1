"""Reading and writing problem files in any installed format."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from isched_core.errors import InputError, UnsupportedError, shown, suggestion
from isched_core.files import AnyPath, write_atomically
from isched_core.formats.interface import FORMATS, Format
from isched_core.formats.source import Source, read_bytes
from isched_core.model.bulk import without_collector
from isched_core.model.features import require
from isched_core.model.problem import Problem

_EXAMPLES = Path(__file__).parent.parent / "examples"
_EXAMPLE_PREFIX = "example:"


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.json"))


@contextmanager
def naming(path: AnyPath) -> Iterator[None]:
    """Put the file's name in front of an error about its content."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def open_source(path: AnyPath, **options: Any) -> Source:
    location, instance = os.fspath(path), None
    if location.startswith(_EXAMPLE_PREFIX):
        name = location.removeprefix(_EXAMPLE_PREFIX)
        if name not in example_names():
            raise InputError(f"unknown example{suggestion(name, example_names())}")
        location = str(_EXAMPLES / f"{name}.json")
    elif "#" in location and not os.path.exists(location):
        location, _, instance = location.rpartition("#")
    return Source(path=Path(location), data=read_bytes(Path(location)), instance=instance, **options)


@without_collector()
def read(
    path: AnyPath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    transport: AnyPath | None = None,
    breaks: AnyPath | None = None,
    note: Callable[[str], None] | None = None,
) -> Problem:
    """Read a problem from a file, from `FILE#NAME` in a file of several, or from `example:NAME`.

    The format is told from the content. For tables, `columns` maps a field to its header, and `note` is told which
    columns were used. `transport` and `breaks` are tables in files of their own.
    """
    common: dict[str, Any] = {"encoding": encoding, "_units": {}, "note": note or (lambda message: None)}
    with naming(path):
        source = open_source(path, columns=columns or {}, **common)
        reader = FORMATS.load(format)() if format else _recognise(source)
        if source.instance is not None and not reader.reads_instances:
            raise InputError("this format holds one problem, so #NAME has nothing to pick")
        if columns and not reader.reads_columns:
            raise InputError("--column is for tables, and this is none")
        problem = reader.read(source)
    if transport is not None or breaks is not None:
        from isched_core.formats.tables.formats import with_shop_table

        for kind, table in (("transport", transport), ("breaks", breaks)):
            if table is not None:
                with naming(table):
                    problem = with_shop_table(problem, kind, open_source(table, **common))
    return problem


def _recognise(source: Source) -> Format:
    formats = {name: kind() for name, kind in FORMATS.working().items()}
    scores, undecodable = {}, None
    for name, candidate in formats.items():
        # One format's failure must not hide the others.
        with suppress(Exception):
            try:
                score = candidate.recognise(source)
            except InputError as error:
                score, undecodable = 0.0, error
            scores[name] = score + 0.05 * (source.path.suffix.lower() in candidate.extensions)
    best = max(scores.values(), default=0)
    if undecodable is not None and best <= 0.05:
        raise undecodable
    if best == 0:
        raise InputError(f"its content is in none of the known formats ({', '.join(formats)}); --format names one")
    leaders = [name for name, score in scores.items() if score == best]
    if len(leaders) > 1:
        readable = [name for name in leaders if _reads(formats[name], source)]
        if len(readable) > 1:
            raise InputError(f"it can be read as {' or as '.join(readable)}; choose with --format")
        leaders = readable or leaders
    return formats[leaders[0]]


def _reads(candidate: Format, source: Source) -> bool:
    with suppress(InputError):
        return candidate.read(source) is not None
    return False


def writer_for(path: AnyPath, format: str | None) -> tuple[str, Format]:
    if format is None:
        by_extension = {extension: name for name, kind in FORMATS.working().items() for extension in kind.extensions}
        extension = Path(path).suffix.lower()
        if extension not in by_extension:
            raise InputError(
                f"no problem format has the extension {shown(extension)}; known: {', '.join(by_extension)}"
            )
        format = by_extension[extension]
    return format, FORMATS.load(format)()


def write(problem: Problem, path: AnyPath, *, format: str | None = None) -> None:
    """Write a problem in the format that the extension names. Refuses rather than drops what it cannot hold."""
    with naming(path):
        name, writer = writer_for(path, format)
        require(f"the format {name}", writer.supports, problem.features, "; JSON and xlsx hold everything")
        if "tardiness" not in writer.supports and any(
            op.due is not None or op.weight != 1 for op in problem.operations
        ):
            raise UnsupportedError(f"the format {name} cannot hold due dates or weights")
        data = writer.write(problem)
    write_atomically(path, data)
