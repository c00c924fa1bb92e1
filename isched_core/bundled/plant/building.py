"""The way from a plant's tables to its problem."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.demand import further_lines, lines_of_orders, lines_without_orders, safety_lines
from isched_core.bundled.plant.explosion import Explosion
from isched_core.bundled.plant.lots import Lots, plain_number
from isched_core.bundled.plant.operations import Operations
from isched_core.bundled.plant.origin import PlantOrigin, entries_for
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.previous_lots import PreviousLots, exact_quantity
from isched_core.bundled.plant.reading.conventions import WORKING, Conventions
from isched_core.bundled.plant.reading.leftovers import columns_used, report_leftovers
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.shop import add_working_days, calendar_of, find_unfit_work, shop_of
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables.bill import Bill
from isched_core.bundled.plant.tables.column_meanings import is_linked
from isched_core.bundled.plant.tables.cross_checks import check_item_names
from isched_core.bundled.plant.tables.items import Receipt, read_items, read_supplies
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.matrices import changeover_names
from isched_core.bundled.plant.tables.measures import Measures
from isched_core.bundled.plant.tables.orders import Line, lift_order_fields, read_orders
from isched_core.bundled.plant.tables.pins import with_pins
from isched_core.bundled.plant.tables.routings import ORDER_FIELDS, Routings
from isched_core.bundled.plant.tables.settings import with_settings
from isched_core.bundled.plant.tables.shifts import Shifts
from isched_core.bundled.plant.working_time import WorkingTime
from isched_core.errors import InputError, quoted
from isched_core.model.copies import with_origin
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.replanning import time_of_stamp
from isched_core.model.supply import STOCK, Allotment
from isched_core.model.time.clock import Clock
from isched_core.notes import Concern


def problem_of(plant: Plant, name: str, note: Callable[[str], None] = lambda message: None) -> Problem:
    """`note` is told how each table was read, and every assumption. Warnings are issued."""
    try:
        return _problem(plant, name, note)
    except InputError as error:
        if advice := plant.shape_advice():
            raise type(error)(f"{error}\n  {advice}") from None
        raise


def _problem(plant: Plant, name: str, note: Callable[[str], None]) -> Problem:
    closed = plant.settle()
    table, tables, options, messages = plant.one("routings"), plant.as_read(), plant.options, plant.messages
    assert table is not None
    conventions = Conventions(tables, with_settings(options, plant.one("settings")), messages)
    shifts = [Shifts(own, conventions) for own in plant.calendars(conventions.unit)]
    conventions.settle_clock([edge for own in shifts for edge in own.times_of_day])
    machines = Machines(plant.one("machines"), conventions, messages, plant.one("resources"))
    for machine in options.copied_machines:
        machines.add_copy(machine)
    routings, measures = Routings(table, machines, conventions), Measures()
    machines.check_spellings()
    check_item_names(table, plant.one, [row["item"] for row in closed])
    calendar = calendar_of(plant.all("breaks"), machines, shifts, conventions)
    time = WorkingTime(calendar["shifts"], calendar["breaks"], conventions.clock)
    _check_working_days(tables, conventions, time)

    now = max(0, exact_quantity(time_of_stamp(conventions.clock, options.now))) if options.now else 0
    lines, catalogue, supplies = _lines(plant, routings, closed, conventions, measures, now)
    stores = Stores(supplies, time, now, messages)
    previous = PreviousLots(plant.entries or {}, conventions.clock, messages)
    explosion = Explosion(catalogue, stores, Lots(catalogue, measures, previous.parts), previous, messages)
    _explode(plant, explosion, routings, lines)

    has_shifts, listed = any(own.times_of_day for own in shifts), changeover_names(plant.all("changeovers"))
    maker = Operations(routings, catalogue, machines, conventions, listed, time, has_shifts=has_shifts)
    operations = maker.of(explosion.works, stores.awaited)
    if lines and not operations:
        messages.raise_errors()
        raise InputError(f"there is nothing to plan: {_why_no_work(stores)}")
    if maker.modes.counts_working_days:
        add_working_days(calendar, time, conventions)
    for pins in plant.all("pins"):
        entries = entries_for(operations, maker.parts, explosion)
        operations = with_pins(operations, pins, conventions, entries, is_lenient=plant.is_provisional)
    shop = shop_of(plant.all, machines, calendar, operations, maker.loads, conventions)
    problem = _checked(plant, note, maker, operations, {"name": name, **shop})
    origin = PlantOrigin(partial(problem_of, name=name), plant, lines, explosion, maker, problem)
    return with_origin(problem, origin, _allotments(stores, conventions.clock))


def _checked(
    plant: Plant, note: Callable[[str], None], maker: Operations, operations: list[Operation], shop: dict[str, Any]
) -> Problem:
    """The problem, once all that reading has to say is said."""
    for each in plant.tables:
        report_leftovers(each, plant.tables)
    if plant.messages.has_unmapped and (advice := plant.shape_advice()):
        plant.messages.warn(advice, concern=Concern.DOUBT)
    described = [columns_used(each) for each in plant.tables]
    assumed = [line for line in described if " as " in line.partition("used: ")[2] or "; ignored: " in line]
    try:
        plant.messages.raise_errors()
        plant.messages.issue_warnings(plant.told or ())
        again = plant.messages.warnings if plant.told is not None else []
        problem = Problem(operations, notes=again + assumed + plant.messages.notes, **shop)
    except InputError:
        with suppress(InputError):
            find_unfit_work(maker, operations, shop)
        plant.messages.raise_errors()
        raise
    for line in described + plant.messages.notes:
        note(line)
    return problem


def _check_working_days(tables: Sequence[Table], conventions: Conventions, time: WorkingTime) -> None:
    for table, field in [(own, field) for own in tables for field in own.layout.spans if field in own]:
        is_counted = field == "lead time" or (table.layout.role, field) == ("routings", "duration")
        if not (is_counted and time.has_shifts) and WORKING in conventions.kinds_of_days(table, field):
            cause = "the plant has no shifts" if is_counted else "only lead times and durations can count them"
            table.messages.warn(f"working days are taken as calendar days, since {cause}", quoted(table.header(field)))
        elif field == "lead time" and re.search(r"(?i)(working|business)[ _]h", table.header(field)):
            table.messages.warn("a lead time in working hours passes round the clock; give it in working days")


def _lines(
    plant: Plant,
    routings: Routings,
    closed: Sequence[Mapping[str, Any]],
    conventions: Conventions,
    measures: Measures,
    now: Exact,
) -> tuple[list[Line], Catalogue, dict[str, list[Receipt]]]:
    orders, items = plant.one("orders"), read_items(plant.one("items"), conventions, measures)
    holding = [table for role in ("items", "stock", "receipts") if (table := plant.one(role)) is not None]
    supplies = read_supplies(
        [each for each in holding if "stock" in each or "quantity" in each], conventions, measures, now
    )
    ordered = [] if orders is None else read_orders(orders, closed, conventions, measures)
    bill, lifted = Bill(plant.one("bill"), conventions, measures), lift_order_fields(routings)
    own = {route: line for route, line in lifted.items() if route.order or orders is bill.table is None}
    catalogue = Catalogue(routings.table, routings.routes, own, bill, items, conventions.clock)
    further = further_lines(plant.options.further_line, catalogue, supplies, has_orders=orders is not None)
    if orders is None:
        if catalogue.safety_stocks:
            plant.messages.warn("safety stocks are left out, since they need an orders table")
        return lines_without_orders(lifted, catalogue, routings.table), catalogue, supplies
    for route, line in lifted.items():
        if route not in own and any(getattr(line, field) is not None for field in ORDER_FIELDS):
            text = "beside an orders table, quantities and dates on an item's routing are ignored"
            plant.messages.warn(text, quoted(route.item))
    lines = lines_of_orders(ordered, catalogue, orders, supplies)
    reserved = {each.order for own in supplies.values() for each in own if each.order}
    for order in reserved - {line.order for line in lines}:
        text = "stock is reserved for orders that the plant does not have, and no other order gets it"
        plant.messages.warn(text, quoted(order), concern=Concern.DOUBT)
    return lines + further + safety_lines(catalogue), catalogue, supplies


def _explode(plant: Plant, explosion: Explosion, routings: Routings, lines: list[Line]) -> None:
    explosion.explode(lines, is_chained=routings.is_chained and not is_linked(routings.table))
    if not plant.is_provisional:
        explosion.stores.warn()
    if explosion.choices:
        text = "Bounds and proofs hold only for the way in which these items are shared out and cut into lots"
        plant.messages.note(text, *explosion.choices)
    if len(explosion.catalogue.own) == len(routings.routes) and not routings.is_chained:
        explosion.works.sort(key=lambda work: work.step.positions)
    elif plant.one("orders") is None:
        steps = (step for route in routings.routes for step in route.steps)
        ranks = {step.positions[0]: rank for rank, step in enumerate(steps)}
        explosion.works.sort(key=lambda work: ranks[work.step.positions[0]])


def _why_no_work(stores: Stores) -> str:
    sources = {each.source for each in stores.covers}
    if sources:
        return "stock covers every order" if sources == {STOCK} else "stock and purchases cover every order"
    return "every order is closed, done or on hold"


def _allotments(stores: Stores, clock: Clock | None) -> Iterator[Allotment]:
    for each in stores.covers:
        if each.item:
            time = None if each.arrival is None else plain_number(each.arrival)
            arrival = clock.moment(time) if clock and time is not None else time
            ids = tuple([user.id for user in each.users])
            yield Allotment(each.line.order, each.item, plain_number(each.quantity), each.source, ids, arrival)
