"""`isched convert` and `isched inspect`, which read a problem and do not solve it."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated

import typer

from isched_core.bundled.commands.reading import Reading, protect_inputs
from isched_core.bundled.plant.formats.mappings import column_meanings, dump_mapping
from isched_core.bundled.plant.formats.opening import Opening
from isched_core.bundled.plant.formats.template import template
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading.cells import is_blank, loose_text
from isched_core.bundled.plant.reading.options import UNDECIDED
from isched_core.bundled.plant.reading.sheet import column_letter
from isched_core.bundled.plant.reading.table import Table
from isched_core.cli import options
from isched_core.cli.console import note, print_table, say
from isched_core.cli.options import option
from isched_core.errors import InputError, listed, quoted, suggestion
from isched_core.files import require_writable, write_atomically
from isched_core.formats.opening import open_source
from isched_core.formats.problems import noted_problem, write, writer_for
from isched_core.model.features import ordered
from isched_core.model.modes import blocks_of
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, clock_of, in_precedence_order
from isched_core.model.time.clock import iso
from isched_core.model.units import plain
from isched_core.notes import WARNING

_MOST_STEPS_SHOWN = 40
_TEMPLATES = ("example:plant", "example:gearworks")


def convert(
    problem_file: Annotated[str, typer.Argument(metavar="IN", help="A file, FILE#NAME or example:NAME.")],
    output: Annotated[str, typer.Argument(metavar="OUT", help="Its extension picks the format.")],
    to: Annotated[str | None, option("NAME", "The format of OUT, whatever its extension.")] = None,
    *,
    reading: Reading,
) -> None:
    """Write a problem in another format. An example plant as .xlsx is a template."""
    protect_inputs([output], problem_file, *reading.files)
    if problem_file in _TEMPLATES and writer_for(output, to)[0] == "xlsx" and reading == Reading():
        write_atomically(output, template(open_source(problem_file)))
        note(f"Wrote {output}: the tables of a plant, to be filled with yours")
        return
    problem = reading.problem(problem_file)
    write(problem, output, format=to)
    note(f"Wrote {output}: {len(problem):,} operations on {len(problem.machines):,} machines")


def inspect(
    problem_file: options.ProblemFile,
    write_mapping: Annotated[
        str | None, option("FILE", "Save how the tables are read, for editing and --mapping.")
    ] = None,
    order: Annotated[str | None, option("NAME", "The order to show exploded.")] = None,
    *,
    reading: Reading,
) -> None:
    """Show how a file is read, without solving it."""
    if write_mapping:
        protect_inputs([write_mapping], problem_file, reading.transport, reading.breaks)
        require_writable(write_mapping)
    opened: list[Opening] = []

    def opening() -> Opening:
        opened.append(reading.opening(problem_file, quiet=True))
        return opened[0]

    try:
        problem = noted_problem(lambda: opening().problem(), **reading.strictness)
    finally:  # most of all when reading fails
        plant = opened[0].plant if opened else None
        if plant is not None:
            _print_tables(plant)
        if plant is not None and write_mapping:
            write_atomically(write_mapping, dump_mapping(plant))
            note(f"Wrote {write_mapping}")
    if write_mapping and plant is None:
        raise InputError("a mapping is for tables, and this is none")
    _print_counts(problem)
    _print_order(problem, order)


def _print_tables(plant: Plant) -> None:
    for table in plant.tables:
        size = f"{len(table):,} row{'s' * (len(table) != 1)}" + ", as a matrix" * table.columns.is_matrix
        say(f"{table.sheet.place or table.sheet.name}: {table.layout.role}, {size}", "bold")
        if not table.columns.is_matrix:
            print_table(["column", "meaning", "example"], _columns(table))
        say()
    used = {table.sheet for table in plant.tables}
    for sheet in plant.sheets:
        if sheet not in used:
            say(f"{sheet.place or sheet.name}: {'unused' if sheet.queried is None else 'read by a query'}", "bold")
            say()


def _columns(table: Table) -> Iterator[tuple[str, str, str]]:
    below = table.sheet.rows[table.columns.header_row + 1 :][:200]
    for at, (header, meaning) in enumerate(zip(table.columns.headers, column_meanings(table), strict=True)):
        example = next((loose_text(row[at]) for row in below if at < len(row) and not is_blank(row[at])), "")
        if header or example:
            shown = "unused, but may matter" if meaning == UNDECIDED else meaning
            yield header or column_letter(at), shown, example[:40]


def _print_counts(problem: Problem) -> None:
    orders = {op.product for op in problem.operations} - {None}
    counts = f"{len(problem):,} operations, {len(problem.machines):,} machines"
    say(f"{problem.name}: " + f"{len(orders):,} orders, " * bool(orders) + counts, "bold")
    say(f"machines   {listed(problem.machines) or 'none'}")
    say(f"has        {', '.join(ordered(problem.features)) or 'nothing beyond a plain tree'}")
    if problem.unit:
        say(f"unit       {problem.unit}" + (f", from {iso(problem.start, ' ')}" if problem.start else ""))
    for line in problem.notes:
        if not line.startswith(WARNING) and "olumns used: " not in line:
            say(f"note       {line}")


def _print_order(problem: Problem, wanted: str | None) -> None:
    sizes = Counter(op.product for op in problem.operations)
    if wanted is not None and wanted not in sizes:
        raise InputError(f"there is no order {quoted(wanted)}{suggestion(wanted, filter(None, sizes))}")
    order = wanted or sizes.most_common(1)[0][0]
    steps = [op for op in in_precedence_order(problem) if op.product == order]
    say()
    say(f"{order or problem.name}, exploded: {len(steps):,} operations", "bold")
    rows = [_step(problem, op) for op in (steps if wanted else steps[:_MOST_STEPS_SHOWN])]
    filled = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    print_table(filled, ([row[heading] for heading in filled] for row in rows))
    if len(rows) < len(steps):
        say(f"and {len(steps) - len(rows):,} more", "dim")


def _step(problem: Problem, op: Operation) -> dict[str, str]:
    clock, prefix = clock_of(problem), f"{op.product}/"
    times = sorted({duration for _, duration in blocks_of(op.modes)} or {mode.duration for mode in op.modes})
    first = "+".join(op.modes[0].machines) or "no machine"
    when = clock.text if clock else plain
    return {
        "operation": op.id,
        "description": op.description or "",
        "quantity": "" if op.quantity is None else plain(op.quantity),
        "time": " to ".join(map(plain, dict.fromkeys([times[0], times[-1]]))),
        "on": first + f" or {len(op.modes) - 1:,} more" * (len(op.modes) > 1),
        "after": listed(before.removeprefix(prefix) for before in op.predecessors),
        "wait": plain(op.wait) if op.wait else "",
        "release": when(op.release) if op.release else "",
        "due": "" if op.due is None else when(op.due),
    }
