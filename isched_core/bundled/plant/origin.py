"""What a problem keeps of its plant, so that it can be exploded again, and its pieces can be counted."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from isched_core.bundled.plant.balance import imbalances
from isched_core.bundled.plant.explosion import Explosion
from isched_core.bundled.plant.identities import IdReader
from isched_core.bundled.plant.lots import Work, plain_number
from isched_core.bundled.plant.operations import Operations, Part
from isched_core.bundled.plant.plant import Plant
from isched_core.bundled.plant.reading.added_sheets import sheets_for
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables.orders import Line
from isched_core.collector import without_collector
from isched_core.errors import InputError, listed, quoted
from isched_core.model.copies import added_rows, with_added_rows, with_notes
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.rebasing import starting_at
from isched_core.model.supply import AddedRow, Entry, Identity
from isched_core.model.units import Number
from isched_core.notes import warnings_as_notes


class PlantOrigin:
    """See `isched_core.model.supply.Origin`. `again` makes the problem of a plant that has been read again."""

    def __init__(
        self,
        again: Callable[[Plant], Problem],
        plant: Plant,
        lines: Sequence[Line],
        explosion: Explosion,
        operations: Operations,
        problem: Problem,
    ) -> None:
        self._again, self._lines, self._explosion, self._planned = again, lines, explosion, problem.operations
        self._sheets, self._headers = plant.sheets, plant.headers
        #: Those that came from this explosion.
        self._notes = {*problem.notes, *plant.messages.warnings}
        self.options = replace(plant.options, settled_start=operations.conventions.settled_start)
        self.operations, self.catalogue = operations, explosion.catalogue
        self.stores, self.estimates = explosion.stores, explosion.estimates
        self.is_replanned, self.has_lots = plant.entries is not None, plant.has_lots
        self.choices: Sequence[str] = list(explosion.choices)
        self.meanings: Sequence[str] = plant.meanings_of_changes()
        machines = operations.machines
        self.down = machines.down
        self.groups: Mapping[str, Collection[str]] = machines.groups
        self.calendars = {name for names, _ in machines.calendars.values() for name in names}
        self.orders = {line.order for line in lines}
        self.closed = {
            (line.order, item) for line in lines if line.is_closed for item in self.catalogue.occurrences(line)
        }
        self.replenishments = {line.order for line in lines if line.is_safety_stock}
        self.shipped = {line.order for line in lines if line.is_shipped}
        self.shipped -= {line.order for line in lines if not line.is_closed}
        self.held = {line.order for line in lines if line.is_held}

    @cached_property
    def entries(self) -> dict[str, Entry]:
        entries = entries_for(self._planned, self.operations.parts, self._explosion)
        for op in self._planned[:1] if self.stores.now else ():
            entries[op.id] = entries[op.id]._replace(planned_at=self.options.now)
        return entries

    @property
    def is_provisional(self) -> bool:
        return self.options.later_strict is not None and not self.is_replanned

    def identified(self, entries: Mapping[str, Entry]) -> dict[str, Entry]:
        steps, own_names = self.operations.routings.steps, self._explosion.own_names
        return IdReader(steps, self._lines, own_names, self.catalogue).identified(entries)

    def given(self, entries: Mapping[str, Entry], notes: Sequence[str], now: str | None) -> Problem:
        return self._read(self._sheets, replace(self.options, now=now), self.identified(entries), notes)

    def changed(
        self,
        problem: Problem,
        *,
        sheets: Sequence[Sheet] = (),
        line: tuple[str, str, Number, int] | None = None,
        like: Sequence[str] = (),
    ) -> Problem:
        copied = (*self.options.copied_machines, *like)
        options = replace(self.options, further_line=line, copied_machines=copied, later_strict=False, now=None)
        fresh = self._read([*self._sheets, *sheets], options, None, problem.notes)
        if problem.unit and fresh.unit != problem.unit:
            raise InputError(f"the change would make the plan count in {fresh.unit}; give --unit {fresh.unit}")
        fresh = with_added_rows(fresh, added_rows(problem))
        return starting_at(fresh, problem.start) if problem.start else fresh

    def with_rows(self, problem: Problem, rows: Iterable[AddedRow]) -> Problem:
        own = added_rows(problem)
        new = [row for row in rows if row not in own]
        if known := [row for row in new if row.table == "orders" and str(row.cells["order"]) in self.orders]:
            names = listed(quoted(row.cells["order"]) for row in known)
            problem = with_notes(problem, [*problem.notes, f"The plant's own orders replace the added ones {names}"])
        if not (new := [row for row in new if row not in known]):
            return problem
        return with_added_rows(self.changed(problem, sheets=sheets_for(new)), [*own, *new])

    def _read(
        self, sheets: Sequence[Sheet], options: Options, entries: Mapping[str, Entry] | None, notes: Sequence[str]
    ) -> Problem:
        with warnings_as_notes(strict=bool(options.later_strict)), without_collector():
            problem = self._again(Plant(sheets, options, self._headers, entries, set(notes)))
        return with_notes(problem, [*(note for note in notes if note not in self._notes), *problem.notes])

    def times(self, id: str, machines: Sequence[str]) -> tuple[Number, Number, Number | None]:
        if (part := self.operations.parts.get(id)) is None:
            return 0, 0, None
        setup, run = self.operations.modes.setup_and_run(part.work.step.ways, part.quantity or 1, machines)
        return setup, run, None if part.quantity is None else plain_number(part.quantity)

    def is_join(self, id: str) -> bool:
        return id in self.operations.joins

    def imbalances(self, entries: Mapping[str, Entry]) -> list[str]:
        """Of the lines whose quantities are all the explosion's, and none a routing's."""
        explosion = self._explosion
        stated = {
            work.line for work in explosion.works if work.step in explosion.done_once or "quantity" in work.step.values
        }
        bills = {line: own.structure for line, own in explosion.lines.items() if line not in stated}
        return list(imbalances(bills, self.operations.parts, self.stores, entries))


def entries_for(operations: Sequence[Operation], parts: Mapping[str, Part], explosion: Explosion) -> dict[str, Entry]:
    """What a plan records of each operation, so that the next plan can go on from it."""
    lines = {line: own.record(explosion.previous.due(line)) for line, own in explosion.lines.items()}
    entries = {}
    for op in operations:
        if op.id not in parts:
            entries[op.id] = Entry(op.product, identity=Identity())
            continue
        work, _, share, rest_of = parts[op.id]
        old, (label, line), lot = work.parts.get(op.id, Entry()), lines[work.line], work.identity
        if work.line.is_closed:  # it only holds the lots that others wait for, whose records stay
            label, line = old.line, old.identity or Identity()
        identity = line._replace(
            lot=lot.lot,
            lot_number=lot.lot_number,
            step=work.step.name if work.id == f"{work.lot}/{work.step.name}" else "",
            is_top=line.is_top or lot.is_top,
            parent=lot.parent,
            part_of=work.id if op.id != work.id else "",
            rest_of=rest_of or "",
        )
        entry = Entry(op.product, op.item, op.step, op.quantity, label, old.scrap, share, old.is_begun)
        entry = entry._replace(booked=old.booked, scrapped=old.scrapped, first_name=work.first_name, identity=identity)
        entries[op.id] = _with_pieces(entry, work, old, explosion.stores) if op.id == work.id else entry
    return entries


def _with_pieces(entry: Entry, work: Work, old: Entry, stores: Stores) -> Entry:
    """With where its parts come from and where its pieces go."""
    counted = [
        item for item in work.drawn if not old.is_begun or (item in stores.uncounted and item in (old.listed or ()))
    ]
    return entry._replace(
        drawn=_plain(work.drawn),
        listed=_plain({item: stores.listed(item) for item in counted}),
        on_hand=_plain({item: stores.on_hand(item) for item in counted}),
        taken=_plain(work.taken),
        given=_plain(work.given),
        stock_count=None if work.stock_count is None else plain_number(work.stock_count),
    )


def _plain(pieces: Mapping[str, Exact]) -> dict[str, Number] | None:
    return {key: plain_number(count) for key, count in pieces.items()} or None
