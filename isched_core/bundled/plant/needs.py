"""The order lines during the explosion: their lots so far, and the demands that are still to be covered."""

import heapq
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import ceil

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Demand, Lot, Work, plain_number
from isched_core.bundled.plant.previous_lots import PreviousLine, PreviousLot, PreviousLots, exact_quantity
from isched_core.bundled.plant.reading.ids import joined, line_label, lot_name
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.tables.bill import Structure
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route
from isched_core.errors import InputError
from isched_core.model.supply import Identity
from isched_core.model.units import MAX_OPERATIONS

_MOST_DEMANDS = 10 * MAX_OPERATIONS


class LineLots:
    """`place` is its place among all lines by urgency, and `siblings` are the lines of its order, with itself."""

    def __init__(
        self,
        line: Line,
        place: int,
        siblings: Sequence[Line],
        matched: PreviousLine | None,
        catalogue: Catalogue,
        previous: PreviousLots,
    ) -> None:
        self.line, self.place, self.has_siblings, self._catalogue = line, place, bool(siblings[1:]), catalogue
        self.structure, self.previous = catalogue.structure(line), matched or PreviousLine()
        self.works: list[Work] = []
        self._uses = [catalogue.occurrences(each) for each in siblings]
        self._taken_names = previous.names(line.order) - {lot.name for lot in self.previous.lots}
        # Pieces that the order has had may be those of its own lots, or of one that it shares.
        delivered = sum(lot.quantity for lot in self.previous.tops if lot.entries[-1].is_begun)
        delivered += previous.given_to[line.joining_id] if line.done else 0
        #: The pieces that it has had from elsewhere.
        self.done = min(line.done, max(exact_quantity(self.previous.identity.line_done), line.done - delivered))

    def record(self, due: str) -> tuple[str | None, Identity]:
        """How a plan shows the line, and what it records. More than its name, if its order alone does not tell it."""
        line, done = self.line, self.done
        if not (self.has_siblings or line.suffix or done or any(work.is_spare for work in self.works)):
            return None, line.identity
        quantity = None if line.quantity is None else plain_number(line.quantity)
        identity = line.identity._replace(line_quantity=quantity, line_due=due, line_done=plain_number(done))
        return line_label(line.name, line.quantity, due, done), identity

    def route(self, item: str | None, *, is_top: bool) -> Route | None:
        return self._catalogue.top_route(self.line) if is_top else self._catalogue.route(self.line, item)

    def previous_lots(self, item: str | None, *, is_top: bool) -> list[PreviousLot]:
        lots = [lot for lot in self.previous.lots if lot.identity.is_top == is_top]
        return lots if is_top else [lot for lot in lots if lot.item == item]

    def name(self, demand: Demand, olds: Sequence[PreviousLot]) -> str:
        """The one that its lots had. Otherwise an item that occurs once in the order needs no more than its own."""
        line = self.line
        full, short = joined(*demand.path), joined(line.order, demand.path[-1])
        if demand.is_further or short in self._taken_names or any(lot.name == full for lot in olds):
            return full
        is_plain = sum(uses[demand.item or ""] for uses in self._uses) <= 1 and not line.suffix
        if is_plain or any(lot.name == short for lot in olds):
            self._taken_names.add(short)
            return short
        return full


class Needs:
    """`listed` are the items that the stock or the receipts have."""

    def __init__(self, lines: Mapping[Line, LineLots], catalogue: Catalogue, listed: Container[str]) -> None:
        self._lines, self._catalogue, self._listed, self._demand_count = lines, catalogue, listed, 0
        self._levels = _levels({id(each.structure): each.structure for each in lines.values()})
        self._tracked: dict[int, set[str]] = {}
        #: By level and item, the highest level first: each line's demands.
        self._pending: dict[tuple[int, str], dict[Line, list[Demand]]] = {}
        self._queue: list[tuple[int, str]] = []

    def of(self, own: LineLots, item: str | None) -> list[Demand]:
        key = -self._levels[id(own.structure)].get(item or "", 0), item or ""
        if key not in self._pending:
            heapq.heappush(self._queue, key)
        return self._pending.setdefault(key, {}).setdefault(own.line, [])

    def from_the_top(self) -> Iterator[tuple[str | None, dict[Line, list[Demand]]]]:
        """Each item after all those that it goes into, with what is added meanwhile."""
        while self._queue:
            key = heapq.heappop(self._queue)
            yield key[1] or None, self._pending.pop(key)

    def passes_components_up(self, demand: Demand) -> bool:
        """For an item with no routing: whether its components are made, stocked or ordered in its place."""
        catalogue, structure, item = self._catalogue, self._lines[demand.line].structure, demand.item or ""
        if item not in structure.needs or catalogue.item(item).is_bought:
            return False
        if id(structure) not in self._tracked:
            above = self._tracked[id(structure)] = set()
            for each in structure.bottom_up:
                parts = (need.component for need in structure.needs.get(each, ()))
                if any(part in above or part in self._listed or catalogue.item(part).lead_time for part in parts):
                    above.add(each)
        is_tracked = catalogue.item(item).lead_time is None and item in self._tracked[id(structure)]
        return bool(catalogue.own or catalogue.sizes(demand.line)[item] or is_tracked)

    def add_components(
        self, parent: Demand, number: int, route: Route | None, lot: Lot | None, pieces: Exact | None = None
    ) -> None:
        """Without a route, the parent's users need them."""
        own = self._lines[parent.line]
        if not (needs := own.structure.needs.get(parent.item or "")):
            return
        self._demand_count += len(needs)
        if self._demand_count > _MOST_DEMANDS:
            raise InputError(f"the orders would need components in more than {_MOST_DEMANDS:,} places")
        path, is_further = (*parent.path[:-1], lot_name(parent.path[-1], number)), parent.is_further or number > 1
        names, importance = [need.component for need in needs], parent.importance
        uses = Counter(names) if len(set(names)) < len(names) else {}
        if lot and lot.takers[1:]:
            importance = min(taker.importance for taker in lot.takers)
        for place, need in enumerate(needs):
            users, base, is_settled = parent.users, parent.left, parent.is_settled
            if route and lot:
                users = [lot.works[step] for step in self._catalogue.steps_that_need(route, need) if step in lot.works]
                base = pieces or max([1 if user.quantity is None else user.quantity for user in users], default=0)
                is_settled = any(user.is_begun for user in users)
            if quantity := ceil(need.quantity * base) if need.is_rounded else simplest(need.quantity * base):
                name = need.component + (f" for {need.step}" if need.step and uses.get(need.component, 0) > 1 else "")
                rank = (*parent.rank, number, place)
                demand = Demand(
                    parent.line, need.component, quantity, quantity, (*path, name), importance, rank, users, lot
                )
                demand.is_settled, demand.is_further = is_settled, is_further
                self.of(own, need.component).append(demand)


def _levels(structures: Mapping[int, Structure]) -> dict[int, dict[str, int]]:
    """For each bill, a number for each item that is above those of its components; the same in all if possible."""
    graph = TopologicalSorter[str]()
    for structure in structures.values():
        for parent, needs in structure.needs.items():
            graph.add(parent, *(need.component for need in needs))
    try:
        levels = {item: level for level, item in enumerate(graph.static_order())}
    except CycleError:  # one bill has an item inside another, and a later one has it the other way round
        return {key: {item: level for level, item in enumerate(own.bottom_up)} for key, own in structures.items()}
    return dict.fromkeys(structures, levels)
