"""Reading schedule files."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from isched_core.bundled.plant.added_rows import with_rows
from isched_core.bundled.plant.formats.mappings import mapping_of
from isched_core.bundled.plant.formats.plan_sheets import extras_in, with_changes
from isched_core.bundled.plant.formats.schedules import first_day_of, read_schedule_table
from isched_core.bundled.plant.formats.sources import own_table, sheets_of
from isched_core.bundled.plant.formats.workbooks import is_workbook
from isched_core.bundled.plant.reading.added_sheets import added_row, rows_in
from isched_core.bundled.plant.reading.layouts import SCHEDULE
from isched_core.bundled.plant.reading.options import Options, options_of
from isched_core.collector import without_collector
from isched_core.files import AnyPath
from isched_core.formats.json_text import items_of, parse_document
from isched_core.formats.opening import open_source
from isched_core.formats.schedule_json import clock_in, result_of
from isched_core.formats.source import Source, guess_encoding, naming
from isched_core.model.names import checked_fields
from isched_core.model.problem import Problem
from isched_core.model.replanning import as_planned
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule
from isched_core.model.supply import AddedRow
from isched_core.notes import warnings_as_notes


def own_source(path: AnyPath, encoding: str | None) -> Source:
    """The option is usually meant for the problem, beside a schedule that we wrote in UTF-8."""
    source = open_source(path)
    return replace(source, encoding=encoding) if encoding and guess_encoding(source.data) != "utf-8" else source


class PlanFile:
    """A schedule file that is open, but not yet matched with a problem."""

    @without_collector()
    def __init__(self, path: AnyPath, encoding: str | None, options: Options) -> None:
        self._path, self._options = path, options
        with naming(path):
            source = own_source(path, encoding)
            is_json = source.data and not is_workbook(source.data) and source.text.lstrip().startswith(("{", "["))
            self._document = parse_document(source.text, "isched-schedule") if is_json else None
            self._sheets = sheets = [] if is_json else sheets_of(source, SCHEDULE)
            self._table = None if is_json else own_table(source, SCHEDULE, options.files.get("plan"), sheets)
            self._added = _rows_added_in(self._document) if is_json else rows_in(sheets)

    @property
    def start(self) -> datetime | None:
        """A date before all of its work."""
        if self._table is not None:
            return first_day_of(self._table)
        with naming(self._path):
            clock = clock_in(self._document or {})
        return clock and clock.start

    @without_collector()
    def result(self, problem: Problem | None, *, as_stored: bool = True) -> Result:
        """`as_stored` gives it a plant's problem with the lots that it has begun."""
        with naming(self._path):
            problem = problem and with_rows(problem, self._added)
            if self._table is None:
                result = result_of(self._document, problem)
            else:
                plan = read_schedule_table(self._table, problem, self._options)
                extras = extras_in(self._sheets, problem)
                plan = Schedule(plan, problem, facts=plan.facts, entries=plan.entries, extras=extras)
                result = with_changes(plan, self._sheets)
        if problem is not None and as_stored:
            result.schedule.problem = as_planned(problem, result.schedule)
        return result


def _rows_added_in(parsed: object) -> list[AddedRow]:
    rows = items_of(checked_fields(parsed, (), None).get("added", []), "added")
    return [added_row(*map(checked_fields(row, AddedRow._fields, ()).get, AddedRow._fields)) for row in rows]


def read_schedule(
    path: AnyPath,
    problem: Problem | None = None,
    *,
    encoding: str | None = None,
    day_first: bool | None = None,
    mapping: AnyPath | Mapping[str, Any] | None = None,
    strict: bool = False,
    require_mapped: bool = False,
) -> Schedule:
    """Read a schedule without judging it; `check` does that.

    Args:
        path: A JSON file or a table.
        problem: Dates become times on its clock, also if the schedule was made with another start.
        encoding: As for `read`.
        day_first: As for `read`.
        mapping: As for `read`. Its part `[plan]` applies.
        strict: As for `read`.
        require_mapped: As for `read`.

    Returns:
        The schedule.

    Raises:
        InputError: The file cannot be read.
    """
    with warnings_as_notes(strict=strict, require_mapped=require_mapped):
        return PlanFile(path, encoding, options_of(mapping_of(mapping), day_first=day_first)).result(problem).schedule
