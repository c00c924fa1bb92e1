"""Which lot a booking belongs to, when its row names only an order, an item and a step."""

from collections.abc import Mapping, Sequence
from math import inf

from isched_core.bundled.plant.reading.ids import rests_in
from isched_core.model.facts import FINISHED, STOPPED, Actual
from isched_core.model.schedule import Schedule
from isched_core.model.supply import Entry


class BookedLots:
    """Follows the rows of one table. `bookings` gives the starts of an operation's earlier bookings."""

    def __init__(self, plan: Schedule, entries: Mapping[str, Entry], bookings: Mapping[str, Sequence[float]]) -> None:
        self._plan, self._entries, self._bookings = plan, entries, bookings
        self._rests, self._pieces, self._last = rests_in(entries), dict[str, float](), dict[str, Actual]()

    def book(self, row: Actual, ids: Sequence[str]) -> list[Actual]:
        """The row with the id of one of these lots. Pieces beyond that lot go on to the next."""
        ids = sorted(ids, key=lambda id: self._plan[id].start if id in self._plan else inf)
        booked = []
        while True:
            id = self._choice(row, ids)
            ids = [other for other in ids if other != id and self._is_open(other)]
            if id not in self._last:
                self._count_earlier(id, row)
            room = float(self._entries[id].quantity or inf) - self._pieces[id] - float(row.scrap or 0)
            is_last = not (ids and row.done and row.left is None and 0 < room < row.done)
            booked.append(row._replace(id=id) if is_last else row._replace(id=id, done=round(room, 6), status=FINISHED))
            self._pieces[id] += float(booked[-1].done or 0) + float(row.scrap or 0)
            self._last[id] = booked[-1]
            if is_last:
                return booked
            row = row._replace(
                done=round(float(row.done or 0) - room, 6), scrap=None, start=row.end if row.start is not None else None
            )

    def _choice(self, row: Actual, ids: Sequence[str]) -> str:
        """The lot that has this booking already, then the one that is running, then the oldest open one."""
        time, facts = row.end if row.start is None else row.start, [id for id in ids if id in self._plan.facts]
        if time is None:
            known = [id for id in facts if id not in self._last and self._repeats(row, id, facts)]
        else:
            known = [id for id in facts if time == self._plan[id].start or time in self._bookings.get(id, ())]
        fitting = [id for id in known if self._may_be(row, id) and (id not in self._last or self._is_open(id))]
        open_ids = [id for id in ids if self._is_open(id)]
        running = [id for id in open_ids if (id in facts or id in self._last) and self._may_be(row, id)]
        # Two rows that have no end and count nothing are two lots at work.
        running = [id for id in running if row.done or row.end is not None or id not in self._last]
        unstarted = [id for id in open_ids if id not in facts and id not in self._last]
        return (fitting or running or unstarted or open_ids or known or ids[-1:])[0]

    def _repeats(self, row: Actual, id: str, facts: Sequence[str]) -> bool:
        """A row with no time tells a state, which tomorrow's table may tell again. Its count is the step's total."""
        entry = self._entries[id]
        booked, whole = sum((entry.booked or {}).values()), float(entry.quantity or 0) - float(entry.scrap)
        if row.done:
            return entry.is_finished and (row.done == booked or row.done >= whole)
        if id in self._rests:
            return row.status == STOPPED
        return row.status == FINISHED and all(self._entries[each].is_finished for each in facts)

    def _may_be(self, row: Actual, id: str) -> bool:
        held = self._last[id].machines if id in self._last else self._plan[id].machines
        return not (row.machines and held) or not set(row.machines).isdisjoint(held)

    def _count_earlier(self, id: str, row: Actual) -> None:
        """Counts the bookings of earlier tables that came before a lot's first row in this one."""
        time, booked = row.end if row.start is None else row.start, self._entries[id].booked or {}
        earlier = zip(self._bookings.get(id, ()), booked.values(), strict=True)
        self._pieces[id] = sum(float(pieces) for start, pieces in earlier if time is not None and start < time)

    def _is_open(self, id: str) -> bool:
        if (last := self._last.get(id)) is None:
            return not self._entries[id].is_finished
        if last.status == FINISHED or last.left == 0:
            return False
        if last.left is None and last.done is not None:
            return self._pieces[id] < (self._entries[id].quantity or inf)
        return last.end is None or last.status is not None or bool(last.left or last.remaining)
