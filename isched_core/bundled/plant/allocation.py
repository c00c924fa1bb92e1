"""Shares out the parts that exist or are on order: scarce ones go where they save most."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from isched_core.bundled.plant.estimates import Estimates
from isched_core.bundled.plant.lots import Demand
from isched_core.bundled.plant.reading.numbers import Exact
from isched_core.bundled.plant.stores import Stores, Supply, reserved_for
from isched_core.bundled.plant.tables.orders import Turn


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
