"""Reads a routings table into routes of steps."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.near_names import lookalikes
from isched_core.bundled.plant.reading.shares import allowances
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.chains import chained_routes
from isched_core.bundled.plant.tables.column_meanings import LINKS, is_linked
from isched_core.bundled.plant.tables.links import Links, owner_advice, referenced, references
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.bundled.plant.tables.priorities import weights
from isched_core.bundled.plant.tables.step_times import StepTimes
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import quoted
from isched_core.progress import tracked

#: The fields that belong to an order, and may stand on its rows.
ORDER_FIELDS = ("quantity", "release", "due", "weight", "deadline")
_AMOUNTS = ("lot size", "transfer batch", "transfers", "size per piece", "size", "load")


class Routings:
    def __init__(self, table: Table, machines: Machines, conventions: Conventions) -> None:
        self.table = table
        orders = table.texts("order" if "order" in table else "product", "order")
        item_field = "route" if "route" in table else "item"
        items = table.texts(item_field, item_field)
        links_items = _links_items(table, orders, items)
        #: Whether steps follow their numbers or rows, and not links.
        self.is_chained = links_items or (not is_linked(table) and any([*orders, *items]))
        #: Whether a route without an order is a product of its own, named after its item.
        self.items_are_orders = self.is_chained or not ("order" in table or "product" in table)
        if table.options.alternatives and ("step" in table or is_linked(table) or not self.is_chained):
            table.fail_header("alternatives = true is for rows that name an order or item, and no step or successor")
        key_field = "step"
        if self.is_chained:
            self.routes = _named_routes(table, orders, items)
        else:
            links = Links(table, orders, items)
            self.routes, key_field = links.routes, links.key_field
        self.steps = sorted((step for route in self.routes for step in route.steps), key=lambda step: step.positions)
        for step in self.steps if self.is_chained else ():
            step.id = "/".join(filter(None, [step.route.order, step.route.item, step.name]))
        times = StepTimes(table, machines, conventions)
        self.depends_on_quantity = times.depends_on_quantity
        agreed, labels = _agreed_columns(table, conventions), self._labels(key_field)
        self.agreed_fields = agreed.keys()
        for step in tracked(self.steps, "Reading steps"):
            step.ways = times.of(step)
            self._gather(step, agreed, labels)
        if links_items:
            self._link_items()
        self._warn_of_doubts()

    def _labels(self, key_field: str) -> dict[str, list[str | None]]:
        table = self.table
        texts = table.read("description", lambda cell: cells.name_of(cells.loose_text(cell)).text)
        if key_field == "step":
            names = table.texts("operation")
            texts = [
                f"{name}: {text}" if name and text and name != text and not name.isdigit() else text or name
                for name, text in zip(names, texts, strict=True)
            ]
        labels = {"description": texts, "step": table.texts("step") if key_field != "step" else []}
        return {field: column for field, column in labels.items() if any(column)}

    def _gather(self, step: Step, agreed: dict[str, list[Any]], labels: dict[str, list[str | None]]) -> None:
        table, values = self.table, step.values
        for position in step.positions:
            for field, column in agreed.items():
                if (value := column[position]) is not None and values.setdefault(field, value) != value:
                    first = next(each for each in step.positions if column[each] is not None)
                    field = _column_of(table, field)
                    given = f"{quoted(cells.loose_text(table.raw(field)[first]))} in row {table.rows[first] + 1}"
                    cause = f"{quoted(step.id)} has the {field} {given}; its rows must agree"
                    table.fail(position, field, cause + owner_advice(step))
            for field, texts in labels.items():
                if texts[position] is not None:
                    values.setdefault(field, texts[position])

    def _link_items(self) -> None:
        """The last step of an item comes before the first of the item that it goes into."""
        table = self.table
        table.messages.note(
            "The precedence column names items, so each one's steps follow each other and it precedes its parent"
        )
        by_name = {(route.order if route.item else None, route.item or route.order): route for route in self.routes}
        for field in LINKS:
            written = table.read_optional(field, references)
            for route in self.routes:
                rows = ((step, position) for step in route.steps for position in step.positions)
                named = {name.text: (step, position) for step, position in rows for name in written[position] or ()}
                for name, (step, position) in named.items():
                    if other := by_name.get((route.order if route.item else None, name)):
                        earlier, needing = (route, other.steps[0]) if field == "successor" else (other, step)
                        needing.predecessors += earlier.steps[-1:]
                    elif name not in ("0", "-1"):
                        table.fail(position, field, f"unknown item {quoted(name)}")

    def _warn_of_doubts(self) -> None:
        table = self.table
        if not self.is_chained and not is_linked(table) and self.steps[1:]:
            table.messages.warn(
                "no order, item, successor or predecessors column was found, so the operations are independent, "
                "whatever the order of the rows; add a column that names each one's order or successor"
            )
        for pair in lookalikes(route.item for route in self.routes if route.item):
            table.messages.warn("these are taken for different items", pair)
        if "order" not in table and "product" not in table:
            merged = [step for step in self.steps if step.positions[1:]]
            for at, step in product(sorted({*table.unused_columns()} - table.columns.left_out), merged):
                if len({cells.loose_text(table.column(at)[position]) for position in step.positions} - {""}) > 1:
                    table.messages.warn(
                        f"the rows of {quoted(step.id)} are read as alternatives for one operation, though their "
                        f"{quoted(table.columns.headers[at])} differs; if that column tells orders apart, use "
                        "--column order=HEADER"
                    )
                    return


def _named_routes(table: Table, orders: Sequence[str | None], keys: Sequence[str | None]) -> list[Route]:
    """Beside an item, a route's name belongs to that item."""
    if "route" not in table or "item" not in table or any(orders):
        return chained_routes(table, orders, keys)
    pairs: dict[str | None, tuple[str | None, str | None]] = {}
    joint, above = list[str | None](), None
    for item, name in zip(table.texts("item", "item"), keys, strict=True):
        above = item or above
        joint.append(key := "/".join(filter(None, [above, name])) if item or name else None)
        pairs[key] = above, name
    routes = chained_routes(table, orders, joint)
    for route in routes:
        route.item, route.name = pairs.get(route.item, (None, None))
    return routes


