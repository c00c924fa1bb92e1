"""A lot's work: one piece for each step of its route, with the number of pieces that go through it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor

from isched_core.bundled.plant.catalogue import Catalogue, Outline
from isched_core.bundled.plant.previous_lots import PreviousLot, exact_quantity
from isched_core.bundled.plant.reading.ids import lot_name
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.tables.items import Item
from isched_core.bundled.plant.tables.measures import Measures
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import InputError, quoted
from isched_core.model.supply import Entry, Identity
from isched_core.model.units import Number

NO_PARTS: Mapping[str, Entry] = {}


def _counts() -> defaultdict[str, Exact]:
    return defaultdict(int)


@dataclass(eq=False, slots=True)
class Work:
    """One step of one lot."""

    id: str
    #: What it says of the lot.
    identity: Identity
    step: Step
    line: Line
    item: str | None
    quantity: Exact | None
    #: Its lot's place in the order's tree.
    rank: tuple[int, ...]
    #: By id, what an earlier plan recorded of it: of its loads, and of their rests.
    parts: Mapping[str, Entry]
    predecessors: list["Work"] = field(default_factory=list)
    #: When the last of its bought parts comes.
    arrival: Exact = 0
    #: Nothing needs its lot any more.
    is_spare: bool = False
    #: See the fields of `Entry` with these names.
    drawn: defaultdict[str, Exact] = field(default_factory=_counts)
    taken: defaultdict[str, Exact] = field(default_factory=_counts)
    given: defaultdict[str, Exact] = field(default_factory=_counts)
    stock_count: Exact | None = None
    first_name: str | None = None

    @property
    def is_begun(self) -> bool:
        return bool(self.parts) and any(entry.is_begun for entry in self.parts.values())

    @property
    def lot(self) -> str:
        """The name of its lot, with the number."""
        return lot_name(self.identity.lot, self.identity.lot_number)

    @property
    def pieces(self) -> Exact | None:
        """A quantity on the routing's row beats the lot's."""
        pieces: Exact | None = self.step.values.get("quantity", self.quantity)
        return pieces

    def as_recorded(self) -> "Work":
        """For an order on hold: it keeps what the plan recorded of it, and waits only for work that has begun."""
        entry, self.is_spare = self.parts.get(self.id, Entry()), True
        self.predecessors = [before for before in self.predecessors if before.is_begun]
        for counts, recorded in ((self.drawn, entry.drawn), (self.taken, entry.taken), (self.given, entry.given)):
            counts.update((key, exact_quantity(pieces)) for key, pieces in (recorded or {}).items())
        return self

    def left_to_take(self, item: str) -> Exact:
        """Of what the previous plan gave it from lots of other lines."""
        recorded = (self.parts[self.id].taken or {}).get(item, 0) if self.id in self.parts else 0
        return max(0, exact_quantity(recorded) - self.taken.get(item, 0))

    def left_to_draw(self, item: str) -> Exact | None:
        """Of what the earlier plan recorded; None if it recorded nothing."""
        recorded = (self.parts[self.id].drawn or {}).get(item) if self.id in self.parts else None
        return None if recorded is None else max(0, exact_quantity(recorded) - self.drawn.get(item, 0))

    @property
    def recorded_quantity(self) -> Exact | None:
        stated = [entry.quantity for entry in self.parts.values() if not entry.share]
        return sum(map(exact_quantity, stated)) if stated and None not in stated else None


@dataclass(eq=False, slots=True)
class Demand:
    """The pieces of one item that a line needs in one place."""

    line: Line
    item: str | None
    quantity: Exact | None
    #: What is not covered yet.
    left: Exact
    #: The names from its order, through the line, down to this item.
    path: tuple[str, ...]
    #: That of the most important line that waits for it.
    importance: tuple[Exact | float, ...]
    #: Its place in the line's tree, which is empty for what was ordered.
    rank: tuple[int, ...] = ()
    #: The steps that need the pieces, and their lot. What was ordered has none.
    users: Sequence[Work] = ()
    lot: "Lot | None" = None
    #: The step that needs them has begun, so it has had them.
    is_settled: bool = False
    #: Whether it belongs to a second or later lot of something.
    is_further: bool = False
    route: Route | None = None
    #: That of its lots. It has none if it is bought, or if its route is done once.
    name: str = ""
    #: Without lots: whether its route stays as it was planned, and whether it may still take parts from anywhere.
    is_kept: bool = False
    is_open: bool = True

    def identity(self, name: str, number: int = 1) -> Identity:
        """That of a lot for it."""
        return Identity(name, number, is_top=not self.rank, parent=self.users[0].lot if self.users else "")


@dataclass(eq=False, slots=True)
class Lot:
    line: Line
    works: dict[Step, Work]
    #: Its last steps, and its good pieces.
    lasts: list[Work]
    output: Exact
    takers: list[Demand] = field(default_factory=list)

    @property
    def new_scrap(self) -> Exact:
        return sum(exact_quantity(entry.new_scrap) for work in self.works.values() for entry in work.parts.values())


class Lots:
    """Makes lots. `parts` are those of an earlier plan, by the id of their work."""

    def __init__(self, catalogue: Catalogue, measures: Measures, parts: Mapping[str, Mapping[str, Entry]]) -> None:
        self._catalogue, self._measures, self._parts = catalogue, measures, parts

    def new(self, demand: Demand, route: Route, number: int, quantity: Exact | None) -> Lot:
        """It begins with so many pieces that `quantity` are left after the scrap that is expected."""
        name, identity = lot_name(demand.name, number), demand.identity(demand.name, number)
        line, item, rank = demand.line, demand.item, (*demand.rank, number)
        works = {
            step: Work(f"{name}/{step.name}", identity, step, line, item, quantity, rank, NO_PARTS)
            for step in route.steps
        }
        outline, output = self._catalogue.outline(route), 1 if quantity is None else quantity
        self.allow_for_scrap(works, outline, item, output)
        return Lot(line, _linked(works), [works[step] for step in outline.lasts], output)

    def allow_for_scrap(self, works: Mapping[Step, Work], outline: Outline, item: str | None, output: Exact) -> None:
        wanted: dict[Step, Exact] = {}
        for step in reversed(outline.in_order) if outline.has_scrap or self._catalogue.item(item).allowance else ():
            pieces = wanted.get(step, output) * (factor := self._allowance(step, outline, item))
            works[step].quantity = pieces = (
                ceil(pieces) if factor != 1 and self._is_counted(item, output) else simplest(pieces)
            )
            for before in step.predecessors:
                wanted[before] = max(pieces, wanted.get(before, 0))

    def recorded(
        self, old: PreviousLot, route: Route, line: Line, item: str | None, wanted: Exact | None, rank: tuple[int, ...]
    ) -> Lot:
        """A lot of the earlier plan, less what was scrapped. One with no recorded quantity has the `wanted` one."""
        outline, works = self._catalogue.outline(route), {}
        for step in route.steps:
            id = f"{lot_name(old.name, old.identity.lot_number)}/{step.name}"
            works[step] = Work(id, old.identity, step, line, item, wanted, rank, self._parts.get(id, NO_PARTS))
        stated = {step: work.recorded_quantity for step, work in works.items()}
        whole = max((each for each in stated.values() if each is not None), default=None)
        if whole is None or outline.has_quantities:
            output = 1 if wanted is None else wanted
            return Lot(line, _linked(works), [works[step] for step in outline.lasts], output)
        real, expected = dict[Step, Exact](), dict[Step, Exact]()
        for step in outline.in_order:
            work, own = works[step], stated[step]
            coming = [(real if work.is_begun else expected)[before] for before in step.predecessors if before in real]
            work.quantity = pieces = min([whole if own is None else own, *coming])
            real[step] = max(0, pieces - sum(exact_quantity(entry.scrap) for entry in work.parts.values()))
            good = simplest(Fraction(pieces, factor := self._allowance(step, outline, item)))
            expected[step] = min(real[step], floor(good) if factor != 1 and self._is_counted(item, pieces) else good)
        output = min(expected[step] for step in outline.lasts)
        kept = {step: work for step, work in _linked(works).items() if work.quantity or work.is_begun}
        for work in kept.values():
            work.predecessors = [before for before in work.predecessors if before.step in kept]
        return Lot(line, kept, [kept[step] for step in outline.lasts if step in kept], output)

    def _allowance(self, step: Step, outline: Outline, item: str | None) -> Exact:
        of_item = self._catalogue.item(item).allowance if step in outline.lasts else None
        factor: Exact = step.values.get("allowance", 1) * (of_item or 1)
        return factor

    def _is_counted(self, item: str | None, quantity: Exact) -> bool:
        is_divisible = self._measures.is_divisible(item)
        return quantity == int(quantity) if is_divisible is None else not is_divisible


def _linked(works: dict[Step, Work]) -> dict[Step, Work]:
    for step, work in works.items():
        try:
            work.predecessors += map(works.__getitem__, step.predecessors)
        except KeyError:
            cause = "is linked to another item's step; beside orders, only a bill can join items"
            raise InputError(f"{quoted(step.id)} {cause}") from None
    return works


def plain_number(number: Exact) -> Number:
    if number > 10**18:
        raise InputError("a quantity or weight is over 10^18")
    return number if isinstance(number, int) else float(number)


def lot_quantities(quantity: Exact, lot_size: Exact | None, item: Item) -> Iterator[Exact]:
    """Full lots and a rest, each raised to the item's minimum and multiple."""
    if lot_size and item.lot_multiple:
        lot_size = lot_size // item.lot_multiple * item.lot_multiple or item.lot_multiple
    return map(item.raised, sizes_of_lots(quantity, lot_size and item.raised(lot_size)))


def sizes_of_lots(quantity: Exact, lot_size: Exact | None) -> Iterable[Exact]:
    """Full lots, and a rest."""
    if not lot_size or quantity <= lot_size:
        return [quantity]
    count, rest = divmod(quantity, lot_size)
    return (lot_size if number < count else simplest(rest) for number in range(count + bool(rest)))


def combined(demands: Sequence[Demand], window: Exact | None) -> Iterator[list[Demand]]:
    """The demands that are made or bought together: those whose orders are due within `window` of the first."""
    group: list[Demand] = []
    for demand in demands:
        if group and not (window is not None and _are_combined(group[0], demand, window)):
            yield group
            group = []
        group.append(demand)
    yield from [group] * bool(group)


def _are_combined(first: Demand, other: Demand, window: Exact) -> bool:
    one, two = (each.line.deadline if each.line.due is None else each.line.due for each in (first, other))
    is_close = one is two if one is None or two is None else -window <= two - one <= window
    is_alike = first.route is other.route and first.line.turn is other.line.turn
    return is_close and is_alike and first.is_open and other.is_open
