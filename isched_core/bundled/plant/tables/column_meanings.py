"""Settles what the columns of routings, orders and machines mean where their headers alone cannot."""

import re
from collections.abc import Sequence

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.layouts import OWNERS
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of, says
from isched_core.errors import quoted

LINKS = ("successor", "predecessors")

_HIGHEST_STEP = 1000
_PLURAL_ENDINGS = ("s", "en")


def is_linked(table: Table) -> bool:
    return "successor" in table or "predecessors" in table


def settle_columns(table: Table, orders: Table | None, has_bill: bool) -> None:
    _unit_or_measure(table)
    _order_or_sequence(table)
    table.give_up_unless_numbers(
        "size", "load", "transfers", "transfer batch", "pieces per cycle", "lot size", "scrap", "yield"
    )
    _quantity_or_batch(table, orders)
    are_items_ordered = orders is not None and "item" in orders
    if "order" in table and table.is_chosen("product") and not table.is_chosen("order"):
        table.give_up("order")
    elif "product" in table and "item" not in table and ("order" in table or has_bill or are_items_ordered):
        table.reassign("product", "item")
    elif "order" in table or are_items_ordered:
        table.give_up("product")  # the item is a part of it, which the order then names well enough
    if "route" in table and (orders is None or "route" not in orders):
        if "item" in table:
            _route_or_item(table, is_joined_by_item=(has_bill or are_items_ordered) and "order" not in table)
        else:
            table.reassign("route", "item")
    if not is_linked(table):
        _names_or_numbers(table)


def settle_line_numbers(orders: Table) -> None:
    """A `line` that does not tell an order's rows apart is a production line."""
    orders.give_up_unless_numbers("line")
    keys = list(zip(orders.raw("order"), orders.raw("line"), strict=True))
    if not orders.is_chosen("line") and ("order" not in orders or len(set(keys)) < len(keys)):
        orders.give_up("line")


def settle_order_columns(orders: Table, routings: Sequence[Table], *, has_bill: bool) -> None:
    """By what the routings hold. With a bill, an item needs no routing of its own."""
    orders.give_up_unless_numbers("done", "remaining", "lot size")
    if "item" in orders and not has_bill and not orders.is_chosen("item"):
        _item_that_is_made(orders, routings)
    if "route" in orders and "item" in orders and any(map(cells.is_blank, orders.raw("route"))):
        pairs = {pair for table in routings for pair in zip(table.texts("item"), table.texts("route"), strict=True)}
        only = {item: routes[0] for item, routes in grouped(pairs).items() if item and len(routes) == 1}
        rows = zip(orders.raw("route"), orders.texts("item"), strict=True)
        orders.fill("route", [only.get(item or "") if cells.is_blank(route) else route for route, item in rows])


def settle_machine_columns(table: Table, *, has_shifts: bool) -> None:
    _names_or_counts(table)
    table.give_up_unless_numbers("efficiency", "rate", "load")
    has_edges = "from" in table and "to" in table
    if has_shifts or has_edges or not (table.is_chosen("hours per day") or _are_hours_of_a_day(table)):
        table.give_up("hours per day")
    if has_shifts or not has_edges:
        table.give_up("from", "to", *["days"] * ("hours per day" not in table))
    if "from" in table or "hours per day" in table:
        table.give_up("calendar")  # it only names the hours that stand beside it


def _are_hours_of_a_day(table: Table) -> bool:
    """More than 24 are those of several machines together."""
    texts = {text.replace(",", ".") for text in table.distinct("hours per day")}
    return bool(texts) and all(re.fullmatch(r"\d+(\.\d+)?", text) and 0 < float(text) <= 24 for text in texts)


def _names_or_counts(table: Table) -> None:
    """Under `machines`, one number for each work center says how many it has."""
    if "group" not in table or "count" in table or table.is_chosen("machine"):
        return
    numbers, groups = (table.cell_texts(field) for field in ("machine", "group"))
    header = table.header("machine")
    is_plural = any(word.endswith(_PLURAL_ENDINGS) for word in header.casefold().replace("_", " ").split())
    if is_plural and all(map(str.isdecimal, numbers)) and len(set(groups)) == len(groups):
        # Numbers that all differ could be names as well.
        say = table.messages.note if len(set(numbers)) < len(numbers) else table.messages.warn
        say(f"The numbers under {quoted(header)} are taken for counts of machines, not for their names")
        table.reassign("machine", "count")
        table.reassign("group", "machine")


