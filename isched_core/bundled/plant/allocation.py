"""Shares out the parts that exist or are on order: scarce ones go where they save most."""

from collections.abc import Iterator, Sequence
from math import ceil, inf
from typing import NamedTuple

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.lots import Demand, Lot
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.stores import Stores, Supply, reserved_for
from isched_core.bundled.plant.tables.orders import Line, Turn
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.bundled.plant.working_time import WorkingTime


class Estimates:
    """When parts are needed, and when new ones could be there, if the shop had nothing else to do.

    They only decide who gets which parts. No time of a plan comes from them.
    """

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


class Request(NamedTuple):
    demand: Demand
    needed_by: float
    #: When a new lot or a purchase could be there.
    soonest_new: float
    #: Whether some of the pieces are of use without the others, as when they shorten a lot.
    takes_part: bool


def share_out(
    item: str, demands: Sequence[Demand], left_over: Sequence[Supply], stores: Stores, estimates: Estimates
) -> bool:
    """Books what the demands get. Returns whether another way of sharing could be better."""
    held, is_choice = stores.held.get(item, ()), False
    for supply in (supply for supply in held if reserved_for(supply) and supply.left):
        own = [each for each in demands if each.line.order == reserved_for(supply)]
        is_choice |= _share(item, own, [supply], stores, estimates)
    free = [each for each in (*held, *left_over) if each.left and not reserved_for(each)]
    free.sort(key=lambda supply: max(supply.time, stores.now))
    return _share(item, demands, free, stores, estimates) or is_choice


def _share(item: str, demands: Sequence[Demand], free: Sequence[Supply], stores: Stores, estimates: Estimates) -> bool:
    demands = [each for each in demands if each.left and not each.is_settled]
    if not (free and demands):
        return False
    there = [each for each in free if not each.lot and each.time <= stores.now]
    if sum(each.left for each in there) >= sum(each.left for each in demands):
        for demand in demands:
            while demand.left:
                stores.take(demand, next(each for each in there if each.left))
        return False
    requests = []
    for demand in demands:
        new = estimates.soonest_new(demand.line, item, demand.route, demand.left)
        needed_by = max(estimates.needed_by(demand), float(stores.now))
        requests.append(Request(demand, needed_by, new, demand.route is not None or new == inf))
    for demand, supply, quantity in _allocate(requests, free):
        stores.take(demand, supply, quantity)
    # With one taker there is a choice only between what is still to come and new parts.
    return bool(requests[1:]) or (len(there) < len(free) and requests[0].soonest_new < inf)


def _allocate(requests: Sequence[Request], supplies: Sequence[Supply]) -> Iterator[tuple[Demand, Supply, Exact]]:
    """Who takes how many from where. Each answer must be booked before the next is asked for.

    `requests` are in the order of their due dates, and `supplies` in that of their times. Those that new parts would
    make late go first. The others share what is left, but wait for nothing that is later than they need it.
    """
    others = [(each, max(each.needed_by, each.soonest_new), each.demand.left) for each in requests]
    first = 0
    for request, latest, most in _claims(requests, supplies) + others:
        while first < len(supplies) and not supplies[first].left:
            first += 1
        for supply in map(supplies.__getitem__, range(first, len(supplies))):
            if not (wanted := min(request.demand.left, most)) or supply.time > latest:
                break
            if taken := min(wanted, supply.left):
                most -= taken
                yield request.demand, supply, taken


def _claims(requests: Sequence[Request], supplies: Sequence[Supply]) -> list[tuple[Request, float, Exact]]:
    """By when, and how many, for the requests that cannot wait for new parts; the earliest first.

    The most important chooses first. It takes the latest supplies that will do, which leaves the early ones to others.
    """
    pressed = [each for each in requests if each.needed_by < each.soonest_new or each.soonest_new == inf]
    left, claims = {supply: supply.left for supply in supplies if supply.left}, []
    for request in sorted(pressed, key=lambda each: each.demand.importance):
        wanted, usable = request.demand.left, []
        count: Exact = 0
        for supply, there in left.items():
            if supply.time >= request.soonest_new or (count >= wanted and supply.time > request.needed_by):
                break
            usable.append(supply)
            count += there
        if request.demand.line.turn is not Turn.LAST and usable and (count >= wanted or request.takes_part):
            claims.append((request, max(request.needed_by, usable[-1].time), wanted := min(wanted, count)))
            while wanted:
                taken = min(wanted, left[supply := usable.pop()])
                left[supply] -= taken
                wanted -= taken
                if not left[supply]:
                    del left[supply]
    return sorted(claims, key=lambda claim: claim[1])
