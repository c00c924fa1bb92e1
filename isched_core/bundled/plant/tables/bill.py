"""The bill of materials."""

from bisect import bisect_right
from datetime import datetime
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.reading.shares import allowances
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.measures import Measures


class Need(NamedTuple):
    component: str
    #: The parent's step that needs it, if not its first.
    step: str | None
    quantity: Exact
    position: int
    #: Whether scrap or a base quantity can make a fraction of whole pieces, which is then rounded up.
    is_rounded: bool = False


class Structure(NamedTuple):
    """The bill on one day."""

    needs: dict[str, list[Need]]
    #: Every item, after all of its components.
    bottom_up: list[str]


class Bill:
    def __init__(self, table: Table | None, conventions: Conventions, measures: Measures) -> None:
        self.table = table
        self._rows: list[tuple[str, Need, datetime, datetime]] = []
        if table is not None:
            self._read(table, conventions, measures)
        self._changes = sorted({moment for row in self._rows for moment in row[2:]})
        self._structures: dict[int, Structure] = {}

    def _read(self, table: Table, conventions: Conventions, measures: Measures) -> None:
        parents, components = table.texts("parent", "item"), table.texts("component", "item", required=True)
        quantities, steps = conventions.numbers(table, "quantity", required=True), table.texts("step")
        factors, extras = measures.factors(table, components), allowances(table, conventions)
        bases, periods = conventions.numbers(table, "base quantity"), conventions.periods(table)
        for position, (parent, component) in enumerate(zip(parents, components, strict=True)):
            quantity = quantities[position] if "quantity" in table else 1
            if parent is None or parent.casefold() == "null":
                table.messages.note(
                    "Rows of the bill with no parent are top items, and need nothing", table.where(position)
                )
            elif component and quantity:
                quantity = simplest(quantity * factors[position])
                factor = Fraction(extras[position] or 1, bases[position] or 1)
                is_divisible = measures.is_divisible(component)
                are_pieces = isinstance(quantity, int) if is_divisible is None else not is_divisible
                need = Need(
                    component, steps[position], simplest(quantity * factor), position, are_pieces and factor != 1
                )
                self._rows.append((parent, need, *periods[position]))
        if "quantity" not in table:
            table.messages.note("The bill gives no quantities, so each parent needs one of each component")

    def on(self, day: datetime) -> Structure:
        """A cycle is recorded as an error, and leaves the structure empty."""
        period = bisect_right(self._changes, day)
        if period not in self._structures:
            summed: dict[str, dict[tuple[str, str], Need]] = {}
            for parent, need, first, last in self._rows:
                if first <= day < last:
                    own, key = summed.setdefault(parent, {}), (need.component, need.step or "")
                    own[key] = own[key]._replace(quantity=own[key].quantity + need.quantity) if key in own else need
            needs = {parent: [own[key] for key in sorted(own)] for parent, own in summed.items()}
            self._structures[period] = self._sorted(needs)
        return self._structures[period]

    def _sorted(self, needs: dict[str, list[Need]]) -> Structure:
        graph = {parent: [need.component for need in own] for parent, own in needs.items()}
        try:
            return Structure(needs, list(TopologicalSorter(graph).static_order()))
        except CycleError as error:
            cycle = error.args[1][::-1]
            closing = next(need for need in needs[cycle[-2]] if need.component == cycle[-1])
            assert self.table is not None
            self.table.fail(closing.position, "component", f"the bill has a cycle: {' -> '.join(cycle)}")
            return Structure({}, [])
