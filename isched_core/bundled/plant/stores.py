"""The stock, the receipts, the purchases and what lots leave over, and the account of where every piece comes from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

from isched_core.bundled.plant.lots import Demand, Lot, Work
from isched_core.bundled.plant.previous_lots import exact_quantity
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.tables.items import Item, Receipt
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.working_time import WorkingTime
from isched_core.errors import quoted
from isched_core.model.supply import BOUGHT, MADE, RECEIPT, SHARED, SHORT, STOCK, Entry
from isched_core.notes import Concern

SURPLUS_NOTE = "A surplus is left, since lots that have begun stay as they are"


@dataclass(eq=False, slots=True)
class Supply:
    """Pieces of one item from one place: the shelf, a receipt, a purchase or a lot."""

    item: str | None
    source: str
    quantity: Exact
    #: What nobody has taken yet.
    left: Exact
    #: When it is there. For a lot that is an estimate, and its takers wait for its last steps.
    time: float = 0
    arrival: Exact | None = None
    receipt: Receipt | None = None
    lot: Lot | None = None
    takers: list[Demand] = field(default_factory=list)


@dataclass(slots=True)
class Cover:
    line: Line
    item: str | None
    quantity: Exact
    source: str
    users: Sequence[Work] = ()
    arrival: Exact | None = None


class Stores:
    """`supplies` are the stock and the receipts as the tables list them. Nothing is ordered before `now`."""

    def __init__(
        self, supplies: Mapping[str, Sequence[Receipt]], time: WorkingTime, now: Exact, messages: Messages
    ) -> None:
        self.supplies, self.time, self.now, self._messages = supplies, time, now, messages
        self.held = {item: [_supply(item, each) for each in own] for item, own in supplies.items()}
        self.purchases: list[Supply] = []
        self.covers: list[Cover] = []
        #: The lots of other lines that a line's own item comes from.
        self.awaited: dict[Line, list[Work]] = {}
        #: The items of which the stock table still counts what started work has drawn.
        self.uncounted: set[str] = set()
        #: By item, of the needs that are still open: what the previous plan left to the stock, and what lots that have
        #: begun, and those that have finished, make.
        self.taken_before, self.begun, self.finished = (defaultdict[str, Exact](int) for _ in range(3))
        self._arrivals: dict[Item, Exact] = {}

    def listed(self, item: str) -> Exact:
        return sum(each.quantity for each in self.supplies.get(item, ()))

    def on_hand(self, item: str) -> Exact:
        return sum(each.quantity for each in self.supplies.get(item, ()) if each.time is None)

    def first_time_with(self, item: str, quantity: Exact) -> float:
        """When the stock and the receipts have that many, if nobody else takes any."""
        for supply in self.held.get(item, ()):
            if (quantity := quantity - supply.left) <= 0:
                return supply.time
        return inf

    def take_off_drawn(self, entries: Iterable[Entry]) -> None:
        """Takes what started work has drawn off a stock that has not been counted again since the plan was made."""
        drawing = [entry for entry in entries if entry.listed]
        rises = {item: self._rises(entry, item) for entry in drawing for item in entry.listed or ()}
        if any(on_hand < 0 for on_hand, _ in rises.values()):  # one count has fallen, so the whole table is new
            return
        draws = grouped((item, entry) for entry in drawing if entry.is_begun for item in entry.listed or ())
        for item, own in draws.items():
            pieces = [exact_quantity((entry.drawn or {}).get(item, 0)) for entry in own]
            on_hand, listed = rises[item]
            # Receipts that are no longer listed may have come, and filled the shelf up to its old count.
            if on_hand or 0 < sum(pieces) <= -listed:
                continue
            self.uncounted.add(item)
            # Where the receipts have changed, those that are still to come may be new ones.
            supplies = [each for each in self.held.get(item, ()) if not listed or each.time <= self.now]
            for entry, left in zip(own, pieces, strict=True):
                for supply in sorted(supplies, key=lambda each: reserved_for(each) != entry.order):
                    supply.left -= (taken := min(supply.left, left))
                    left -= taken
            if gone := sum(each.quantity - each.left for each in supplies):
                text = "This stock is as it was when the plan was made, so what started work has drawn is taken off"
                self._messages.note(text, f"{float(gone):g} of {quoted(item)}")
                self.taken_before[item] += gone

    def warn_of_closed_draws(self, entries: Iterable[Entry]) -> None:
        """These leave the plan, so no later plan could take off what they have drawn."""
        for entry in (entry for entry in entries if entry.is_begun):
            for item in entry.listed or ():
                on_hand, listed = self._rises(entry, item)
                if not on_hand and self.on_hand(item) and (entry.drawn or {}).get(item, 0) > max(0, -listed):
                    text = "this stock is as it was before closed orders drew on it, so it may need counting again"
                    self._messages.warn(text, quoted(item), concern=Concern.DOUBT)

    def _rises(self, entry: Entry, item: str) -> tuple[Exact, Exact]:
        """By how much the stock, and the stock with the receipts, exceed what the plan found."""
        listed = exact_quantity((entry.listed or {})[item])
        rise = self.listed(item) - listed
        if entry.on_hand and item in entry.on_hand:
            return self.on_hand(item) - exact_quantity(entry.on_hand[item]), rise
        return 0 if self.on_hand(item) == listed else rise, rise  # older plans record only the sum

    def cover(self, demand: Demand, quantity: Exact, source: str, arrival: Exact | None = None) -> None:
        demand.left -= quantity
        self.covers.append(Cover(demand.line, demand.item, quantity, source, demand.users, arrival))
        for user in demand.users if arrival else ():
            user.arrival = max(user.arrival, arrival or 0)
        line = demand.line
        if arrival and not demand.users and line.due is not None and arrival > line.due:
            self._messages.warn("these orders wait for pieces that come after their due dates", line.order or "")

    def take(self, demand: Demand, supply: Supply, most: Exact | None = None) -> None:
        """As many as it lacks and the supply has left."""
        if not (quantity := min(demand.left, supply.left) if most is None else most):
            return
        supply.left -= quantity
        supply.takers.append(demand)
        item, users, lot = demand.item or "", demand.users, supply.lot
        self.cover(demand, quantity, SHARED if lot and lot.line is not demand.line else supply.source, supply.arrival)
        if supply.receipt:
            self._messages.note("Stock is used for" if supply.source == STOCK else "Receipts are used for", item)
            if users and (demand.name or (not demand.route and supply.source == STOCK)):
                users[0].drawn[item] += quantity
        elif lot:
            lot.takers.append(demand)
            for user in users:
                user.predecessors += lot.lasts
            if lot.line is demand.line:
                if users and lot.lasts and demand.name != lot.lasts[0].identity.lot:
                    users[0].drawn.setdefault(item, 0)  # so that the next plan does not take it for stock
            else:
                lot.lasts[0].given[users[0].id if users else demand.line.joining_id] += quantity
                if users:
                    users[0].taken[item] += quantity
                elif not demand.line.is_safety_stock:
                    self.awaited.setdefault(demand.line, []).extend(lot.lasts)

    def arrival_of_purchase(self, item: Item) -> Exact | None:
        if item.lead_time is not None and item not in self._arrivals:
            self._arrivals[item] = (
                self.time.plus_days(self.now, item.lead_time) if item.in_working_days else self.now + item.lead_time
            )
        return self._arrivals.get(item)

    def buy(self, name: str | None, item: Item, quantity: Exact) -> Supply:
        """An item that has no lead time is short if its stock is listed, and otherwise taken to be there."""
        source, arrival = BOUGHT, self.arrival_of_purchase(item)
        if arrival is None and name in self.supplies:
            source = SHORT
        else:
            self._messages.note("Components with no routing are bought", name or "")
        self.purchases.append(Supply(name, source, quantity, quantity, float(arrival or 0), arrival))
        return self.purchases[-1]

    def warn(self) -> None:
        short = defaultdict[tuple[str | None, str | None], Exact](int)
        for each in self.covers:
            if each.source == SHORT:
                short[each.line.order, each.item] += each.quantity
        for (order, item), quantity in short.items():
            text = (
                "there is a shortage, and the plan assumes that the parts come in time (give a receipt or a lead time)"
            )
            self._messages.warn(text, f"{float(quantity):g} of {quoted(item)} for {quoted(order)}")
        for item, begun in self.begun.items():
            if spare := min(begun, sum(each.left for each in self.held.get(item, ()) if each.source == STOCK)):
                self._messages.note(SURPLUS_NOTE, f"{float(spare):g} of {quoted(item)} in stock")
        for item, finished in self.finished.items():
            if finished and (beyond := self.on_hand(item) - self.taken_before[item] - finished) >= 0:
                text = "the stock seems to hold finished lots of the plan, which then count twice; leave them out of it"
                concern = Concern.DOUBT if beyond else Concern.WRONG_PLAN
                self._messages.warn(text, f"{float(finished):g} of {quoted(item)}", concern=concern)


def _supply(item: str, receipt: Receipt) -> Supply:
    source, time = STOCK if receipt.time is None else RECEIPT, float(min(receipt.time or 0, 10**15))
    return Supply(item, source, receipt.quantity, receipt.quantity, time, receipt.time, receipt)


def supply_of(lot: Lot, item: str | None, time: float = 0) -> Supply:
    return Supply(item, MADE, lot.output, lot.output, time, lot=lot)


def reserved_for(supply: Supply) -> str | None:
    return supply.receipt.order if supply.receipt else None
