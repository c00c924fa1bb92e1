"""The lots of an earlier plan, and which of today's order lines each was made for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, count

from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.ids import joined, lot_name
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.tables.orders import Line
from isched_core.errors import InputError, quoted
from isched_core.model.supply import Entry, Identity
from isched_core.model.time.clock import Clock, iso

# In the record of a shared lot, these take the pieces that other lines have had, and those that the stock now counts.
_USED, _STOCK = "used", "stock"


def exact_quantity(quantity: object) -> Exact:
    """A plan holds a third as 0.3333333333333333."""
    return quantity if isinstance(quantity, int) else simplest(Fraction(str(quantity)).limit_denominator(10**9))


@dataclass(eq=False)
class PreviousLot:
    identity: Identity
    item: str | None
    entries: list[Entry] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Without its number."""
        return self.identity.lot

    @property
    def is_begun(self) -> bool:
        return any(entry.is_begun for entry in self.entries)

    @property
    def is_finished(self) -> bool:
        return all(entry.is_finished for entry in self.entries)

    @property
    def given(self) -> dict[str, Exact]:
        return {id: exact_quantity(pieces) for entry in self.entries for id, pieces in (entry.given or {}).items()}

    def is_shelved(self, on_hand: Exact) -> bool:
        """Whether it is finished and its item's stock has been counted again, so that the stock has its pieces."""
        counts = (entry.stock_count for entry in self.entries if entry.stock_count is not None)
        return self.is_finished and any(exact_quantity(each) != on_hand for each in counts)

    @property
    def quantity(self) -> Exact:
        by_step = grouped((entry.identity and entry.identity.step, entry.quantity or 0) for entry in self.entries)
        return min(sum(map(exact_quantity, quantities)) for quantities in by_step.values())


@dataclass(eq=False)
class PreviousLine:
    #: That of one of its operations.
    identity: Identity = field(default_factory=Identity)
    lots: list[PreviousLot] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.identity.line_name

    @property
    def tops(self) -> list[PreviousLot]:
        return [lot for lot in self.lots if lot.identity.is_top]

    @property
    def quantity(self) -> Exact:
        ordered = self.identity.line_quantity
        return sum(lot.quantity for lot in self.tops) if ordered is None else exact_quantity(ordered)

    @property
    def is_finished(self) -> bool:
        return all(lot.is_finished for lot in self.tops or self.lots)


