"""The settings table."""

from dataclasses import replace
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.options import Options, options_of
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted


def with_settings(options: Options, table: Table | None) -> Options:
    """A table may give the start and the unit; the user's own words beat it."""
    if table is None:
        return options
    given: dict[str, Any] = {}
    for position, (key, value) in enumerate(zip(table.texts("setting"), table.raw("value"), strict=True)):
        try:
            if (key or "").casefold() not in ("start", "unit"):
                table.messages.warn(f"{table.sheet.title} has settings that are ignored", quoted(key))
            elif key and not cells.is_blank(value):
                own = getattr(options_of({key.casefold(): value}), key.casefold())
                if table.part_at(position) is not table.part_at(0) and given.get(key.casefold(), own) != own:
                    raise InputError(f"another table gives the {key.casefold()} as {given[key.casefold()]}")
                given[key.casefold()] = own
        except InputError as error:
            table.fail(position, "value", str(error))
    if "unit" in given and options.unit not in (None, given["unit"]):
        table.fail_header(f"its times are in {given['unit']}, but the unit {options.unit} was asked for")
    return replace(options, **{key: getattr(options, key) or value for key, value in given.items()})
