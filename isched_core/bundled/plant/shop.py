"""The shop of a plant's problem: machines, resources, hours, transport and changeovers."""

from collections.abc import Callable, Mapping, Sequence
from datetime import time
from typing import Any

from isched_core.bundled.plant.operations import Operations
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.breaks import read_breaks
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.matrices import read_changeovers, read_transport
from isched_core.bundled.plant.tables.resources import UNLIMITED
from isched_core.bundled.plant.tables.rosters import with_rosters
from isched_core.bundled.plant.tables.shifts import Shifts, shifts_of
from isched_core.bundled.plant.working_time import WORKING_DAYS, WorkingTime
from isched_core.model.amounts import Amounts
from isched_core.model.modes import blocks_of
from isched_core.model.operation import Operation
from isched_core.model.shifts import WEEKDAYS, ResourceShift
from isched_core.model.time.capacity import capacities_of
from isched_core.model.time.fitting import Fitting
from isched_core.model.time.hours import hours_of
from isched_core.model.units import MAX_TIME


def calendar_of(
    tables: list[Table], machines: Machines, shifts: list[Shifts], conventions: Conventions
) -> dict[str, Any]:
    """The `shifts`, `breaks` and `resources` of the problem."""
    own, staffed, capacities, days_off = shifts_of(shifts, machines)
    hours, breaks = with_rosters([*own, *staffed], capacities, days_off, conventions, machines.messages)
    cuts: list[ResourceShift] = []
    for table in tables:
        for machine, spans in read_breaks(table, machines, conventions, cuts).items():
            breaks.setdefault(machine, []).extend(spans)
    for name in {name: None for cut in cuts for name in cut.resources if capacities[name]}:
        # Only what a shift adds can be taken away.
        cuts.append(ResourceShift((), WEEKDAYS, time(), time(), Amounts({name: capacities[name]})))
        capacities[name] = 0
    return {"breaks": breaks, "shifts": [*hours, *cuts], "resources": capacities}


def add_working_days(calendar: dict[str, Any], working: WorkingTime, conventions: Conventions) -> None:
    days, holidays = working.days_and_holidays()
    calendar["resources"][WORKING_DAYS] = 0
    calendar["shifts"].append(ResourceShift((), days, time(), time(), Amounts({WORKING_DAYS: UNLIMITED})))
    calendar["breaks"][WORKING_DAYS] = [tuple(map(conventions.rounded, span)) for span in holidays]


def shop_of(
    tables_of: Callable[[str], list[Table]],
    machines: Machines,
    calendar: Mapping[str, Any],
    operations: Sequence[Operation],
    loads: Mapping[str, Exact],
    conventions: Conventions,
) -> dict[str, Any]:
    """Arguments for `Problem`."""
    shop: dict[str, Any] = {"machines": list(machines.names), **calendar}
    shop |= {"start": conventions.start, "unit": conventions.problem_unit}
    shop["batch_machines"] = {machine: conventions.rounded(holds, up=False) for machine, holds in loads.items()}
    stopped = {name for name, spans in calendar["breaks"].items() if any(end == MAX_TIME for _, end in spans)}
    for op in operations if stopped else ():
        if all(stopped & {*mode.machines, *mode.demands} for mode in op.modes):
            text = "these operations are never done unless they end before a break that has no end"
            machines.messages.warn(text, op.id)
    if transport := tables_of("transport"):
        shop["transport"] = read_transport(transport, machines, conventions)
    if tables := tables_of("changeovers"):
        families = {op.family: None for op in operations if op.family is not None}
        shop["changeovers"] = read_changeovers(tables, machines, _leading(operations), families, conventions)
    return shop


def find_unfit_work(maker: Operations, operations: Sequence[Operation], shop: Mapping[str, Any]) -> None:
    """The problem refuses work that fits no shift, capacity or oven too, but knows no row."""
    if shop["shifts"] or shop["resources"] or shop["batch_machines"]:
        clock = maker.conventions.clock
        hours = hours_of(shop["machines"], {}, shop["shifts"], clock) if shop["shifts"] else {}
        capacities = capacities_of(shop["resources"], {}, shop["shifts"], clock)
        fitting = Fitting(hours, capacities, shop["batch_machines"])
        for op in operations:
            if op.id in maker.parts and (refusal := fitting.refusal(op)):
                maker.table.fail(maker.parts[op.id].work.step.positions[0], "", refusal)


def _leading(operations: Sequence[Operation]) -> tuple[str, ...]:
    """The machines that stand first in some mode."""
    found: dict[str, None] = {}
    for modes in {id(op.modes): op.modes for op in operations}.values():
        firsts = [crew.groups[0] for crew, _ in blocks_of(modes) if crew.groups] or [
            mode.machines[:1] for mode in modes
        ]
        found.update(dict.fromkeys(machine for group in firsts for machine in group))
    return tuple(found)
