"""The table formats."""

from typing import ClassVar

from isched_core.bundled.plant.building import problem_of
from isched_core.bundled.plant.formats.sources import is_database, picked, sheets_of
from isched_core.bundled.plant.formats.text import best_delimiter, dump_text
from isched_core.bundled.plant.formats.workbooks import is_workbook
from isched_core.bundled.plant.formats.writing import problem_sheets, used_machines
from isched_core.bundled.plant.formats.xlsx import dump_workbook
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading.layouts import ROUTINGS
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.formats.interface import Format
from isched_core.formats.source import Source
from isched_core.model.features import ALL_FEATURES, LIMITS
from isched_core.model.problem import Problem
from isched_core.notes import warn


def plant_of(source: Source, options: Options, more: list[Sheet]) -> Plant:
    """`more` are tables from files of their own."""
    sheets = sheets_of(source, options=options)
    if source.instance is not None:
        picked(sheets, source.instance).role = "routings"
    return Plant(sheets + more, options, source.columns)


def name_of(source: Source) -> str:
    return source.path.stem if source.data else source.path.resolve().name or "plant"


class Tables(Format):
    reads_instances = reads_columns = True
    keeps = frozenset({"labels"})

    def read(self, source: Source) -> Problem:
        return problem_of(plant_of(source, Options(), []), name_of(source), source.note)


class Csv(Tables):
    summary = "Routing table, separated by commas or semicolons; a folder of tables is a whole plant"
    extensions: ClassVar[tuple[str, ...]] = (".csv",)
    supports = ALL_FEATURES - {"transport", "breaks"} | {"wait", "max-wait", "transfers"}
    _delimiter = ","

    def recognise(self, source: Source) -> float:
        if is_database(source.data):
            return float(self._delimiter == ",")
        share, delimiter = best_delimiter(source, ROUTINGS)
        if (delimiter == "\t") != (self._delimiter == "\t"):
            return 0.0
        # With none of the usual headers, a table is still the best guess for delimited text.
        return 0.9 * share if share else 0.02 * (delimiter in source.text[:10_000])

    def write(self, problem: Problem) -> bytes:
        used = set(used_machines(problem))
        if idle := [machine for machine in problem.machines if machine not in used]:
            message = f"this table cannot list machines that no operation uses: {', '.join(idle)}"
            warn(message)
        return dump_text(problem_sheets(problem, as_text=True)["operations"], self._delimiter)


class Tsv(Csv):
    summary = "Routing table, separated by tabs"
    extensions = (".tsv",)
    _delimiter = "\t"


class Xlsx(Tables):
    summary = "Workbook with routings and a plant's other tables; reads .xls and .ods too"
    extensions = (".xlsx",)
    supports = ALL_FEATURES | {"wait", "changeovers"} | LIMITS
    keeps = frozenset({"labels", "clock"})

    def recognise(self, source: Source) -> float:
        return float(is_workbook(source.data))

    def write(self, problem: Problem) -> bytes:
        return dump_workbook(problem_sheets(problem, as_text=False))