def _links_items(table: Table, orders: Sequence[str | None], items: Sequence[str | None]) -> bool:
    """Whether a column such as `parent` names items or orders, and no operations."""
    owners = set(items if any(items) else orders) - {None}
    if not is_linked(table) or not owners or not (wanted := referenced(table)) & owners:
        return False
    return not wanted & {*table.texts("operation"), *table.texts("step")}


def _agreed_columns(table: Table, conventions: Conventions) -> dict[str, list[Any]]:
    """The fields on which the rows of one step must agree, unless they leave them blank."""
    columns: dict[str, list[Any]] = {
        "wait": conventions.spans(table, "wait"),
        "max wait": conventions.spans(table, "max wait"),
        "family": table.labels("family"),
        "pausable": table.read_optional("pausable", cells.flag_of),
        "allowance": allowances(table, conventions) if "scrap" in table or "yield" in table else [],
        **{field: conventions.numbers(table, field) for field in _AMOUNTS},
        **order_columns(table, conventions),
    }
    return {field: column for field, column in columns.items() if _column_of(table, field) in table}


def _column_of(table: Table, field: str) -> str:
    others = {"allowance": ("scrap", "yield"), "weight": ("weight", "priority")}
    return next((column for column in others.get(field, ()) if column in table), field)


def order_columns(table: Table, conventions: Conventions) -> dict[str, list[Any]]:
    return {
        "quantity": conventions.numbers(table, "quantity"),
        "release": conventions.moments(table, "release"),
        "due": conventions.moments(table, "due", end_of_day=True),
        "weight": weights(table, conventions),
        "deadline": conventions.moments(table, "deadline", end_of_day=True),
    }
