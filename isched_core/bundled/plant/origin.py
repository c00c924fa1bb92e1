"""What a problem keeps of its plant, so that it can be exploded again, and its pieces can be counted."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from isched_core.bundled.plant.balance import Account, Place, imbalances
from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.estimates import Estimates
from isched_core.bundled.plant.operations import Operations, plain_number
from isched_core.bundled.plant.reading.added_sheets import sheets_for
from isched_core.bundled.plant.reading.options import Options
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables.orders import Line
from isched_core.collector import without_collector
from isched_core.errors import InputError, listed, quoted
from isched_core.model.copies import added_rows, with_added_rows, with_notes
from isched_core.model.problem import Problem
from isched_core.model.rebasing import starting_at
from isched_core.model.supply import MADE, SURPLUS, AddedRow, Entry
from isched_core.model.units import Number
from isched_core.notes import warnings_as_notes


@dataclass(eq=False)
class PlantOrigin:
    """See `isched_core.model.supply.Origin`."""

    #: Reads the plant again, from these sheets and options, given a plan's entries and the notes that have been told.
    again: Callable[[Sequence[Sheet], Options, Mapping[str, Entry] | None, Collection[str]], Problem]
    sheets: Sequence[Sheet]
    options: Options
    catalogue: Catalogue
    stores: Stores
    estimates: Estimates
    operations: Operations
    #: The lines whose quantities are all the explosion's, and none a routing's.
    counted: Sequence[Line]
    entries: Mapping[str, Entry]
    down: set[str]
    groups: Mapping[str, Collection[str]]
    orders: set[str | None]
    calendars: set[str]
    closed: set[tuple[str | None, str]]
    replenishments: set[str | None]
    shipped: set[str | None]
    held: set[str | None]
    choices: Sequence[str]
    meanings: Sequence[str]
    is_replanned: bool
    has_lots: bool
    #: The notes that came from this explosion.
    notes: Collection[str] = field(default_factory=set)

    @property
    def is_provisional(self) -> bool:
        return self.options.later_strict is not None and not self.is_replanned

    def given(self, entries: Mapping[str, Entry], notes: Sequence[str], now: str | None) -> Problem:
        return self._read(self.sheets, replace(self.options, now=now), entries, notes)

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
        fresh = self._read([*self.sheets, *sheets], options, None, problem.notes)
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
            problem = self.again(sheets, options, entries, set(notes))
        return with_notes(problem, [*(note for note in notes if note not in self.notes), *problem.notes])

    def times(self, id: str, machines: Sequence[str]) -> tuple[Number, Number, Number | None]:
        if (part := self.operations.parts.get(id)) is None:
            return 0, 0, None
        setup, run = self.operations.modes.setup_and_run(part.work.step.ways, part.quantity or 1, machines)
        return setup, run, None if part.quantity is None else plain_number(part.quantity)

    def is_join(self, id: str) -> bool:
        return id in self.operations.joins

    def lot_of(self, id: str) -> str | None:
        return part.work.lot if (part := self.operations.parts.get(id)) else None

    def imbalances(self, entries: Mapping[str, Entry]) -> list[str]:
        accounts = {line: Account(line, self.catalogue.structure(line), {}, {}) for line in self.counted}
        for id, (work, _, _, rest_of) in self.operations.parts.items():
            if account := accounts.get(work.line):
                account.places[id] = Place(work.lot, work.item, work.step, rest_of is not None)
        for cover in self.stores.covers:
            if cover.source not in (MADE, SURPLUS) and (account := accounts.get(cover.line)):
                key = cover.item, cover.source
                account.claims[key] = account.claims.get(key, 0) + float(cover.quantity)
        return list(imbalances(list(accounts.values()), self.stores.supplies, entries))
