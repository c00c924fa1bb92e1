"""What is to be made: from an orders table, or from the order's fields on the rows of the routings."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from math import inf
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.numbers import Exact, number_of, simplest
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.measures import Measures
from isched_core.bundled.plant.tables.routings import ORDER_FIELDS, Routings, order_columns
from isched_core.bundled.plant.tables.statuses import FINISHED_STATUSES, is_on_hold
from isched_core.bundled.plant.tables.steps import Route
from isched_core.errors import InputError, quoted
from isched_core.model.supply import ALL, Identity
from isched_core.notes import Concern


class Turn(IntEnum):
    """When a line gets parts. One that is ASKED about wants them at once, but gets none that another cannot spare."""

    FIRST, NORMAL, ASKED, LAST = range(4)


@dataclass(eq=False, slots=True)
class Line:
    """One item of an order."""

    order: str | None
    item: str | None
    quantity: Exact | None = None
    release: Exact | None = None
    due: Exact | None = None
    weight: Exact | None = None
    deadline: Exact | None = None
    #: The route that it names, if not its item's.
    route: str | None = None
    #: Its place in the orders table, if it is from there.
    position: int | None = None
    #: Tells it from other lines of the same order and item.
    suffix: str = ""
    number: str | None = None
    family: str | None = None
    lot_size: Exact | None = None
    #: The pieces that the order has had already.
    done: Exact = 0
    is_closed: bool = False
    is_shipped: bool = False
    is_held: bool = False
    is_safety_stock: bool = False
    turn: Turn = Turn.NORMAL

    @property
    def name(self) -> str:
        return (self.item or "") + self.suffix

    @property
    def identity(self) -> Identity:
        """What that of each of its operations says of it."""
        return Identity(line_item=self.item or "", line_suffix=self.suffix, line_number=self.number or "")

    @property
    def joining_id(self) -> str:
        """That of the operation in which it ends, if it waits for a lot of another line."""
        return "/".join(dict.fromkeys([self.order or "", self.name])) + ALL

    @property
    def importance(self) -> tuple[Exact | float, ...]:
        """The least comes first for scarce parts."""
        due = min((date for date in (self.due, self.deadline) if date is not None), default=inf)
        return self.turn, self.deadline is None, due == inf, -(1 if self.weight is None else self.weight), due

    @property
    def urgency(self) -> tuple[int, float | Exact, str, str, Exact, Exact]:
        return (
            self.turn,
            (inf if self.deadline is None else self.deadline) if self.due is None else self.due,
            self.order or "",
            self.item or "",
            self.quantity or 0,
            self.release or 0,
        )


def read_orders(
    table: Table, closed: Sequence[Mapping[str, Any]], conventions: Conventions, measures: Measures
) -> list[Line]:
    """With the `closed` rows, which keep their names so that no other line takes them."""
    orders, items = table.texts("order", "order", required=True), table.texts("item", "item")
    columns: dict[str, list[Any]] = order_columns(table, conventions) | {
        "route": table.texts("route", "route"),
        "number": table.texts("line"),
        "family": table.labels("family"),
        "is_held": [is_on_hold(cell) for cell in table.raw("status")],
        "lot_size": conventions.numbers(table, "lot size"),
    }
    quantities, factors = table.raw("quantity"), measures.factors(table, items)
    done, remaining = conventions.numbers(table, "done"), conventions.numbers(table, "remaining")
    lines = [_closed_line(row, table, conventions) for row in closed]
    for position, (order, item) in enumerate(zip(orders, items, strict=True)):
        line = Line(order or item, item, **{field: own[position] for field, own in columns.items()}, position=position)
        line.quantity = remaining[position] if line.quantity is None else line.quantity
        if line.quantity is None and "quantity" in table and cells.says_nothing(quantities[position]):
            table.fail(position, "quantity", "the quantity is missing")
        elif line.quantity == 0:
            table.messages.note("Orders for a quantity of 0 are skipped", line.order or "")
        elif line.quantity is not None:
            left = line.quantity - (done[position] or 0) if remaining[position] is None else remaining[position] or 0
            if left > line.quantity:
                table.fail(position, "remaining", "more remains than was ordered")
            line.done = (line.quantity - max(left, 0)) * factors[position]
            line.quantity *= factors[position]
            line.lot_size = line.lot_size and line.lot_size * factors[position]
        lines += [line] * bool(line.order)
    if "due" in table and not table.is_chosen("due") and "deadline" in table.header("due").casefold():
        text = "is read as a due date, which may be missed; if it may not, head it 'hard deadline'"
        table.messages.warn(f"{quoted(table.header('due'))} {text}", concern=Concern.DOUBT)
    return _named(lines)


def _closed_line(row: Mapping[str, Any], table: Table, conventions: Conventions) -> Line:
    line = Line(row["order"] or row["item"], row["item"], number=row["line"], is_closed=True)
    line.is_shipped = cells.loose_text(row["status"]).casefold() in FINISHED_STATUSES
    with suppress(InputError):
        line.quantity = number_of(row["quantity"], conventions.marks[table])
    with suppress(InputError):
        when = conventions.when(row["due"]) if conventions.clock else None
        clock, marks = conventions.clock, conventions.marks[table]
        line.due = simplest(clock.time_of(when.end)) if when and clock else number_of(row["due"], marks)
    return line


def _named(lines: list[Line]) -> list[Line]:
    """A line's number names it. Without one, the lines of one order and item are counted by their urgency."""
    lines.sort(key=lambda line: line.urgency)
    uses = Counter[tuple[str | None, str | None, str | None]]()
    for line in lines:
        uses[key := (line.order, line.item, line.number)] += 1
        line.suffix = f" (line {line.number})" * bool(line.number) + f" ({uses[key]})" * (uses[key] > 1)
    return lines


