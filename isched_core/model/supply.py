"""What a plant's problem knows of its pieces. No solver looks at any of it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from isched_core.model.units import Number

#: The sources of an allotment.
MADE, STOCK, RECEIPT, BOUGHT, SHORT, USED, SURPLUS = "made", "stock", "receipt", "bought", "short", "used", "surplus"
SHARED = "shared"
#: Ends the id of the operation of no length in which several lots or loads of an order end.
ALL = " (all)"


class Allotment(NamedTuple):
    """Where some of an order's pieces come from.

    `source` is "made", "stock", "receipt", "bought" (within its lead time), "short" (nothing covers them), "used" (the
    step that needs them has begun), "shared" (from a lot of another order or line) or "surplus" (they are made or
    bought, and nothing needs them).
    """

    order: str | None
    item: str
    quantity: Number
    source: str
    #: The operations that need them; none for what was ordered.
    operations: tuple[str, ...] = ()
    #: When bought or received pieces arrive: a date, or a time if the problem has no clock.
    arrival: datetime | Number | None = None


class Identity(NamedTuple):
    """Which work an operation is. Its id is made of these names, but cannot be taken apart, as they may hold any text.

    The operation of no length in which several lots end has none of them.
    """

    #: The name that all lots for one need have, and which of them this is.
    lot: str = ""
    lot_number: int = 1
    #: Empty where the id is not made of the lot and the step, as that of a linked operation may be the user's own.
    step: str = ""
    #: Whether the lot is of the item that was ordered. If not, the lot that it was made for, with its number.
    is_top: bool = False
    parent: str = ""
    #: For a further load or a rest, the id of the whole step. For a rest, also that of the work that was broken off.
    part_of: str = ""
    rest_of: str = ""
    #: The item of its order line, None if that is not known; what follows the item in the line's name; and its number.
    line_item: str | None = None
    line_suffix: str = ""
    line_number: str = ""
    #: Where the order alone does not tell the line: its quantity, its due date and the pieces that it has had.
    line_quantity: Number | None = None
    line_due: str = ""
    line_done: Number = 0

    @property
    def line_name(self) -> str:
        return (self.line_item or "") + self.line_suffix


class Entry(NamedTuple):
    """What a plan records of an operation beside its placement, so that the next plan can go on from it."""

    order: str | None = None
    item: str | None = None
    step: str | None = None
    quantity: Number | None = None
    #: Its order line in words, where the order alone does not tell.
    line: str | None = None
    scrap: Number = 0
    #: For the rest of an interrupted operation: the share of the run that is left.
    share: float | None = None
    is_begun: bool = False
    is_pinned: bool = False
    #: It ended after the due date that it had then.
    is_late: bool = False
    #: By item: the pieces that it takes from stock and receipts, and not from a lot.
    drawn: Mapping[str, Number] | None = None
    #: For those items: all that the stock and the receipts listed. Once it has begun, only while they still list that.
    listed: Mapping[str, Number] | None = None
    #: These two are known only while rescheduling.
    is_finished: bool = False
    new_scrap: Number = 0
    #: By item: the pieces that it takes from lots of other lines.
    taken: Mapping[str, Number] | None = None
    #: On the last step of a lot that lines share: by the operation that takes them, the pieces that go to other lines.
    given: Mapping[str, Number] | None = None
    #: There too: the stock of its item.
    stock_count: Number | None = None
    #: By the start of each booking so far: its good pieces, and its scrap.
    booked: Mapping[str, Number] | None = None
    scrapped: Mapping[str, Number] | None = None
    #: On one operation of a plan that replaced another: the moment for which it was made.
    planned_at: str | None = None
    #: How much of what is `listed` was stock.
    on_hand: Mapping[str, Number] | None = None
    #: The name that its lot had when it was first planned, if that was another. The work order's number comes from it.
    first_name: str | None = None
    #: None where a file has only the id, until `Origin.identified` has read that.
    identity: Identity | None = None

    @property
    def rest_of(self) -> str:
        """The id of the operation of which it is the rest, if any."""
        return self.identity.rest_of if self.identity else ""


#: The fields of an entry that a table keeps together in one column.
RECORD_FIELDS = Entry._fields[Entry._fields.index("taken") :]


class AddedRow(NamedTuple):
    """An order or a break that is not in the plant's own tables."""

    table: str
    cells: dict[str, Any]


class Origin(Protocol):
    """The plant from which a problem was exploded."""

    #: Whether the explosion was given a plan.
    is_replanned: bool
    #: False for a plain table of operations, where a plan changes nothing unless it has rests.
    has_lots: bool
    #: The machines that get no work, and each order and item that a closed line had.
    down: set[str]
    closed: set[tuple[str | None, str]]
    #: The names of all its orders, closed ones too.
    orders: set[str | None]
    #: Those of them that only fill up a safety stock, those that were shipped or done, and those on hold.
    replenishments: set[str | None]
    shipped: set[str | None]
    held: set[str | None]
    #: The items that could have been shared out, or cut into lots, in another way.
    choices: Sequence[str]
    #: What the tables that `changed` added were taken to mean.
    meanings: Sequence[str]
    #: Those that its machines work by.
    calendars: set[str]
    #: The members of each group of machines.
    groups: Mapping[str, Collection[str]]

    @property
    def entries(self) -> Mapping[str, Entry]:
        """Those of its operations."""

    @property
    def is_provisional(self) -> bool:
        """Whether it has held back warnings, which a plan may make needless."""

    def identified(self, entries: Mapping[str, Entry]) -> dict[str, Entry]:
        """A plan's entries, each with an identity."""

    def given(self, entries: Mapping[str, Entry], notes: Sequence[str], now: str | None) -> Any:
        """The problem of what is still needed `now`, given the lots of a plan. `notes` have been told already."""

    def changed(
        self,
        problem: Any,
        *,
        sheets: Sequence[Any] = (),
        line: tuple[str, str, Number, int] | None = None,
        like: Sequence[str] = (),
    ) -> Any:
        """Its `problem` with further tables, or a further order: its name, item, quantity, and turn for parts.

        It has one more machine like each of `like`.
        """

    def with_rows(self, problem: Any, rows: Iterable[AddedRow]) -> Any:
        """Its problem with those of the rows that it lacks. An order that the plant has by now is the plant's."""

    def times(self, id: str, machines: Sequence[str]) -> tuple[Number, Number, Number | None]:
        """The setup, the run and the pieces of the whole lot that an operation works on."""

    def is_join(self, id: str) -> bool:
        """Whether it is the operation of no length in which several lots or loads of an order end."""

    def imbalances(self, entries: Mapping[str, Entry]) -> list[str]:
        """In words, where a plan's pieces do not add up."""
