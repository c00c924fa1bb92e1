"""One order line during the explosion: its bill, its lots so far, and the names that they get."""

from collections import Counter
from collections.abc import Sequence

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Demand, Work
from isched_core.bundled.plant.previous_lots import PreviousLine, PreviousLot, PreviousLots
from isched_core.bundled.plant.reading.ids import joined
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route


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
        self.structure, self.previous = catalogue.structure(line), matched or PreviousLine("")
        self.works: list[Work] = []
        self._uses = (
            sum(map(catalogue.occurrences, siblings), Counter[str]()) if siblings[1:] else catalogue.occurrences(line)
        )
        self._taken_names = previous.names(line.order) - {lot.name for lot in self.previous.lots}
        # Pieces that the order has had may be those of its own lots, or of one that it shares.
        delivered = sum(lot.quantity for lot in self.previous.tops if lot.entries[-1].is_begun)
        delivered += previous.given_to(line.joining_id) if line.done else 0
        #: The pieces that it has had from elsewhere.
        self.done = min(line.done, max(self.previous.done, line.done - delivered))

    def route(self, item: str | None, *, is_top: bool) -> Route | None:
        return self._catalogue.top_route(self.line) if is_top else self._catalogue.route(self.line, item)

    def previous_lots(self, item: str | None, *, is_top: bool) -> list[PreviousLot]:
        lots, tops = self.previous.lots, self.previous.tops
        return tops if is_top else [lot for lot in lots if lot.item == item and lot not in tops]

    def name(self, demand: Demand, olds: Sequence[PreviousLot]) -> str:
        """The one that its lots had. Otherwise an item that occurs once in the order needs no more than its own."""
        line = self.line
        full, short = joined(line.order, *demand.path), joined(line.order, demand.path[-1])
        if demand.is_further or short in self._taken_names or any(lot.name == full for lot in olds):
            return full
        is_plain = self._uses[demand.item or ""] <= 1 and not line.suffix
        if is_plain or any(lot.name == short for lot in olds):
            self._taken_names.add(short)
            return short
        return full
