"""When parts are needed, and when new ones could be there, if the shop had nothing else to do."""

from collections.abc import Sequence
from math import ceil, inf

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Demand, Lot
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables.orders import Line, Turn
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.bundled.plant.working_time import WorkingTime


class Estimates:
    """They only decide who gets which parts. No time of a plan comes from them."""

    def __init__(self, catalogue: Catalogue, stores: Stores, time: WorkingTime) -> None:
        self._catalogue, self._stores, self._time, self._now = catalogue, stores, time, float(stores.now)
        self._lot_ends: dict[Lot, float] = {}
        self._one_piece: dict[int, dict[str, float]] = {}

    def needed_by(self, demand: Demand) -> float:
        """The latest arrival that keeps its order on time; infinite without a due date."""
        line, lot = demand.line, demand.lot
        if lot is None:
            dates = [float(min(date, 10**15)) for date in (line.due, line.deadline) if date is not None]
            return self._now if line.turn in (Turn.FIRST, Turn.ASKED) else min(dates, default=inf)
        steps, first = list(lot.works), {user.step for user in demand.users}
        steps = steps[next((at for at, step in enumerate(steps) if step in first), 0) :]
        return self._through(steps[::-1], lot.output, self._end_of(lot), -1)

    def _end_of(self, lot: Lot) -> float:
        pending = [lot]  # not by recursion, since a bill may be thousands of levels deep
        while lot not in self._lot_ends:
            takers = pending[-1].takers
            if above := [each.lot for each in takers if each.lot and each.lot not in self._lot_ends]:
                pending += above
            else:
                self._lot_ends[pending.pop()] = min(map(self.needed_by, takers), default=inf)
        return self._lot_ends[lot]

    def soonest_new(self, line: Line, item: str, route: Route | None, quantity: Exact) -> float:
        """When a new lot or a purchase could be there; infinite for a bought item that has no lead time."""
        structure = self._catalogue.structure(line)
        if (known := self._one_piece.get(id(structure))) is None:
            known = self._one_piece[id(structure)] = {}
            for each in structure.bottom_up:
                known[each] = self.soonest_new(line, each, self._catalogue.any_route(each), 1)
        needs, own = structure.needs.get(item, ()), self._catalogue.item(item)
        if route is None and (own.is_bought or own.lead_time is not None or not needs):
            arrival = self._stores.arrival_of_purchase(own)
            return (inf if item in self._stores.supplies else self._now) if arrival is None else float(arrival)
        parts = [
            min(known[need.component], self._stores.first_time_with(need.component, need.quantity * quantity))
            for need in needs
        ]
        ready = max([self._now, float(line.release or 0), *parts])
        return self._through(route.steps if route else (), quantity, ready, 1)

    def _through(self, steps: Sequence[Step], quantity: Exact, moment: float, direction: int) -> float:
        pieces = float(min(quantity, 10**18))
        for step in steps:
            length, is_outside = min(
                (way.fixed + way.per_piece * (ceil(pieces / way.cycle) if way.cycle else pieces), not way.team)
                for way in step.ways
            )
            length = direction * float(length)
            moment = moment + length if is_outside else self._time.plus_work(moment, length)
            moment += direction * float(step.values.get("wait", 0))
        return moment
