"""Saves a result in the form that the file's extension names."""

from collections.abc import Callable
from pathlib import Path

from isched_core.errors import InputError, shown
from isched_core.files import AnyPath, require_writable, write_atomically
from isched_core.formats.schedules import WRITERS
from isched_core.model.result import Result
from isched_core.model.schedule import Schedule

_IMAGES = (".png", ".svg", ".pdf")


def _writer(path: AnyPath) -> Callable[[Result], bytes]:
    extension = Path(path).suffix.lower()
    if extension in WRITERS:
        return WRITERS[extension]
    if extension in (".html", ".htm"):
        from isched_core.report.page import render_page

        return lambda result: render_page(result).encode()
    if extension in _IMAGES:
        from isched_core.report.images import gantt_image

        return lambda result: gantt_image(result.schedule, extension[1:])
    known = ", ".join([*WRITERS, ".html", *_IMAGES])
    raise InputError(f"{path}: the extension {shown(extension)} names no output format; known: {known}")


def require_saveable(path: AnyPath) -> None:
    _writer(path)
    require_writable(path)


def save(plan: Result | Schedule, path: AnyPath) -> None:
    """Write a schedule as .json, .csv, .tsv or .xlsx, a report as .html, or a Gantt chart as .png, .svg or .pdf."""
    write_atomically(path, _writer(path)(plan if isinstance(plan, Result) else Result(schedule=plan)))
