"""Reading and writing problem files in any installed format."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, cast

from isched_core.collector import without_collector
from isched_core.errors import InputError, UnsupportedError, quoted
from isched_core.files import AnyPath, write_atomically
from isched_core.formats.interface import FORMATS, Format
from isched_core.formats.opening import open_source, reader_for
from isched_core.formats.source import naming
from isched_core.model.copies import with_all_modes, with_notes
from isched_core.model.features import KNOWN_FEATURES, require
from isched_core.model.modes import spelled_out
from isched_core.model.operation import LABELS
from isched_core.model.problem import Problem
from isched_core.notes import warn, warnings_as_notes
from isched_core.registry import BUNDLED


def read(
    path: AnyPath,
    *,
    format: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    transport: AnyPath | None = None,
    breaks: AnyPath | None = None,
    pins: AnyPath | None = None,
    note: Callable[[str], None] | None = None,
    start: date | str | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    priority: str | None = None,
    mapping: AnyPath | Mapping[str, Any] | None = None,
    strict: bool = False,
    require_mapped: bool = False,
) -> Problem:
    """Read a problem from a file, a folder of tables, `FILE#NAME` in a file of several, or `example:NAME`.

    Args:
        path: The file or folder.
        format: The name of a format. By default it is told from the content.
        encoding: That of text files, if it is not as detected.
        columns: For tables: by field of the routings, its header.
        transport: A table of transport times in a file of its own.
        breaks: The same for breaks.
        pins: The same for pins.
        note: Is told how each table was read, and every assumption.
        start: The date of time 0.
        unit: That of the plan and of bare numbers: s, min, h or d.
        day_first: Settles dates such as 05/02/2027.
        priority: Which numbers are the more important priorities: "low-first" or "high-first".
        mapping: A TOML file, or its content, that says anything else about sheets and columns.
        strict: Makes an error of a warning that points to a wrong plan.
        require_mapped: Makes an error of a column or table that is not understood.

    Returns:
        The problem. Its `notes` have every assumption and warning.

    Raises:
        InputError: The file cannot be read. The message names the place and the cause.
    """
    table_options = {
        "columns": columns,
        "transport": transport,
        "breaks": breaks,
        "pins": pins,
        "start": start,
        "unit": unit,
        "day_first": day_first,
        "priority": priority,
        "mapping": mapping,
    }

    def read_problem() -> Problem:
        if any(option is not None for option in table_options.values()):
            return cast(Problem, BUNDLED.load("read_with_options")(path, format, encoding, note, **table_options))
        with naming(path):
            source = open_source(path, encoding=encoding, note=note or (lambda _: None))
            return reader_for(source, format).read(source)

    return noted_problem(read_problem, strict=strict, require_mapped=require_mapped)


@without_collector()
def noted_problem(read_problem: Callable[[], Problem], *, strict: bool, require_mapped: bool = False) -> Problem:
    """With every warning from opening and reading it among its notes."""
    with warnings_as_notes(strict=strict, require_mapped=require_mapped) as warned:
        problem = read_problem()
        return with_notes(problem, [*warned(), *problem.notes])


def writer_for(path: AnyPath, format: str | None) -> tuple[str, Format]:
    if format is None:
        by_extension = {extension: name for name, kind in FORMATS.working().items() for extension in kind.extensions}
        extension = Path(path).suffix.lower()
        if extension not in by_extension:
            raise InputError(
                f"no problem format has the extension {quoted(extension)}; known: {', '.join(by_extension)}"
            )
        format = by_extension[extension]
    return format, FORMATS.load(format)()


def _require_kept(name: str, writer: Format, problem: Problem) -> None:
    if problem.shifts and "clock" not in writer.keeps:
        raise UnsupportedError(f"the format {name} cannot hold shifts; JSON and xlsx do")
    if not {"resources", "batches"} <= writer.supports and (problem.resources or problem.batch_machines):
        raise UnsupportedError(f"the format {name} cannot hold resources or batch machines; JSON and xlsx do")
    labelled = "labels" not in writer.keeps and any(
        getattr(op, field) is not None for op in problem.operations for field in ("family", *LABELS)
    )
    has_data = "data" not in writer.keeps and any(
        op.data or any(mode.data for mode in spelled_out(op.modes)) for op in problem.operations
    )
    for what, kind, is_there in (
        ("data", "data", has_data or problem.data),
        ("start and unit", "clock", problem.unit),
        ("labels of operations", "labels", labelled),
    ):
        if is_there and kind not in writer.keeps:
            warn(f"the format {name} cannot hold the {what}", stacklevel=3)


@without_collector()
def write(problem: Problem, path: AnyPath, *, format: str | None = None) -> None:
    """Write a problem to a file, whole or not at all.

    Args:
        problem: The problem.
        path: Its extension picks the format.
        format: The name of a format, whatever the extension.

    Raises:
        UnsupportedError: The format cannot hold one of its rules.
        InputError: The file cannot be written.
    """
    with naming(path):
        name, writer = writer_for(path, format)
        problem = with_all_modes(problem)
        if "features" not in writer.keeps:
            require(f"the format {name}", {*writer.supports, *KNOWN_FEATURES}, problem.features, "; JSON holds it")
        require(f"the format {name}", writer.supports, problem.features & KNOWN_FEATURES, "; JSON and xlsx do")
        if "tardiness" not in writer.supports and any(
            op.due is not None or op.weight != 1 for op in problem.operations
        ):
            raise UnsupportedError(f"the format {name} cannot hold due dates or weights")
        _require_kept(name, writer, problem)
        data = writer.write(problem)
    write_atomically(path, data)
