"""A schedule as a table that a planner can edit and hand back."""

from isched_core.formats.source import Source
from isched_core.formats.tables.cells import MACHINE_SEPARATORS
from isched_core.formats.tables.formats import main_sheet, sheets_of
from isched_core.formats.tables.headers import SCHEDULE
from isched_core.formats.tables.sheets import Rows
from isched_core.formats.tables.table import Errors, Table, machine_groups
from isched_core.formats.tables.writing import spellings
from isched_core.model.problem import Problem
from isched_core.model.schedule import Placement, Schedule, signed_time


def schedule_rows(schedule: Schedule, *, as_text: bool) -> Rows:
    ids = spellings((placement.id for placement in schedule), "", as_text=as_text)
    machines = spellings(
        (name for placement in schedule for name in placement.machines), MACHINE_SEPARATORS, as_text=as_text
    )
    products = spellings((placement.product for placement in schedule if placement.product), "", as_text=as_text)
    rows: list[list[object]] = [["operation", "machine", "start", "end", *["product"] * bool(products)]]
    for id, held, start, end, product in sorted(schedule, key=lambda placement: (placement.start, placement.end)):
        rows.append([ids[id], "+".join(map(machines.__getitem__, held)), start, end])
        rows[-1] += [products.get(product or "")] * bool(products)
    return rows


def read_schedule_table(source: Source, problem: Problem | None) -> Schedule:
    errors = Errors()
    table = Table(main_sheet(sheets_of(source, SCHEDULE), SCHEDULE, source), SCHEDULE, errors)
    rows = list(table.rows())
    ids, products = table.names(rows, "operation"), table.names(rows, "product")
    placements = []
    for row in rows:
        groups = table.attempt(row, "machine", machine_groups)
        start, end = table.number(row, "start", signed_time), table.number(row, "end", signed_time)
        if groups and len(groups) > 1:
            table.fail(row, "machine", "a schedule needs the chosen machines, not a choice with |")
        elif row in ids and groups and start is not None and end is not None:
            id, product = ids[row].text, products[row].text if row in products else None
            if problem is not None and id not in problem.index and f"{product}/{id}" in problem.index:
                id = f"{product}/{id}"
            placements.append(Placement(id, tuple(name.text for name in groups[0]), start, end, product))
    errors.raise_any()
    return Schedule(placements, problem)
