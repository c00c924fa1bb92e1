"""Levelling: start times that nearly keep both the precedences and the machines' capacity within a tight horizon.

Either kind of constraint alone is easy: the nearest times at which a chain of operations does not overlap take one
pass. So the two take turns, and each remembers how far the other has pushed back (the alternating direction method of
multipliers). That spreads slack over the whole plan at once, which no dispatch rule and no sequence of moves does.
"""

import numpy as np

from isched_core.plugin import Flags, Floats, Ints, kernel
from isched_memetic.network import Network, earliest_starts, progress_along_path, tails_of
from isched_memetic.records import Records, record, table, unsigned
from isched_memetic.space import SearchSpace

# An operation in a chain: the start that is `wanted`, the `start` that it gets, and the `length` by which the next must
# follow. On a route, `slack` is the idle time aimed at after it. In a queue it is a copy of the route's entry `owner`,
# and `correction` sums up how far the two starts have differed.
_ENTRY = record(f8="wanted start length slack weight correction", i8="owner")
# Entries with no idle time between them, up to `stop`. Its offset is `total / weight`.
_BLOCK = record(f8="total weight", i8="stop")
# The share of a correction that is remembered for the next round.
_MEMORY = 0.99
# An entry passes at most so many others in a round, which bounds the time that one takes.
_LONGEST_JUMP = 50


class Levelling:
    """Every operation is on one route, a chain of precedences. It has a copy in the queue of each of its machines,
    and in a queue of two for each precedence that is on no route."""

    def __init__(self, space: SearchSpace, modes: Ints, blur: Floats, is_even: bool, horizon: float = 0) -> None:
        """`blur` scales each operation's duration for the first guess, in which all routes advance at one pace if
        `is_even`, and each at its own otherwise. It fills the least horizon, or a longer one that is given."""
        network = Network.of(space, modes)
        heads, tails = earliest_starts(network), tails_of(network)
        #: No schedule in these modes is shorter.
        self.least_horizon = float(max(1, (heads + tails).max(), space.loads(modes).max()))
        blurred = network._replace(durations=network.durations * blur)
        progress = _even_progress(blurred) if is_even else progress_along_path(blurred)
        guess = (max(self.least_horizon, horizon) - network.durations) * progress

        on_route = _arcs_on_routes(network, heads, tails)
        routed, self._route_stops = _routes(network, on_route)
        lengths = network.durations.copy()
        lengths[network.sources[on_route]] += network.lags[on_route]
        self._routes = table(_ENTRY, space.size, start=guess[routed], length=lengths[routed])
        self._routes["slack"] = _even_slack(self._routes, self._route_stops)
        self._limits = np.stack([heads, tails], axis=1)[routed]
        self._places, self._durations, self._is_even = np.argsort(routed), network.durations, is_even

        operations, machines = space.machine_uses(modes)
        busy = np.flatnonzero(network.durations[operations])
        queued = operations[busy[np.lexsort(((guess + network.durations / 2)[operations[busy]], machines[busy]))]]
        machine_stops = np.cumsum(np.bincount(machines[busy]))
        pairs = np.stack([network.sources[~on_route], network.targets[~on_route]], axis=1).ravel()
        owners = np.concatenate([queued, pairs])
        self._queues = table(
            _ENTRY,
            len(owners),
            start=guess[owners],
            length=network.durations[owners],
            weight=1,
            owner=self._places[owners],
        )
        self._queues["length"][len(queued) :: 2] += network.lags[~on_route]
        self._queue_stops = np.concatenate([machine_stops, np.arange(len(queued), len(owners), 2) + 2])
        self._machine_count, self._blocks = len(machine_stops), table(_BLOCK, space.size + 2)

    def advance(self, rounds: int, horizon: float, step: float) -> None:
        """`step` is the share of a disagreement that adds to the correction."""
        _level(
            self._routes, self._route_stops, self._limits, self._queues, self._queue_stops, self._machine_count,
            self._blocks, rounds, horizon, step, self._is_even,
        )  # fmt: skip

    def midpoints(self) -> Floats:
        """By operation."""
        times: Floats = self._routes["start"][self._places] + self._durations / 2
        return times


def _even_progress(network: Network) -> Floats:
    """By operation, the share of all work that comes before it, if all routes advance at one pace.

    Where routes join, the way to the end says more about an operation's time than the way from the beginning, and where
    they fork it says less.
    """
    halves = network.durations / 2
    by_head, by_tail = (
        _share_before(times, network.durations)
        for times in (earliest_starts(network) + halves, halves - tails_of(network))
    )
    lean = (1 + np.sign(len(np.unique(network.sources)) - len(np.unique(network.targets)))) / 2
    shares: Floats = lean * by_tail + (1 - lean) * by_head
    return shares


def _share_before(times: Floats, durations: Floats) -> Floats:
    order, before = np.argsort(times, kind="stable"), np.empty(len(times))
    before[order] = np.cumsum(durations[order]) - durations[order] / 2
    return before / max(float(durations.sum()), 1e-9)


def _first_of_each(groups: Ints, keys: Floats) -> Ints:
    """The index of the least key in each group."""
    ranked = np.lexsort((keys, groups))
    firsts: Ints = ranked[np.diff(groups[ranked], prepend=-1) != 0]
    return firsts


