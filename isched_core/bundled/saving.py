"""Saves a result in the form that the file's extension names."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from isched_core.bundled.plant.formats.plan_sheets import changes_sheet, sheets_of_extras
from isched_core.bundled.plant.formats.schedules import schedule_rows
from isched_core.bundled.plant.formats.text import dump_text
from isched_core.bundled.plant.formats.xlsx import dump_workbook
from isched_core.bundled.plant.reading.added_sheets import sheets_for
from isched_core.bundled.plant.reading.cells import FORMULA_STARTS
from isched_core.collector import without_collector
from isched_core.errors import InputError, quoted
from isched_core.files import AnyPath, write_atomically
from isched_core.formats.schedule_json import dump_result
from isched_core.model.copies import added_rows
from isched_core.model.result import Result, schedule_of
from isched_core.model.schedule import Schedule
from isched_core.notes import warn

_LIST_NAME = re.compile(r"(?:^|[-_. ])(purchases|work[-_ ]orders|outside)$")


@without_collector()
def _workbook(result: Result) -> bytes:
    from isched_core.bundled.report.sheets import planner_sheets

    added = {sheet.name: sheet.rows for sheet in sheets_for(added_rows(result.schedule.problem))}
    sheets = {"schedule": schedule_rows(result.schedule, as_text=False), **added, **sheets_of_extras(result.schedule)}
    return dump_workbook({**sheets, **planner_sheets(result), **changes_sheet(result)})


def _text(delimiter: str, result: Result) -> bytes:
    if added_rows(result.schedule.problem):
        warn("a text table cannot hold the plan's added orders and breaks; xlsx and JSON do")
    if any(result.schedule.extras.values()):
        warn(f"a text table cannot hold the plan's table of {', '.join(result.schedule.extras)}; xlsx and JSON do")
    return dump_text(schedule_rows(result.schedule, as_text=True), delimiter)


def _list(name: str, delimiter: str, result: Result) -> bytes:
    from isched_core.bundled.report.lists import action_lists
    from isched_core.bundled.report.view import View

    rows = action_lists(View(result.schedule))[name]
    # A spreadsheet would take a name that begins with such a sign for a formula.
    safe = [
        ["'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in row]
        for row in rows
    ]
    return dump_text(safe, delimiter)


def _page(result: Result) -> bytes:
    from isched_core.bundled.report.page import report_page

    return report_page(result).encode()


def _image(format: str, result: Result) -> bytes:
    from isched_core.bundled.report.gantt import gantt_image

    return gantt_image(result, format)


_WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": lambda result: dump_result(result).encode(),
    ".csv": partial(_text, ","),
    ".tsv": partial(_text, "\t"),
    ".xlsx": _workbook,
    ".html": _page,
    **{f".{format}": partial(_image, format) for format in ("png", "svg", "pdf")},
}


def writer_for(path: AnyPath) -> Callable[[Result], bytes]:
    extension = Path(path).suffix.lower()
    if extension in (".csv", ".tsv") and (named := _LIST_NAME.search(Path(path).stem.lower())):
        return partial(_list, re.sub("[-_]", " ", named[1]), "," if extension == ".csv" else "\t")
    if (writer := _WRITERS.get(".html" if extension == ".htm" else extension)) is None:
        known = ", ".join(_WRITERS)
        raise InputError(f"{path}: the extension {quoted(extension)} names no output format; known: {known}")
    return writer


def save(plan: Result | Schedule, path: AnyPath) -> None:
    """Write a schedule as .json, .csv, .tsv or .xlsx, a report as .html, or a Gantt chart as .png, .svg or .pdf.

    Args:
        plan: A schedule, or a result.
        path: Its extension picks the form. A .csv or .tsv whose name ends in "purchases", "work-orders" or "outside"
            gets that list.

    Raises:
        InputError: The extension is unknown, or the file cannot be written.
    """
    write_atomically(path, writer_for(path)(plan if isinstance(plan, Result) else Result(schedule=schedule_of(plan))))
