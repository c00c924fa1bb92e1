"""One order line during the explosion: its bill, its lots so far, and the names that they get."""

from collections import Counter
from collections.abc import Sequence

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Demand, Work, plain_number
from isched_core.bundled.plant.previous_lots import PreviousLine, PreviousLot, PreviousLots, exact_quantity
from isched_core.bundled.plant.reading.ids import joined, line_label
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route
from isched_core.model.supply import Identity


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
        self._uses = (
            sum(map(catalogue.occurrences, siblings), Counter[str]()) if siblings[1:] else catalogue.occurrences(line)
        )
        self._taken_names = previous.names(line.order) - {lot.name for lot in self.previous.lots}
        # Pieces that the order has had may be those of its own lots, or of one that it shares.
        delivered = sum(lot.quantity for lot in self.previous.tops if lot.entries[-1].is_begun)
        delivered += previous.given_to(line.joining_id) if line.done else 0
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
        is_plain = self._uses[demand.item or ""] <= 1 and not line.suffix
        if is_plain or any(lot.name == short for lot in olds):
            self._taken_names.add(short)
            return short
        return full
