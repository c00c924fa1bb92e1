"""A table in a file of its own, such as the actuals or a plan, read as its part of the mapping says."""

from collections.abc import Sequence

from isched_core.bundled.plant.formats.sources import only_sheet, sheets_of
from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.layouts import Layout
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import SheetOptions
from isched_core.bundled.plant.reading.queries import Queries
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.table import Table
from isched_core.formats.source import Source


def own_table(source: Source, layout: Layout, options: SheetOptions | None, sheets: Sequence[Sheet] = ()) -> Table:
    messages = Messages()
    if options is None or options.query is None:
        sheet = only_sheet(source, layout, options, sheets)
    else:
        queries = Queries(dict.fromkeys(sheets or sheets_of(source, layout), SheetOptions()), messages)
        made = queries.sheet(layout.role, options)
        messages.raise_errors()
        assert made is not None
        sheet = made
    return Table(sheet, find_columns(sheet, layout, options), messages, options)
