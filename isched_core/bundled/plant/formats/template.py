"""An example plant's own tables as a workbook, for a planner to fill with theirs."""

from contextlib import suppress
from datetime import date, datetime, time

from isched_core.bundled.plant.formats.sources import sheets_of
from isched_core.bundled.plant.formats.xlsx import dump_workbook
from isched_core.bundled.plant.reading.layouts import LAYOUTS
from isched_core.formats.source import Source


def template(folder: Source) -> bytes:
    sheets = {sheet.name: sheet for sheet in sheets_of(folder)}
    return dump_workbook(
        {role: [list(map(_typed, row)) for row in sheets[role].rows] for role in LAYOUTS if role in sheets}
    )


def _typed(text: str) -> object:
    if text.replace(".", "", 1).isdigit():
        return float(text)
    for kind in (date, datetime, time):
        with suppress(ValueError):
            return kind.fromisoformat(text)
    return text or None
