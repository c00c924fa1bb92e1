"""The breaks table."""

from datetime import date

from isched_core.bundled.plant.reading import cells, dates, doubts
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.errors import InputError
from isched_core.model.amounts import Amounts
from isched_core.model.shifts import ResourceShift
from isched_core.model.time.clock import UNIT_SECONDS
from isched_core.model.time.hours import Span
from isched_core.model.units import MAX_TIME

_MOST_DAYS_OF_A_PART = 1000


def read_breaks(
    table: Table, machines: Machines, conventions: Conventions, cuts: list[ResourceShift] | None = None
) -> dict[str, list[Span]]:
    """A break with an amount takes away only part of a resource. It is added to `cuts`, as shifts that take so much."""
    amounts = conventions.numbers(table, "amount")
    starts, day_ends = conventions.moments(table, "from"), conventions.moments(table, "from", end_of_day=True)
    ends, lengths = conventions.moments(table, "to", end_of_day=True), conventions.spans(table, "duration")
    midnights = conventions.moments(table, "to")
    written = {field: table.raw(field) for field in ("from", "to")}
    breaks: dict[str, list[Span]] = {}
    named = table.read("machine", lambda cell: machines.named(cell, or_resources=True))
    on_calendars = table.read_optional("calendar", machines.on_calendar)
    for position, (own, by_calendar) in enumerate(zip(named, on_calendars, strict=True)):
        # A break that names a machine is not also one of its copy.
        own = own[:1] if own and own in map(tuple, machines.copies.items()) else own
        names = by_calendar if own is None else own
        start, end, length = starts[position], ends[position], lengths[position]
        if start is None:
            if cells.says_nothing(written["from"][position]):
                table.fail(position, "from", "the cell is empty")
            continue
        midnight, last = midnights[position], written["to"][position]
        # A workbook and a database both write midnight as they write a day, so the start has to tell.
        if midnight != end and start == day_ends[position] and (isinstance(last, date) or ":" in str(last)):
            if midnight is not None and midnight > start:
                end = midnight
                table.messages.note(
                    "Breaks that start at a time of day and end on a date end as that day begins", table.where(position)
                )
        elif end is None and cells.says_nothing(written["to"][position]):
            end = start + length if length is not None else day_ends[position]
        if end is not None and end <= start:
            began = cells.loose_text(written["from"][position])
            cause = f"the break must end after it starts at {began}"
            advice = f"; {doubts.serial_advice('from')}" * doubts.is_serial(began)
            table.fail(position, "to" if "to" in table else "from", cause + advice)
        elif end is not None and end > 0:
            if end > MAX_TIME:  # as where a database writes 9999-12-31
                table.messages.note("These breaks have no end", table.where(position))
                end = MAX_TIME
            try:
                span = conventions.rounded(max(start, 0), up=False), conventions.rounded(end)
            except InputError as error:
                table.fail(position, "to", str(error))
                continue
            for machine in (*machines.names, *machines.resources) if names is None else names:
                if (amount := amounts[position]) is None:
                    breaks.setdefault(machine, []).append(span)
                elif machine not in machines.resources or not amount:
                    table.fail(position, "amount", "only a break of a resource has an amount, and it is more than 0")
                elif cuts is None or not (clock := conventions.clock):
                    table.fail(position, "amount", "a break of part of a resource needs a plant with dates")
                elif (end - max(start, 0)) * UNIT_SECONDS[clock.unit] > _MOST_DAYS_OF_A_PART * UNIT_SECONDS["d"]:
                    table.fail(position, "amount", "for more than 1,000 days, lower the resource's capacity")
                else:
                    days = dates.day_by_day(clock.moment(span[0]), clock.moment(span[1]))
                    taken = Amounts({machine: -conventions.rounded(amount)})
                    cuts += [ResourceShift((), *hours, taken) for hours in days]
    return breaks
