"""Reading schedule files, and writing them as JSON or as tables."""

from collections.abc import Callable
from dataclasses import replace

from isched_core.files import AnyPath
from isched_core.formats.problems import naming, open_source
from isched_core.formats.schedule_json import dump_result, parse_result
from isched_core.formats.source import decodes
from isched_core.formats.tables.schedules import read_schedule_table, schedule_rows
from isched_core.formats.tables.sheets import dump_text, dump_workbook, is_workbook
from isched_core.model.problem import Problem
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule

WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": lambda result: dump_result(result).encode(),
    ".csv": lambda result: dump_text(schedule_rows(result.schedule, as_text=True), ","),
    ".tsv": lambda result: dump_text(schedule_rows(result.schedule, as_text=True), "\t"),
    ".xlsx": lambda result: dump_workbook({"schedule": schedule_rows(result.schedule, as_text=False)}),
}


def read_result(path: AnyPath, problem: Problem | None = None, encoding: str | None = None) -> Result:
    with naming(path):
        source = open_source(path)
        # The option is usually meant for the problem, beside a schedule that we wrote in UTF-8.
        if encoding and not decodes(source.data, "utf-8"):
            source = replace(source, encoding=encoding)
        if not is_workbook(source.data) and source.text.lstrip().startswith(("{", "[")):
            return parse_result(source.text, problem)
        return Result(schedule=read_schedule_table(source, problem))


def read_schedule(path: AnyPath, problem: Problem | None = None, *, encoding: str | None = None) -> Schedule:
    """Read a schedule from JSON, CSV, TSV or xlsx, without judging it: `check` does that."""
    return read_result(path, problem, encoding).schedule