def _arcs_on_routes(network: Network, heads: Floats, tails: Floats) -> Flags:
    """By precedence: whether it is the tightest at both its ends."""
    proposed = _first_of_each(network.sources, -tails[network.targets])
    ends = (heads + network.durations)[network.sources[proposed]]
    accepted = proposed[_first_of_each(network.targets[proposed], -ends)]
    return np.bincount(accepted, minlength=len(network.sources)) > 0


def _routes(network: Network, on_route: Flags) -> tuple[Ints, Ints]:
    """The operations route by route, and where each route stops."""
    firsts = np.arange(len(network.order))
    firsts[network.targets[on_route]] = network.sources[on_route]
    while (firsts != (further := firsts[firsts])).any():
        firsts = further
    order = network.order[np.argsort(firsts[network.order], kind="stable")]
    return order, np.flatnonzero(np.diff(firsts[order], append=-1)) + 1


def _even_slack(routes: Records, stops: Ints) -> Floats:
    """By entry, the mean time between two steps of its route."""
    sizes = np.diff(stops, prepend=0)
    between = np.append(np.diff(routes["start"]) - routes["length"][:-1], 0)
    between[stops - 1] = 0
    return np.repeat(np.maximum(np.add.reduceat(between, stops - sizes), 0) / np.maximum(sizes - 1, 1), sizes)


@kernel(allocates=False)
def _level(
    routes: Records, route_stops: Ints, limits: Floats, queues: Records, queue_stops: Ints, machine_count: int,
    blocks: Records, rounds: int, horizon: float, step: float, is_even: bool,
) -> None:  # fmt: skip
    for _ in range(rounds):
        for index in range(len(routes)):
            # Its last start counts a little, so that an operation with no copies stays where it is.
            routes[index].wanted, routes[index].weight = 1e-6 * routes[index].start, 1e-6
        if is_even:
            _even_out_slack(routes, route_stops)
        for index in range(len(queues)):
            copy = queues[index]
            owner = routes[unsigned(copy.owner)]
            owner.wanted += copy.start - copy.correction
            owner.weight += 1
        _spread(routes, route_stops, blocks, horizon)
        for index in range(len(routes)):
            routes[index].start = min(max(routes[index].start, limits[index, 0]), horizon - limits[index, 1])
        for index in range(len(queues)):
            queues[index].wanted = routes[unsigned(queues[index].owner)].start + queues[index].correction
        _sort(queues, queue_stops, machine_count)
        _spread(queues, queue_stops, blocks, horizon)
        for index in range(len(queues)):
            copy = queues[index]
            copy.correction = _MEMORY * copy.correction + step * (copy.wanted - copy.correction - copy.start)


@kernel(inner=True)
def _even_out_slack(routes: Records, stops: Ints) -> None:
    """Pull each step towards an even distance from its neighbours, so that a shift of one step passes along the route
    even where the steps do not touch."""
    first = 0
    for route in range(len(stops)):
        for index in range(first + 1, stops[route]):
            one, other = routes[unsigned(index - 1)], routes[unsigned(index)]
            one.wanted += other.start - one.length - one.slack
            other.wanted += one.start + one.length + one.slack
            one.weight += 1
            other.weight += 1
        first = stops[route]


@kernel(inner=True)
def _sort(queues: Records, stops: Ints, count: int) -> None:
    """The first `count` queues, by their wanted midpoints. They are nearly in order already."""
    first = 0
    for queue in range(count):
        for index in range(first + 1, stops[queue]):
            place = index
            while place > max(first, index - _LONGEST_JUMP):
                one, other = queues[unsigned(place - 1)], queues[unsigned(place)]
                if 2 * one.wanted + one.length <= 2 * other.wanted + other.length:
                    break
                one.wanted, other.wanted = other.wanted, one.wanted
                one.length, other.length = other.length, one.length
                one.correction, other.correction = other.correction, one.correction
                one.owner, other.owner = other.owner, one.owner
                place -= 1
        first = stops[queue]


@kernel(inner=True)
def _spread(entries: Records, stops: Ints, blocks: Records, horizon: float) -> None:
    """In each chain, the starts nearest to those wanted at which nothing overlaps: blocks that collide are pooled.

    `wanted` is a sum, to be divided by the entry's weight.
    """
    first = 0
    for chain in range(len(stops)):
        count, filled = 0, 0.0
        for index in range(first, stops[chain]):
            entry = entries[unsigned(index)]
            total, weight = entry.wanted - filled * entry.weight, entry.weight
            filled += entry.length
            while count and blocks[unsigned(count - 1)].total * weight >= total * blocks[unsigned(count - 1)].weight:
                count -= 1
                total, weight = total + blocks[unsigned(count)].total, weight + blocks[unsigned(count)].weight
            block = blocks[unsigned(count)]
            block.total, block.weight, block.stop = total, weight, index + 1
            count += 1
        room, filled = max(0.0, horizon - filled), 0.0
        for place in range(count):
            offset = min(max(blocks[place].total / blocks[place].weight, 0.0), room)
            while first < blocks[place].stop:
                entries[unsigned(first)].start = offset + filled
                filled += entries[unsigned(first)].length
                first += 1