def lift_order_fields(routings: Routings) -> dict[Route, Line]:
    """Takes from the steps what all rows of an order, or of one item in it, agree on."""
    lines = {
        route: Line(route.order or (route.item if routings.items_are_orders else None), route.item)
        for route in routings.routes
    }
    fields = [field for field in ORDER_FIELDS if field in routings.agreed_fields]
    by_order = grouped((line.order, route) for route, line in lines.items() if line.order is not None)
    for routes, field in product(by_order.values(), fields):
        # A quantity belongs to an item; so does a date, unless the whole order has the same.
        if field == "quantity" or (not _lift(routings, routes, field, lines) and routings.is_chained):
            for route in routes:
                _lift(routings, [route], field, lines)
    return lines


def _lift(routings: Routings, routes: Collection[Route], field: str, lines: dict[Route, Line]) -> bool:
    steps = [step for route in routes for step in route.steps]
    values = [step.values[field] for step in steps if field in step.values]
    if len(set(values)) != 1:
        return False
    if not routings.is_chained:
        # Among linked operations a value stays where it stands, as isched writes it, unless an order repeats it.
        is_repeated = len(values) == len(steps) > 1
        if field == "due" and is_repeated and "order" not in routings.table:
            text = (
                "a due date that every row of a product repeats counts for each operation; head the column "
                "'order' to count it once"
            )
            routings.table.messages.warn(text, quoted(lines[steps[0].route].order))
        is_the_orders = is_repeated and "order" in routings.table and field in ("due", "weight", "deadline")
        if not (routings.depends_on_quantity if field == "quantity" else is_the_orders):
            return False
    elif len(values) == 1 < len(steps) and field in ("due", "deadline"):
        # A due date on one step in the middle is a milestone.
        ends = (step for route in routes for step in (route.steps[0], route.steps[-1]))
        if field == "deadline" or not any(field in step.values for step in ends):
            return False
    elif field == "release" and not any(field in route.steps[0].values for route in routes):
        return False  # it holds back its own step, and not those before
    if field == "weight" and any("due" in step.values for step in steps):
        for step in steps:
            step.values[field] = values[0]
        return True
    for route in routes:
        setattr(lines[route], field, values[0])
    for step in steps:
        step.values.pop(field, None)
    return True