def _quantity_or_batch(table: Table, orders: Table | None) -> None:
    """Where the orders give the quantities, an item's `batch size` limits what is made at once."""
    if orders is None or "quantity" not in orders or "quantity" not in table or "order" in table:
        return
    field = "lot size" if "per piece" in table or "rate" in table else "pieces per cycle"
    if any("each" in meaning_of(each).concepts for text in table.distinct("basis") for each in (text, f"per {text}")):
        field = "lot size"
    header = table.header("quantity")
    if "lot" in meaning_of(header).concepts and not table.is_chosen("quantity") and field not in table:
        table.messages.note(f"{quoted(header)} is read as the {field}, since the orders give quantities")
        table.reassign("quantity", field)


def _item_that_is_made(orders: Table, routings: Sequence[Table]) -> None:
    """Of `part number` and `material`, the item is the one that has routings."""
    headers, patterns = orders.columns.headers, orders.layout.fields["item"]
    free = (at for at in orders.unused_columns() if at not in orders.columns.left_out)
    rivals = [at for at in free if any(says(meaning_of(headers[at]).concepts, pattern) for pattern in patterns)]
    made = {item for table in routings for item in table.distinct("item")} if rivals else set()
    for at in rivals if made and made.isdisjoint(orders.distinct("item")) else ():
        if set(map(cells.loose_text, orders.column(at))) <= made:
            orders.columns.by_field["item"] = [at]
            return


def _route_or_item(table: Table, *, is_joined_by_item: bool) -> None:
    """Where no order names a route, the column matters only if an item has several. It may just number rows."""
    owners = zip(*map(table.cell_texts, ("order", "item")), strict=True)
    routes, firsts = table.cell_texts("route"), dict[tuple[str, ...], str]()
    seconds = {
        (owner, route): position
        for position, (owner, route) in enumerate(zip(owners, routes, strict=True))
        if route and owner[1] and firsts.setdefault(owner, route) != route
    }
    is_row_key = "" not in routes and len(set(routes)) == len(routes)
    if seconds and not is_row_key and is_joined_by_item:
        for (owner, route), position in seconds.items():
            both = f"{quoted(owner[1])} has the routes {quoted(firsts[owner])} and {quoted(route)}"
            table.fail(position, "route", f"{both}; keep one, or name each order's in a route column of the orders")
    if firsts and (not seconds or is_row_key or is_joined_by_item):
        table.columns.left_out.update(table.columns.by_field.pop("route"))


def _unit_or_measure(table: Table) -> None:
    """A column headed `unit` may count pieces or kilograms."""
    is_time = any(meaning_of(f"({text})").unit for text in table.distinct("unit"))
    if is_time or table.is_chosen("unit") or "unit" not in table:
        return
    are_counted = table.header("unit").casefold() == "units" and all(map(str.isdecimal, table.distinct("unit")))
    if are_counted and "per piece" in table and "quantity" not in table:
        table.reassign("unit", "quantity")
    else:
        table.give_up("unit")


def _order_or_sequence(table: Table) -> None:
    """Beside a job or product, a column headed just `order` may number its steps."""
    owner = next((field for field in ("product", "item") if field in table), None)
    is_guess = "order" in table and not table.is_chosen("order") and table.header("order").casefold() == "order"
    if not owner or not is_guess or "step" in table:
        return
    if not all(text.isdecimal() and len(text) < 5 and int(text) <= _HIGHEST_STEP for text in table.distinct("order")):
        return
    what = "operation" if "operation" in table else "machine"
    rows = set(zip(table.raw(owner), table.raw("order"), table.raw(what), strict=True))
    is_one_each = len({(name, number) for name, number, _ in rows}) == len(rows)
    if is_one_each and len({(name, work) for name, _, work in rows}) > len({name for name, _, _ in rows}):
        table.messages.warn(
            "the column 'order' is read as the order of the steps; --column order=order makes it the order's name"
        )
        table.reassign("order", "step")


def _names_or_numbers(table: Table) -> None:
    """Steps with no digits are names, and operations that are plain numbers are steps."""
    if "step" in table and not table.is_chosen("step") and not re.search(r"\d", "".join(table.distinct("step"))):
        table.give_up("step") if "operation" in table else table.reassign("step", "operation")
    is_telling = "operation" in table and "operation" in meaning_of(table.header("operation")).concepts
    has_owner = any(field in table for field in OWNERS)
    if "step" not in table and is_telling and has_owner:
        texts = table.distinct("operation")
        if texts and all(re.fullmatch(r"\d+(\.\d+)?", text) for text in texts):
            table.messages.note(f"The numbers under {quoted(table.header('operation'))} give the order of the steps")
            table.reassign("operation", "step")
