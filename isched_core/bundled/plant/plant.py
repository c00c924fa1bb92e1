"""A plant: its tables, each in its role, and the way from them to a problem."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.demand import further_lines, lines_of_orders, lines_without_orders, safety_lines
from isched_core.bundled.plant.explosion import Explosion
from isched_core.bundled.plant.lots import Lots
from isched_core.bundled.plant.operations import Operations, plain_number
from isched_core.bundled.plant.origin import PlantOrigin
from isched_core.bundled.plant.previous_lots import PreviousLots, exact_quantity
from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.conventions import WORKING, Conventions
from isched_core.bundled.plant.reading.layouts import LAYOUTS, OWNERS, ROUTINGS
from isched_core.bundled.plant.reading.leftovers import columns_used, report_leftovers
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.reading.options import UNUSED, Options, SheetOptions
from isched_core.bundled.plant.reading.queries import Queries
from isched_core.bundled.plant.reading.roles import MATRIX_ROLES, Roles, options_by_sheet
from isched_core.bundled.plant.reading.shapes import shape_advice
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.stacking import check_that_they_add_up, meanings, stacked
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.shop import add_working_days, calendar_of, find_unfit_work, shop_of
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables import statuses
from isched_core.bundled.plant.tables.bill import Bill
from isched_core.bundled.plant.tables.column_meanings import (
    is_linked,
    settle_columns,
    settle_line_numbers,
    settle_machine_columns,
    settle_order_columns,
)
from isched_core.bundled.plant.tables.cross_checks import check_item_names
from isched_core.bundled.plant.tables.items import Receipt, read_items, read_supplies
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.matrices import changeover_names, matrix_table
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
from isched_core.model.supply import STOCK, Allotment, Entry
from isched_core.model.time.clock import Clock
from isched_core.notes import Concern

# The readers of the other roles take several tables themselves.
_READ_AS_ONE = ("routings", "orders", "bill", "stock", "receipts", "items", "machines", "resources", "settings")


def table_of(
    sheet: Sheet, role: str, messages: Messages, options: SheetOptions | None = None, *, has_rates: bool = False
) -> Table | None:
    """Where the machines have rates, the routings need no times."""
    layout = ROUTINGS._replace(required=ROUTINGS.required[:2]) if has_rates and role == "routings" else LAYOUTS[role]
    columns = find_columns(sheet, layout, options)
    # A matrix has labels where a list has the header of its times.
    if role in MATRIX_ROLES and columns.share < 1 and not any(at > 1 for at in columns.by_field.get("time", ())):
        return matrix_table(sheet, LAYOUTS[role], messages, options or SheetOptions())
    return Table(sheet, columns, messages, options)


class Plant:
    """`tables` and `messages` can be looked at even if `problem()` fails.

    With the `entries` of a plan, only what is still needed is exploded, and the notes that were `told` are not again.
    """

    def __init__(
        self,
        sheets: Sequence[Sheet],
        options: Options,
        headers: Mapping[str, str] | None = None,
        entries: Mapping[str, Entry] | None = None,
        told: Collection[str] | None = None,
    ) -> None:
        self._headers, self._entries, self._told = headers, entries, told
        self._is_provisional = entries is None and options.later_strict is not None
        self.sheets, self.options, self.messages = sheets, options, Messages()
        self.tables: list[Table] = []
        self._stacks: dict[str, Table | None] = {}
        self._by_sheet = by_sheet = options_by_sheet(sheets, options, self.messages)
        for sheet in sheets:
            if sheet.fault and by_sheet[sheet].role != UNUSED:
                self.messages.error(sheet, None, "", sheet.fault)
        queries = Queries(by_sheet, self.messages)
        made = [(queries.sheet(name, own), own) for name, own in options.tables.items()]
        if all(sheet for sheet, _ in made):
            with_made = by_sheet | {sheet: own for sheet, own in made if sheet}
            roles = Roles(with_made, headers or {}, self.messages, queries.replaced)
            by_role = roles.assign()
            has_rates = any("rate" in roles.columns(each, "machines").by_field for each in by_role.get("machines", ()))
            found = (
                table_of(sheet, role, self.messages, roles.options(sheet, role), has_rates=has_rates)
                for role, own in by_role.items()
                for sheet in own
            )
            self.tables = [table for table in found if table is not None]
            queries.report_leftovers([table.sheet for table in self.tables])

    def _all(self, role: str) -> list[Table]:
        return [table for table in self.tables if table.layout.role == role]

    def _one(self, role: str) -> Table | None:
        """The tables of the role as one, once their columns are settled."""
        return self._stacks[role] if role in self._stacks else stacked(self._all(role))

    def problem(self, name: str, note: Callable[[str], None] = lambda message: None) -> Problem:
        """`note` is told how each table was read, and every assumption. Warnings are issued."""
        try:
            return self._problem(name, note)
        except InputError as error:
            if advice := self._shape_advice():
                raise type(error)(f"{error}\n  {advice}") from None
            raise

    def _shape_advice(self) -> str | None:
        is_open = (sheet for sheet, own in self._by_sheet.items() if own.role != UNUSED and sheet.queried is None)
        return shape_advice([sheet for sheet in is_open if sheet.rows], self.tables)

    def _settle_tables(self) -> list[dict[str, Any]]:
        """Settles the columns, and leaves out closed rows. Returns those of the orders."""
        for table in self._all("routings"):
            settle_columns(table, self._one("orders"), bool(self._all("bill") or self._all("stock")))
        self._drop_what_cannot_be_joined(self.tables[0])
        for table in self._all("machines"):
            settle_machine_columns(table, has_shifts=bool(self._all("shifts")))
        for table in self._all("routings"):
            statuses.drop_closed_steps(table)
        for table in self._all("receipts"):
            statuses.drop_closed_orders(table)
        for table in self._all("orders"):
            settle_line_numbers(table)
        closed = [row for table in self._all("orders") for row in statuses.drop_closed_orders(table)]
        for table in self._all("orders"):
            settle_order_columns(table, self._all("routings"), has_bill=bool(self._all("bill")))
        for role in _READ_AS_ONE:
            if (parts := [part for part in self._all(role) if not part.sheet.is_change])[1:]:
                check_that_they_add_up(parts)
                self.messages.raise_errors()
            self._stacks[role] = stacked(self._all(role))
        return closed

    def _calendars(self, conventions: Conventions) -> list[Table]:
        if (listed := self._one("machines")) is None:
            return self._all("shifts")
        if conventions.unit is None and "hours per day" in listed and not listed.is_chosen("hours per day"):
            for table in (listed, *self._all("machines")):
                table.give_up("hours per day", "days")
            self.messages.warn("the hours per day need the unit of the times: give it with --unit")
        return self._all("shifts") + [listed] * ("from" in listed or "hours per day" in listed)

    def _problem(self, name: str, note: Callable[[str], None]) -> Problem:
        if not self.tables or any(table.columns.missing or table.columns.faults for table in self.tables):
            self.messages.raise_errors()
        closed, table = self._settle_tables(), self._one("routings")
        assert table is not None
        tables = [each for each in self._stacks.values() if each is not None]
        tables += [each for each in self.tables if each.layout.role not in _READ_AS_ONE]
        conventions = Conventions(tables, with_settings(self.options, self._one("settings")), self.messages)
        shifts = [Shifts(own, conventions) for own in self._calendars(conventions)]
        conventions.settle_clock([edge for own in shifts for edge in own.times_of_day])
        machines = Machines(self._one("machines"), conventions, self.messages, self._one("resources"))
        for machine in self.options.copied_machines:
            machines.add_copy(machine)
        routings, measures = Routings(table, machines, conventions), Measures()
        machines.check_spellings()

        check_item_names(table, self._one, [row["item"] for row in closed])
        calendar = calendar_of(self._all("breaks"), machines, shifts, conventions)
        time = WorkingTime(calendar["shifts"], calendar["breaks"], conventions.clock)
        self._check_working_days(tables, conventions, time)
        now = max(0, exact_quantity(time_of_stamp(conventions.clock, self.options.now))) if self.options.now else 0
        lines, catalogue, supplies = self._lines(routings, closed, conventions, measures, now)
        stores = Stores(supplies, time, now, self.messages)
        explosion = self._explode(routings, lines, catalogue, stores, measures, conventions.clock)
        has_shifts, listed = any(own.times_of_day for own in shifts), changeover_names(self._all("changeovers"))
        maker = Operations(routings, catalogue, machines, conventions, listed, time, has_shifts=has_shifts)
        operations = maker.of(explosion.works, stores.awaited)
        if lines and not operations:
            self.messages.raise_errors()
            raise InputError(f"there is nothing to plan: {_why_no_work(lines, stores)}")
        if maker.modes.counts_working_days:
            add_working_days(calendar, time, conventions)
        for pins in self._all("pins"):
            operations = with_pins(operations, pins, conventions, is_lenient=self._is_provisional)
        shop = shop_of(self._all, machines, calendar, operations, maker.loads, conventions)
        problem = self._checked(name, note, maker, operations, shop, conventions)
        stated = {
            work.line for work in explosion.works if work.step in explosion.done_once or "quantity" in work.step.values
        }
        options = replace(self.options, settled_start=conventions.settled_start)
        origin = PlantOrigin(
            partial(_again, self._headers, name),
            self.sheets,
            options,
            catalogue,
            stores,
            explosion.estimates,
            maker,
            [line for line in explosion.lines if line not in stated],
            maker.entries(explosion.labels, operations, stores, self.options.now if now else None),
            machines.down,
            machines.groups,
            {line.order for line in lines},
            {name for names, _ in machines.calendars.values() for name in names},
            {(line.order, item) for line in lines if line.is_closed for item in catalogue.occurrences(line)},
            {line.order for line in lines if line.is_safety_stock},
            {line.order for line in lines if line.is_shipped} - {line.order for line in lines if not line.is_closed},
            {line.order for line in lines if line.is_held},
            list(explosion.choices),
            [
                line
                for each in self.tables
                if each.sheet.is_change
                for line in meanings(each, self._stacks.get(each.layout.role))
            ],
            self._entries is not None,
            "quantity" in table or any(map(self._all, ("orders", "bill", "stock", "items", "pins"))),
            {*problem.notes, *self.messages.warnings},
        )
        return with_origin(problem, origin, _allotments(stores, conventions.clock))

    def _checked(
        self,
        name: str,
        note: Callable[[str], None],
        maker: Operations,
        operations: list[Operation],
        shop: dict[str, Any],
        conventions: Conventions,
    ) -> Problem:
        """The problem, once all that reading has to say is said."""
        for each in self.tables:
            report_leftovers(each, self.tables)
        if self.messages.has_unmapped and (advice := self._shape_advice()):
            self.messages.warn(advice, concern=Concern.DOUBT)
        described = [columns_used(each) for each in self.tables]
        assumed = [line for line in described if " as " in line.partition("used: ")[2] or "; ignored: " in line]
        try:
            self.messages.raise_errors()
            self.messages.issue_warnings(self._told or ())
            again = self.messages.warnings if self._told is not None else []
            problem = Problem(operations, name=name, notes=again + assumed + self.messages.notes, **shop)
        except InputError:
            with suppress(InputError):
                find_unfit_work(maker, operations, shop, conventions)
            self.messages.raise_errors()
            raise
        for line in described + self.messages.notes:
            note(line)
        return problem

    def _check_working_days(self, tables: Sequence[Table], conventions: Conventions, time: WorkingTime) -> None:
        for table, field in [(own, field) for own in tables for field in own.layout.spans if field in own]:
            is_counted = field == "lead time" or (table.layout.role, field) == ("routings", "duration")
            if not (is_counted and time.has_shifts) and WORKING in conventions.kinds_of_days(table, field):
                cause = "the plant has no shifts" if is_counted else "only lead times and durations can count them"
                self.messages.warn(
                    f"working days are taken as calendar days, since {cause}", quoted(table.header(field))
                )
            elif field == "lead time" and re.search(r"(?i)(working|business)[ _]h", table.header(field)):
                self.messages.warn("a lead time in working hours passes round the clock; give it in working days")

    def _drop_what_cannot_be_joined(self, routings: Table) -> None:
        has_owner, orders = any(field in routings for field in OWNERS), self._one("orders")
        by_item = "item" in routings or "route" in routings or (has_owner and orders is not None and "item" in orders)
        is_joined = {"orders": has_owner} | dict.fromkeys(("bill", "stock", "receipts", "items"), by_item)
        for table in list(self.tables):
            if not is_joined.get(table.layout.role, True):
                self.messages.warn(
                    f"{table.sheet.title} is ignored, since the routings name no order or item to join it by"
                )
                self.tables.remove(table)

    def _lines(
        self,
        routings: Routings,
        closed: Sequence[Mapping[str, Any]],
        conventions: Conventions,
        measures: Measures,
        now: Exact,
    ) -> tuple[list[Line], Catalogue, dict[str, list[Receipt]]]:
        orders, items = self._one("orders"), read_items(self._one("items"), conventions, measures)
        holding = [table for role in ("items", "stock", "receipts") if (table := self._one(role)) is not None]
        supplies = read_supplies(
            [each for each in holding if "stock" in each or "quantity" in each], conventions, measures, now
        )
        ordered = [] if orders is None else read_orders(orders, closed, conventions, measures)
        bill, lifted = Bill(self._one("bill"), conventions, measures), lift_order_fields(routings)
        own = {route: line for route, line in lifted.items() if route.order or orders is bill.table is None}
        catalogue = Catalogue(routings.table, routings.routes, own, bill, items, conventions.clock)
        further = further_lines(self.options.further_line, catalogue, supplies, has_orders=orders is not None)
        if orders is None:
            if catalogue.safety_stocks:
                self.messages.warn("safety stocks are left out, since they need an orders table")
            return lines_without_orders(lifted, catalogue, routings.table), catalogue, supplies
        for route, line in lifted.items():
            if route not in own and any(getattr(line, field) is not None for field in ORDER_FIELDS):
                text = "beside an orders table, quantities and dates on an item's routing are ignored"
                self.messages.warn(text, quoted(route.item))
        lines = lines_of_orders(ordered, catalogue, orders, supplies)
        for order in {each.order for own in supplies.values() for each in own if each.order} - {
            line.order for line in lines
        }:
            text = "stock is reserved for orders that the plant does not have, and no other order gets it"
            self.messages.warn(text, quoted(order), concern=Concern.DOUBT)
        return lines + further + safety_lines(catalogue), catalogue, supplies

    def _explode(
        self,
        routings: Routings,
        lines: list[Line],
        catalogue: Catalogue,
        stores: Stores,
        measures: Measures,
        clock: Clock | None,
    ) -> Explosion:
        names = {step.name for step in routings.steps} if self._entries else ()
        previous = PreviousLots(self._entries or {}, names, catalogue, clock, self.messages)
        explosion = Explosion(catalogue, stores, Lots(catalogue, measures, previous.parts), previous, self.messages)
        explosion.explode(lines, is_chained=routings.is_chained and not is_linked(routings.table))
        if not self._is_provisional:
            stores.warn()
        if explosion.choices:
            text = "Bounds and proofs hold only for the way in which these items are shared out and cut into lots"
            self.messages.note(text, *explosion.choices)
        if len(catalogue.own) == len(routings.routes) and not routings.is_chained:
            explosion.works.sort(key=lambda work: work.step.positions)
        elif self._one("orders") is None:
            ranks = {
                step.positions[0]: rank
                for rank, step in enumerate(step for route in routings.routes for step in route.steps)
            }
            explosion.works.sort(key=lambda work: ranks[work.step.positions[0]])
        return explosion


def _again(
    headers: Mapping[str, str] | None,
    name: str,
    sheets: Sequence[Sheet],
    options: Options,
    entries: Mapping[str, Entry] | None,
    told: Collection[str],
) -> Problem:
    return Plant(sheets, options, headers, entries, told).problem(name)


def _why_no_work(lines: Sequence[Line], stores: Stores) -> str:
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