class PreviousLots:
    """Each of the `entries` has an identity."""

    def __init__(self, entries: Mapping[str, Entry], clock: Clock | None, messages: Messages) -> None:
        self._clock, self._messages = clock, messages
        #: By the id of a step of a lot: the entries of its loads and rests.
        self.parts: dict[str, dict[str, Entry]] = {}
        self._lots: dict[str | None, dict[str, PreviousLot]] = {}
        self._gone: set[str] = set()
        self._entries, self._open_joins = entries, set[str]()
        #: The entries of the lines that are still open.
        self.staying: dict[str, Entry] = {}
        for id, entry in entries.items():
            identity = entry.identity or Identity()
            self.parts.setdefault(identity.part_of or id, {})[id] = entry
            if identity.step:
                name = lot_name(identity.lot, identity.lot_number)
                lot = self._lots.setdefault(entry.order, {}).setdefault(name, PreviousLot(identity, entry.item))
                lot.entries.append(entry)
                lot.ids.append(id)

    def note_open(self, lines: Iterable[Line]) -> None:
        """Call when all lines are matched."""
        self._open_joins = {line.joining_id for line in lines if self.parts and not line.is_closed}
        orders = {line.order for line in lines if not line.is_closed}
        self.staying = {id: own for id, own in self._entries.items() if own.order in orders and id not in self._gone}

    @property
    def leaving(self) -> list[Entry]:
        return [entry for id, entry in self._entries.items() if id not in self.staying]

    @cached_property
    def given_to(self) -> defaultdict[str, Exact]:
        """By operation, the pieces of finished or running lots that it was to take."""
        given = defaultdict[str, Exact](int)
        for lot in (lot for lots in self._lots.values() for lot in lots.values() if lot.entries[-1].is_begun):
            for id, pieces in lot.given.items():
                given[id] += pieces
        return given

    def awaited(self, lot: PreviousLot) -> dict[str, Exact]:
        """What it still holds for other lines: they have neither used it, nor closed since it finished."""

        def waits(id: str) -> bool:
            entry = self._entries.get(id)
            if entry is None or id in self._open_joins:
                return id in self._open_joins
            return not entry.is_begun and (not lot.is_finished or (id in self.staying and entry.item is not None))

        return {id: pieces for id, pieces in lot.given.items() if waits(id)}

    def goes_on(self, lot: PreviousLot) -> bool:
        """For an order on hold: whether others wait for the lot, or did so when an earlier plan went on with it."""
        return lot.is_begun and bool(self.awaited(lot) or _STOCK in lot.given)

    def handed_over(self, lot: PreviousLot, line: Line, output: Exact, on_hand: Exact) -> dict[str, Exact]:
        """By who has them, the pieces of a shared lot that are no longer there."""
        awaited = self.awaited(lot)
        used = sum(pieces for id, pieces in lot.given.items() if id not in awaited and id != _STOCK)
        gone = {key: pieces for key, pieces in ((_USED, used), (_STOCK, lot.given.get(_STOCK, 0))) if pieces}
        rest = max(0, output - used)
        if line.is_closed:
            gone[_STOCK] = max(0, rest - sum(awaited.values())) if lot.is_finished else gone.get(_STOCK, 0)
        elif line.is_held:  # for `goes_on`
            gone.setdefault(_STOCK, 0)
        elif line.is_safety_stock and lot.item == line.item and lot.is_shelved(on_hand):
            gone[_STOCK] = rest
        return gone

    def orphans(self, on_hand: Callable[[str], Exact]) -> dict[Line, PreviousLine]:
        """The lots of closed lines that have begun and that open lines wait for, each with a line to keep it in."""
        found = {}
        for order, lots in self._lots.items():
            gone = [lot for lot in lots.values() if lot.ids[0] not in self.staying and lot.is_begun]
            shared = [
                lot
                for lot in gone
                if self.awaited(lot) or (_STOCK in lot.given and not lot.is_finished)
                if not lot.is_shelved(on_hand(lot.item or ""))
            ]
            parts = grouped((lot.identity.parent, name) for name, lot in lots.items())
            below = [name for name, lot in lots.items() if lot in shared and not lot.is_finished]
            for name in below:
                below += parts.pop(name, [])
            needed = {*shared, *(lots[name] for name in below)}
            if kept := [lot for lot in gone if lot in needed]:
                as_parts = [replace(lot, identity=lot.identity._replace(is_top=False)) for lot in kept]
                found[Line(order, shared[0].item, 0, is_closed=True)] = PreviousLine(lots=as_parts)
        return found

    def first_names(self, items: Mapping[str, str | None], served: Mapping[str, set[str | None]]) -> dict[str, str]:
        """For today's lots that were first planned under another name, that name. No two lots get the same.

        By the name of a lot, `items` has its item, and `served` the orders of one that may be shared. Such a lot takes
        the place of one that is gone before it began, if they have an order in common.
        """
        olds = {name: lot for lots in self._lots.values() for name, lot in lots.items()}
        known = {name: lot.entries[0].first_name or name for name, lot in olds.items()}
        found, gone = {name: known[name] for name in items if name in known}, dict[tuple[object, object], str]()
        for name, lot in olds.items():
            takers = (self._entries[id] for id in (lot.ids[0], *lot.given) if id in self._entries)
            for taker in takers if name not in items and not lot.is_begun else ():
                gone.setdefault((lot.item, taker.order), known[name])
        taken = set(found.values())
        for name in (name for name in served if name not in found):
            earlier = sorted(filter(None, (gone.get((items[name], order)) for order in served[name])))
            options = chain(earlier, [name], (f"{name} ({number})" for number in count(2)))
            found[name] = next(option for option in options if option not in taken)
            taken.add(found[name])
        return {name: first for name, first in found.items() if first != name}

    def names(self, order: str | None) -> set[str]:
        return {lot.name for lot in self._lots.get(order, {}).values()}

    def due(self, line: Line) -> str:
        """As a plan records it."""
        if line.due is None:
            return ""
        return iso(self._clock.moment(float(min(line.due, 10**9))), " ") if self._clock else str(line.due)

    def matched(self, lines: Sequence[Line]) -> dict[Line, PreviousLine]:
        """For the lines of one order. They take the names that they had, and new ones get names that none had."""
        olds, found = self._old_lines(lines[0].order), dict[Line, PreviousLine]()
        for item, same in grouped((line.item or "", line) for line in lines).items():
            found |= self._paired(same, [old for old in olds.values() if old.identity.line_item == item])
        taken, staying = set(olds), {old for line, old in found.items() if not line.is_closed}
        self._gone.update(id for old in olds.values() if old not in staying for lot in old.lots for id in lot.ids)
        # Lines that closed long ago most likely had the first names, and old actuals may still use those.
        closed = dict.fromkeys(line for line in lines if olds and line.is_closed)
        for line in (*closed, *(line for line in lines if line not in closed)):
            suffix, number = f" (line {line.number})" * bool(line.number), 1
            line.suffix = suffix if line in closed else line.suffix
            while line not in found and line.name in taken:
                line.suffix = f"{suffix} ({(number := number + 1)})"
            if old := found.get(line):
                line.suffix, line.number = old.identity.line_suffix, old.identity.line_number
            taken.add(line.name)
        return found

    def _old_lines(self, order: str | None) -> dict[str, PreviousLine]:
        olds: dict[str, PreviousLine] = {}
        for lot in self._lots.get(order, {}).values():
            if lot.identity.line_item is not None:
                old = olds.setdefault(lot.identity.line_name, PreviousLine(lot.identity))
                old.identity = lot.identity if lot.entries[0].line else old.identity
                old.lots.append(lot)
        return olds

    def _paired(self, lines: list[Line], olds: list[PreviousLine]) -> dict[Line, PreviousLine]:
        """Lines of one item. The likest are paired first, and closed lines with finished lots."""
        by_name = {old.name: old for old in olds}
        found = {line: by_name[line.name] for line in lines if line.number and line.name in by_name}
        if any(line.number for line in lines):
            olds = [old for old in olds if not old.identity.line_number]
        likenesses: tuple[Callable[[Exact | None, str], object], ...] = (
            lambda quantity, due: (quantity, due) if due else None,
            lambda quantity, due: due,
            lambda quantity, due: quantity,
            lambda quantity, due: "any",
        )
        for likeness in likenesses:
            new = grouped((likeness(line.quantity, self.due(line)), line) for line in lines if line not in found)
            olds = [old for old in olds if old not in found.values()]
            earlier = grouped((likeness(old.quantity, old.identity.line_due), old) for old in olds)
            for key in (key for key in new if key and key in earlier):
                found |= self._in_turn(new[key], earlier[key], are_alike=key != "any")
        return found

    def _in_turn(
        self, lines: list[Line], olds: list[PreviousLine], *, are_alike: bool
    ) -> Iterable[tuple[Line, PreviousLine]]:
        closed, open_ = ([line for line in lines if line.is_closed is wanted] for wanted in (True, False))
        olds = sorted(olds, key=lambda old: (not old.is_finished, len(old.name), old.name))
        finished = sum(old.is_finished for old in olds)
        # More lines than are open now: the others have closed, and most likely the finished ones have.
        gone = max(min(finished, len(closed)), len(olds) - len(open_))
        pairs, olds, unexplained = list(zip(closed, olds[:gone], strict=False)), olds[gone:], olds[finished:gone]
        begun = [old for old in (*olds, *unexplained) if any(lot.is_begun for lot in old.lots)]
        if not are_alike and begun and open_ and (open_[1:] or unexplained):
            raise InputError(
                f"work has begun on {quoted(joined(lines[0].order, begun[0].name))}, and the lines have changed "
                "so that it could belong to more than one; give the orders a line column"
            )
        if not are_alike and olds and olds[0].is_finished and olds[0].identity.line_due:
            text = "a finished line is gone, and the new one with another quantity and due date is made in full"
            self._messages.warn(text, quoted(joined(lines[0].order, olds[0].name)))
            return pairs
        by_name = {old.name: old for old in olds}
        pairs += [(line, by_name.pop(line.name)) for line in open_ if line.name in by_name]
        paired = {line for line, _ in pairs}
        return pairs + list(zip([line for line in open_ if line not in paired], by_name.values(), strict=False))
