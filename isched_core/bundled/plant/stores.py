"""Shares out the stock and the receipts, buys the rest, and keeps the account of where every piece comes from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from isched_core.bundled.plant.earlier import exact_quantity
from isched_core.bundled.plant.lots import Work
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.tables.items import Item, Receipt
from isched_core.bundled.plant.tables.orders import Line
from isched_core.errors import quoted
from isched_core.model.supply import BOUGHT, RECEIPT, SHORT, STOCK, Entry
from isched_core.notes import Concern

SURPLUS_NOTE = "A surplus is left, since lots that have begun stay as they are"


@dataclass(eq=False, slots=True)
class Want:
    """The pieces of one item that a line needs in one place."""

    line: Line
    item: str | None
    quantity: Exact | None
    #: What is not covered yet.
    left: Exact
    #: The items from the line's own down to this one, and its place in that tree.
    path: tuple[str, ...]
    rank: tuple[int, ...] = ()
    users: Sequence[Work] = ()
    #: The step that needs them has begun, so it has had them.
    is_settled: bool = False
    #: Whether it belongs to a second or later lot of something.
    is_further: bool = False


@dataclass(slots=True)
class Cover:
    line: Line
    item: str | None
    quantity: Exact
    source: str
    users: Sequence[Work] = ()
    arrival: Exact | None = None


class Stores:
    def __init__(self, supplies: Mapping[str, Sequence[Receipt]], messages: Messages) -> None:
        self.supplies, self._messages = supplies, messages
        self._left = {item: list(reversed(own)) for item, own in supplies.items()}
        self.covers: list[Cover] = []
        #: Whether the stock table still counts what started work has drawn.
        self.is_old = False
        #: By item, of the needs that are still open: what the earlier plan left to the stock, and what lots that have
        #: begun, and those that have finished, make.
        self.taken_earlier, self.begun, self.finished = (defaultdict[str, Exact](int) for _ in range(3))

    def listed(self, item: str) -> Exact:
        return sum(each.quantity for each in self.supplies.get(item, ()))

    def take_off_drawn(self, entries: Iterable[Entry]) -> None:
        """A stock that is just as the plan found it has not been counted again since work drew from it."""
        drawing, gone = [entry for entry in entries if entry.listed], defaultdict[str, Exact](int)
        counts = {pair for entry in drawing for pair in (entry.listed or {}).items()}
        self.is_old = all(exact_quantity(count) == self.listed(item) for item, count in counts)
        for entry in drawing if self.is_old else ():
            for item, recorded in (entry.drawn or {}).items():
                if entry.is_begun and recorded:
                    gone[item] += exact_quantity(recorded)
        for item, pieces in gone.items():
            text = "This stock is as it was when the plan was made, so what started work has drawn is taken off"
            self._messages.note(text, f"{float(pieces):g} of {quoted(item)}")
            self.taken_earlier[item] += pieces
            while pieces and (left := self._left.get(item)):
                time, there = left.pop()
                left += [Receipt(time, there - pieces)] * (there > pieces)
                pieces -= min(there, pieces)

    def cover(self, want: Want, quantity: Exact, source: str, arrival: Exact | None = None) -> None:
        want.left -= quantity
        self.covers.append(Cover(want.line, want.item, quantity, source, want.users, arrival))
        for user in want.users if arrival else ():
            user.arrival = max(user.arrival, arrival or 0)
        line = want.line
        if arrival and not want.users and line.due is not None and arrival > line.due:
            self._messages.warn("these orders wait for pieces that come after their due dates", line.order or "")

    def take(self, want: Want) -> None:
        left = self._left.get(want.item or "")
        while left and want.left:
            time, there = left.pop()
            self.cover(want, taken := min(there, want.left), STOCK if time is None else RECEIPT, time)
            left += [Receipt(time, there - taken)] * (there > taken)
            self._messages.note("Stock is used for" if time is None else "Receipts are used for", want.item or "")

    def buy(self, want: Want, item: Item) -> None:
        if item.lead_time is None and want.item in self.supplies:
            self.cover(want, want.left, SHORT)
        else:
            self.cover(want, want.left, BOUGHT, item.lead_time)
            self._messages.note("Components with no routing are bought", want.item or "")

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
            if spare := min(begun, sum(each.quantity for each in self._left.get(item, ()) if each.time is None)):
                self._messages.note(SURPLUS_NOTE, f"{float(spare):g} of {quoted(item)} in stock")
        for item, finished in self.finished.items():
            stock = sum(each.quantity for each in self.supplies.get(item, ()) if each.time is None)
            if finished and (beyond := stock - self.taken_earlier[item] - finished) >= 0:
                text = "the stock seems to hold finished lots of the plan, which then count twice; leave them out of it"
                concern = Concern.DOUBT if beyond else Concern.WRONG_PLAN
                self._messages.warn(text, f"{float(finished):g} of {quoted(item)}", concern=concern)
