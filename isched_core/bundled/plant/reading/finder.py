"""Finds the operation that a row names: by its id, or by its order, item and step."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from isched_core.bundled.plant.reading.cells import step_key
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted
from isched_core.model.supply import Entry, Identity
from isched_core.notes import Concern


class Key(NamedTuple):
    operation: str | None
    order: str | None
    item: str | None
    step: str | None
    line: str | None


class Finder:
    """`subject` is what messages call the table."""

    def __init__(
        self, entries: Mapping[str, Entry], descriptions: Mapping[str, str | None], messages: Messages, subject: str
    ) -> None:
        self._entries, self._descriptions, self._messages, self._subject = entries, descriptions, messages, subject
        self._by_order = grouped((entry.order, id) for id, entry in entries.items())
        self._ids, self._orders = NearNames(entries), NearNames(set(filter(None, self._by_order)))
        self._items = NearNames({entry.item for entry in entries.values() if entry.item})

    def keys(self, table: Table) -> list[Key]:
        """By row, with each name spelled as the plant spells it."""
        names = (self._ids, self._orders, self._items, None, None)
        columns = (
            [known.restored(text, self._messages) if text and known else text for text in table.texts(field)]
            for field, known in zip(Key._fields, names, strict=True)
        )
        return list(map(Key, *columns))

    def matches(self, key: Key) -> list[str]:
        name, order, item, step, line = key
        for id in (name or "", f"{order}/{name}"):
            if id in self._entries and order in (None, self._entries[id].order):
                return [id]
        found, lines = [], dict[str, str]()
        for id in self._by_order.get(self.order_of(key), ()):
            entry = self._entries[id]
            identity = entry.identity if entry.identity and entry.identity.step else _identity_in(id)
            own = "" if identity.part_of else identity.step  # the step's name stands for its first part
            is_named = name and name in (self._descriptions.get(id), entry.step, own)
            if item in (None, entry.item) and (step_key(step) == step_key(entry.step or own) if step else is_named):
                found.append(id)
                lines |= {id: step_key(identity.line_number)} if identity.line_number else {}
        return [id for id in lines if lines[id] == step_key(line)] if lines and line else found

    def order_of(self, key: Key) -> str | None:
        """The one that the row names, or with which the id in it begins. An order's name may have slashes too."""
        name = key.operation or ""
        starts = [name[:at] for at, letter in enumerate(name) if letter == "/"]
        known = [start for start in starts if start in self._by_order]
        return key.order or (known[-1] if known else next(iter(starts), None))

    def id_of(self, key: Key, found: Sequence[str] | None = None) -> str | None:
        """The one of its matches, or of those `found`. None for work of an order that the plant no longer has."""
        found, order = self.matches(key) if found is None else found, self.order_of(key)
        if len(found) == 1:
            return found[0]
        if order is not None and order not in self._by_order:
            # Closed orders leave the export, so only a near match points to a row that is lost.
            near = self._orders.alike(order) or self._orders.one_typo_from(order)
            self._messages.warn(
                f"{self._subject} name orders that the plant does not have, and those rows are left out",
                quoted(order) + f" (it has {quoted(near)})" * bool(near),
                concern=Concern.WRONG_PLAN if near else Concern.DOUBT,
            )
            return None
        name = key.operation
        whole = "/".join(filter(None, [order, key.item, key.step or name]))
        words = quoted(whole if order and "/" not in (name or "") else name or key.step)
        if found:
            advice = "add the item, or " * (key.item is None) + "give the operation's id"
            raise InputError(f"{words} may be {' or '.join(map(quoted, found[:4]))}; {advice}")
        of_line = f" of line {quoted(key.line)}" * bool(key.line)
        raise InputError(f"unknown operation {words}{of_line}{self._messages.hint(words[1:-1], self._entries)}")


def _identity_in(id: str) -> Identity:
    """For an id that the user's file gives, such as a problem that was exploded earlier."""
    line = re.search(r" \(line (.*?)\)", id)
    return Identity(step=id.rpartition("/")[2], line_number=line[1] if line else "")
