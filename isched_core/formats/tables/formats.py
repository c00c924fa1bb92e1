"""The table formats, and the way from a file's sheets to a problem."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from isched_core.errors import InputError, IschedWarning, shown, suggestion
from isched_core.formats.interface import Format
from isched_core.formats.source import Source
from isched_core.formats.tables import shop
from isched_core.formats.tables.cells import is_blank
from isched_core.formats.tables.headers import BREAKS, ROUTING, TRANSPORT, Layout, find_header
from isched_core.formats.tables.routing import Routing
from isched_core.formats.tables.sheets import Sheet, dump_text, dump_workbook, is_workbook, parse_text, parse_workbook
from isched_core.formats.tables.table import Errors, Table
from isched_core.formats.tables.writing import problem_sheets, used_machines
from isched_core.model.features import ALL_FEATURES
from isched_core.model.problem import Problem
from isched_core.model.units import Number

_DELIMITERS = ",;\t"
_ROWS_SAMPLED = 2000


def _best_delimiter(source: Source, layout: Layout) -> tuple[float, str]:
    """The delimiter that shows the most of the header, or else the most cells, and the share of the header."""
    scores = []
    for delimiter in _DELIMITERS:
        rows = parse_text(source.text, delimiter, _ROWS_SAMPLED).rows
        share = find_header(rows, layout, source.columns)[1]
        scores.append((share, sum(len(row) > 1 for row in rows[:50]), -_DELIMITERS.index(delimiter), delimiter))
    return max(scores)[0], max(scores)[-1]


def sheets_of(source: Source, layout: Layout) -> list[Sheet]:
    if is_workbook(source.data):
        sheets = parse_workbook(source.data)
    else:
        sheets = [parse_text(source.text, _best_delimiter(source, layout)[1])]
    sheets = [sheet for sheet in sheets if not all(is_blank(cell) for row in sheet.rows for cell in row)]
    if not sheets:
        raise InputError("the table is empty")
    return sheets


def main_sheet(sheets: Sequence[Sheet], layout: Layout, source: Source) -> Sheet:
    """The sheet that FILE#SHEET names, or the one that has the layout's header."""
    by_name = {sheet.name: sheet for sheet in sheets}
    if source.instance is not None:
        if source.instance not in by_name:
            raise InputError(
                f"it has no sheet {shown(source.instance)}{suggestion(source.instance, filter(None, by_name))}"
            )
        return by_name[source.instance]
    shares = {sheet.name: find_header(sheet.rows, layout, source.columns)[1] for sheet in sheets}
    if len(complete := [name for name, share in shares.items() if share == 1]) > 1:
        raise InputError(
            f"the sheets {' and '.join(map(shown, complete))} each hold such a table; pick one with FILE#SHEET"
        )
    return by_name[max(shares, key=shares.__getitem__)]


def _problem(main: Sheet, others: Sequence[Sheet], name: str, source: Source) -> Problem:
    errors, note = Errors(source._units), source.note
    table = Table(main, ROUTING, errors, source.columns)
    routing = Routing(table)
    if table.usable:
        table.report_columns(note)
    else:
        errors.raise_any()
    machines = routing.machines
    kinds: dict[str, Sheet] = {}
    for sheet in others:
        kind = shop.kind_of(sheet, machines)
        note(f"Sheet {shown(sheet.name)} " + (f"used as {kind}" if kind else "ignored"))
        if kind and kinds.setdefault(kind, sheet) is not sheet:
            errors.add(sheet, None, "", f"the sheet {shown(kinds[kind].name)} holds the {kind} already")
    if "machines" in kinds:
        machines = dict.fromkeys(shop.read_machines(kinds["machines"])) | machines
    moves = shop.read_transport(kinds["transport"], machines, errors) if "transport" in kinds else None
    breaks = shop.read_breaks(kinds["breaks"], machines, errors) if "breaks" in kinds else None
    errors.raise_any()
    return Problem(
        routing.operations(), name=name, machines=list(machines), transport=_matrix(moves, machines), breaks=breaks
    )


def _matrix(moves: shop.Moves | None, machines: Iterable[str]) -> list[list[Number]] | None:
    return [[moves.get((origin, target), 0) for target in machines] for origin in machines] if moves else None


def problem_from_rows(rows: Iterable[Mapping[str, Any]], name: str) -> Problem:
    """Errors count the rows as a spreadsheet would: the keys are row 1."""
    rows = list(rows)
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("the rows must be a non-empty list of dicts")
    header = list({key: 0 for row in rows for key in row})

    def cell(value: Any) -> Any:
        return ";".join(map(str, value)) if isinstance(value, list | tuple | set) else value

    sheet = Sheet([header, *([cell(row.get(key)) for key in header] for row in rows)])
    return _problem(sheet, [], name, Source(path=Path(), data=b""))


def with_shop_table(problem: Problem, kind: str, source: Source) -> Problem:
    """The problem with the transport or the breaks of a separate file. Breaks add to its own."""
    machines, errors = dict.fromkeys(problem.machines), Errors(source._units)
    layout = TRANSPORT if kind == "transport" else BREAKS
    sheets = sheets_of(source, layout)
    fitting = [
        sheet for sheet in sheets if source.instance is None and sheets[1:] and shop.kind_of(sheet, machines) == kind
    ]
    sheet = main_sheet(fitting or sheets, layout, source)
    if kind == "transport":
        if "transport" in problem.features:
            raise InputError("the problem has transport times of its own already")
        moves = shop.read_transport(sheet, machines, errors)
        errors.raise_any()
        return problem.replace(transport=_matrix(moves, machines))
    breaks = shop.read_breaks(sheet, machines, errors)
    errors.raise_any()
    return problem.replace(breaks={key: [*problem.breaks.get(key, ()), *breaks.get(key, ())] for key in machines})


class _Tables(Format):
    reads_instances = reads_columns = True

    def read(self, source: Source) -> Problem:
        sheets = sheets_of(source, ROUTING)
        main = main_sheet(sheets, ROUTING, source)
        others = [sheet for sheet in sheets if sheet is not main]
        return _problem(main, others, source.path.stem, source)


class Csv(_Tables):
    summary = "Routing table, separated by commas or semicolons"
    extensions: ClassVar[tuple[str, ...]] = (".csv",)
    supports = ALL_FEATURES - {"transport", "breaks"}
    _delimiter = ","

    def recognise(self, source: Source) -> float:
        share, delimiter = _best_delimiter(source, ROUTING)
        if (delimiter == "\t") != (self._delimiter == "\t"):
            return 0.0
        # With none of the usual headers, a table is still the best guess for delimited text.
        return 0.9 * share if share else 0.02 * (delimiter in source.text[:10_000])

    def write(self, problem: Problem) -> bytes:
        used = set(used_machines(problem))
        if idle := [machine for machine in problem.machines if machine not in used]:
            message = f"this table cannot list machines that no operation uses: {', '.join(idle)}"
            warnings.warn(message, IschedWarning, stacklevel=2)
        return dump_text(problem_sheets(problem, as_text=True)["operations"], self._delimiter)


class Tsv(Csv):
    summary = "Routing table, separated by tabs"
    extensions = (".tsv",)
    _delimiter = "\t"


class Xlsx(_Tables):
    summary = "Workbook with a routing sheet, and sheets for transport and breaks"
    extensions = (".xlsx",)
    supports = ALL_FEATURES

    def recognise(self, source: Source) -> float:
        return float(is_workbook(source.data))

    def write(self, problem: Problem) -> bytes:
        return dump_workbook(problem_sheets(problem, as_text=False))
