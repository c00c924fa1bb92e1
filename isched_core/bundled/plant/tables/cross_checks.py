"""Compares the names in the tables: warns of items that are spelled in two ways, and of rows that nothing uses."""

from collections.abc import Callable, Collection

from isched_core.bundled.plant.reading.near_names import NearNames, lookalikes
from isched_core.bundled.plant.reading.shapes import example
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import quoted
from isched_core.notes import Concern


def check_item_names(routings: Table, table_of: Callable[[str], Table | None], closed: Collection[str | None]) -> None:
    """`closed` are the items of closed orders, whose rows are no surprise."""
    orders, bill, stock = map(table_of, ("orders", "bill", "stock"))
    made, parents, components = _names(routings, "item"), _names(bill, "parent"), _names(bill, "component")
    # Routings that name their order, or that no orders table picks from, are all done.
    are_all_made = orders is None or "order" in routings or "product" in routings
    ordered = _names(orders, "item") | _names(orders, "route") | (made if are_all_made else set())
    if orders is not None and "route" in orders and "route" in routings:
        chosen = _names(orders, "route")
        rows = zip(routings.texts("item"), routings.texts("route"), strict=True)
        ordered |= {item for item, route in rows if item and route in chosen}
    wanted = ordered | components
    for pair in lookalikes(sorted(wanted if components else ())):
        routings.messages.warn("these may be one item, but are taken for two", pair, concern=Concern.DOUBT)
    for table, field in ((routings, "item"), (bill, "parent"), (stock, "item")):
        if table is not None:
            own = _names(table, field)
            asked = components | _names(orders, "item") if table is routings else wanted
            spare = own - asked - set(closed)
            if table is routings and are_all_made:
                _warn_of_near_names(table, spare, asked - own)
            else:
                misspelt = _warn_of_near_names(table, spare - ordered, asked - own)
                _warn_of_spare_rows(table, field, spare - ordered - misspelt - (made if table is bill else set()))
    # Items and receipts list much that no plan needs, so their spare rows get no warning.
    for table in filter(None, map(table_of, ("items", "receipts"))):
        own = _names(table, "item")
        _warn_of_near_names(table, own - wanted - made, (wanted | made) - own)
    if bill is not None:
        _warn_of_blank_parents(bill, ordered, made | parents)


def _names(table: Table | None, field: str) -> set[str]:
    return set() if table is None else set(filter(None, table.texts(field, "route" if field == "route" else "item")))


def _warn_of_near_names(table: Table, spare: set[str], lacking: set[str]) -> set[str]:
    """`spare` are in the table, and nothing asks for them; `lacking` are asked for, and are not in it."""
    near, found = NearNames(lacking), set()
    for name in sorted(spare) if lacking else ():
        if other := near.alike(name) or near.one_typo_from(name):
            found.add(name)
            # Stock lists much that no plan needs, so a chance likeness is common there.
            is_chance = table.layout.role in ("stock", "items", "receipts") and not near.alike(name)
            text = f"{table.sheet.title}: these are taken for different items, so rows go unused; spell them alike"
            pair = f"{quoted(name)} here and {quoted(other)} elsewhere"
            table.messages.warn(text, pair, concern=Concern.DOUBT if is_chance else Concern.WRONG_PLAN)
    return found


def _warn_of_spare_rows(table: Table, field: str, spare: set[str]) -> None:
    for position, name in enumerate(table.texts(field, "item") if spare else ()):
        if name in spare and name.casefold() != "null" and not (part := table.part_at(position)).options.spare_rows:
            text = f"{part.sheet.title}: no order or bill asks for these items"
            advice = f"if that is expected, put spare_rows = true under [{part.section}] in a mapping"
            table.messages.warn(f"{text} ({advice})", quoted(name), concern=Concern.DOUBT)


def _warn_of_blank_parents(bill: Table, ordered: set[str], makeable: set[str]) -> None:
    """A blank may mean "as above". That matters where the item above is made, and this one then is not."""
    rows = list(zip(bill.texts("parent", "item"), bill.texts("component", "item"), strict=True))
    if all(parent for parent, _ in rows):
        return
    import networkx as nx

    graph = nx.DiGraph([row for row in rows if all(row)])
    reached = ordered.union(*nx.bfs_layers(graph, [item for item in graph if item in ordered]))
    above = None
    for position, (parent, component) in enumerate(rows):
        above = parent or above
        if parent is None and above in reached and component in makeable and component not in reached:
            text = "these rows of the bill have no parent, so their components are not made"
            bill.messages.warn(
                f"{text}; fill it in, or {example('Blank cells')}", f"{quoted(component)} in {bill.where(position)}"
            )
