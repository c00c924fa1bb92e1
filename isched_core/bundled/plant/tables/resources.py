"""The resources table: amounts that work shares."""

from typing import NamedTuple

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.near_names import lookalikes
from isched_core.bundled.plant.reading.numbers import not_negative, number_of
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import quoted
from isched_core.model.units import Number

#: More than any plan can use, and small enough for every solver to add up.
UNLIMITED = 1_000_000
_NO_LIMIT = ("unlimited", "infinite", "inf", "∞", "unbegrenzt", "无限")


class Share(NamedTuple):
    """One row's part of a resource."""

    capacity: Number
    calendars: list[str]
    position: int


def read_resources(table: Table, conventions: Conventions, taken: set[str]) -> dict[str, list[Share]]:
    """`taken` are the names of the machines and their groups."""

    def capacity_of(cell: object) -> Number:
        if cells.loose_text(cell).casefold() in _NO_LIMIT:
            return UNLIMITED
        return conventions.rounded(not_negative(number_of(cell, conventions.marks[table])), up=False)

    names, found = table.read("resource", cells.machine_name, required=True), dict[str, list[Share]]()
    capacities, calendars = table.read("capacity", capacity_of, required=True), table.read("calendar", cells.names_in)
    for position, name in enumerate(names):
        if name:
            spelled = table.spelling(position, "resource", "machine", name)
            found.setdefault(spelled, []).append(Share(capacities[position] or 0, calendars[position] or [], position))
    for pair in lookalikes(found):
        table.messages.warn(f"{pair} are planned as two resources")
    for both in found.keys() & taken:
        cause = f"{quoted(both)} is also in the machines table; a machine or group and a resource need different names"
        table.fail(found[both][0].position, "resource", cause)
    return found
