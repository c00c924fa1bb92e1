"""Joins orders to routes: which lines are to be exploded."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.previous_lots import exact_quantity
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.orders import Line, Turn
from isched_core.bundled.plant.tables.routings import ORDER_FIELDS
from isched_core.bundled.plant.tables.steps import Route
from isched_core.errors import InputError, quoted, suggestion
from isched_core.model.units import Number


def lines_without_orders(lifted: dict[Route, Line], catalogue: Catalogue, routings: Table) -> list[Line]:
    """Each order of the routings; or, for routes of items, one lot of each item that goes into no other."""
    by_order = grouped((route.order, line) for route, line in lifted.items())
    lines = [line for own in by_order.values() for line in _tops(own, catalogue)]
    has_bill = catalogue.structure(lines[0] if lines else Line(None, None)).needs
    if has_bill and None in by_order:
        text = "there are no orders, so each item that goes into no other is made once"
        routings.messages.warn(text, *(line.order or "" for line in lines))
    return lines


def lines_of_orders(lines: Sequence[Line], catalogue: Catalogue, table: Table, stock: Collection[str]) -> list[Line]:
    own = grouped((stated.order, stated) for stated in catalogue.own.values())
    joined, rows_of = [], Counter(line.order for line in lines if not line.is_closed)
    listed = {(line.order, line.item) for line in lines}
    for line in lines:
        routes = own.get(line.order, [])
        if line.is_closed or (line.is_held and not routes):
            joined.append(line)
        elif any(stated.item == line.item for stated in routes):
            # The order's other items are made too, unless they are its components or lines of their own.
            others = [each for each in _tops(routes, catalogue) if (each.order, each.item) not in listed]
            listed |= {(each.order, each.item) for each in others}
            joined.append(_merged(line, next(each for each in routes if each.item == line.item)))
            joined += [_merged(replace(line, quantity=each.quantity or line.quantity), each) for each in others]
        elif routes and not catalogue.shared_routes(line):
            if rows_of[line.order] > 1:
                cause = f"{quoted(line.order)} has several rows, and its routings do not say which they are for"
                table.fail(line.position or 0, "order", cause)
            joined += [_merged(line, stated) for stated in _tops(routes, catalogue)]
        elif _can_be_had(line, catalogue, stock) or line.quantity == line.done:
            joined.append(line)
        else:
            field = "route" if line.route else "item" if line.item else "order"
            name = line.route or line.item or line.order or ""
            hint = table.messages.hint(name, catalogue.items or filter(None, own))
            cause = f"nothing makes {quoted(name)}: it has no routing, and no component with one{hint}"
            table.fail(line.position or 0, field, cause)
    known = {order for order, _ in listed}
    for order in own.keys() - known:
        tops = _tops(own[order], catalogue)
        quantities = " and ".join(f"{float(1 if line.quantity is None else line.quantity):g}" for line in tops)
        text = "the orders table lacks these orders of the routings, which are planned all the same"
        table.messages.warn(text, f"{quoted(order)} with a quantity of {quantities}")
        joined += tops
    return joined


def further_lines(
    asked: tuple[str, str, Number, int] | None, catalogue: Catalogue, stock: Collection[str], *, has_orders: bool
) -> list[Line]:
    if asked is None:
        return []
    order, item, quantity, turn = asked
    line = Line(order, item, exact_quantity(quantity), turn=Turn(turn))
    if not has_orders:
        raise InputError("a further order needs a plant with an orders table, and routings for its items")
    if not _can_be_had(line, catalogue, stock):
        raise InputError(f"nothing makes {quoted(item)}{suggestion(item, catalogue.items)}")
    return [line]


def safety_lines(catalogue: Catalogue) -> list[Line]:
    """A safety stock is an order with no due date that is the last to get parts, so it is made up of what is left."""
    stocks = catalogue.safety_stocks.items()
    return [Line(f"Safety stock {item}", item, pieces, is_safety_stock=True, turn=Turn.LAST) for item, pieces in stocks]


def _can_be_had(line: Line, catalogue: Catalogue, stock: Collection[str]) -> bool:
    """Whether its item is made, stocked or bought."""
    return bool(catalogue.size(line) or line.item in stock or catalogue.item(line.item).lead_time)


def _merged(line: Line, stated: Line) -> Line:
    """The orders table beats the rows of the routings."""
    fields = {field: getattr(stated, field) for field in ORDER_FIELDS if getattr(line, field) is None}
    return replace(line, item=stated.item or line.item, **fields)


def _tops(lines: Sequence[Line], catalogue: Catalogue) -> list[Line]:
    """Those whose item is no component of another's."""
    below: set[str] = set()
    pending = [(catalogue.structure(line).needs, line.item) for line in lines] if lines[1:] else []
    while pending:
        needs, item = pending.pop()
        fresh = {need.component for need in needs.get(item or "", ())} - below
        below |= fresh
        pending += [(needs, component) for component in fresh]
    return [line for line in lines if line.item not in below]
