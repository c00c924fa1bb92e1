"""Levelling: start times that nearly keep both the precedences and the machines' capacity within a tight horizon.

Either kind of constraint alone is easy: the nearest times at which a chain of operations does not overlap take one
pass. So the two take turns, and each remembers how far the other has pushed back (the alternating direction method of
multipliers). That spreads slack over the whole plan at once, which no dispatch rule and no sequence of moves does.
"""

import numpy as np

from isched_core.plugin import Flags, Floats, Ints, kernel
from isched_memetic.network import Network, earliest_starts, tails_of
from isched_memetic.records import Records, record, table, unsigned
from isched_memetic.space import SearchSpace

# An operation in a chain. It `wants` a start, `gets` one, and keeps the next one away for its `length`. On a route it
# would have `slack` after that. In a queue it is a copy of the route's entry `owner`, and `push` is the sum of their
# disagreements.
_ENTRY = record(f8="wants gets length slack weight push", i8="owner")
# A run of entries with no idle time between them, up to `stop`. Its offset is `total / weight`.
_RUN = record(f8="total weight", i8="stop")
# The share of a push that is remembered for the next round.
_MEMORY = 0.99
# An entry passes at most so many others in a round, which bounds the time that one takes.
_LONGEST_JUMP = 50


class Levelling:
    """Every operation is on one route, a chain of precedences. It has a copy in the queue of each of its machines,
    and in a queue of two for each precedence that is on no route."""

    def __init__(self, space: SearchSpace, modes: Ints, blur: Floats, is_even: bool) -> None:
        """`blur` scales each operation's duration for the first guess, in which all routes advance at one pace if
        `is_even`, and each at its own otherwise."""
        network = Network.of(space, modes)
        heads, tails = earliest_starts(network), tails_of(network)
        #: No schedule in these modes is shorter.
        self.least_horizon = float(max(1, (heads + tails).max(), space.loads(modes).max()))
        blurred = network._replace(durations=network.durations * blur)
        guess = (self.least_horizon - network.durations) * (_even_progress if is_even else _own_progress)(blurred)

        on_route = _arcs_on_routes(network, heads, tails)
        routed, self._route_stops = _routes(network, on_route)
        lengths = network.durations.copy()
        lengths[network.sources[on_route]] += network.lags[on_route]
        self._routes = table(_ENTRY, space.size, gets=guess[routed], length=lengths[routed])
        self._routes["slack"] = _even_slack(self._routes, self._route_stops)
        self._limits = np.stack([heads, tails], axis=1)[routed]
        self._places, self._durations = np.argsort(routed), network.durations

        operations, machines = space.holdings(modes)
        busy = np.flatnonzero(network.durations[operations])
        queued = operations[busy[np.lexsort(((guess + network.durations / 2)[operations[busy]], machines[busy]))]]
        machine_stops = np.cumsum(np.bincount(machines[busy]))
        pairs = np.stack([network.sources[~on_route], network.targets[~on_route]], axis=1).ravel()
        owners = np.concatenate([queued, pairs])
        self._guessed = table(
            _ENTRY,
            len(owners),
            gets=guess[owners],
            length=network.durations[owners],
            weight=1,
            owner=self._places[owners],
        )
        self._guessed["length"][len(queued) :: 2] += network.lags[~on_route]
        self._queue_stops = np.concatenate([machine_stops, np.arange(len(queued), len(owners), 2) + 2])
        self._machine_count, self._runs = len(machine_stops), table(_RUN, space.size + 2)
        self.restart(self.least_horizon, space.parameters.stiffness if is_even else 0.0)

    def restart(self, horizon: float, stiffness: float) -> None:
        """Back to the first guess, stretched to this horizon."""
        self._queues, self._stiffness = self._guessed.copy(), stiffness
        self._queues["gets"] *= horizon / self.least_horizon

    def advance(self, rounds: int, horizon: float, step: float) -> None:
        """`step` is the share of a disagreement that adds to the push."""
        _level(
            self._routes, self._route_stops, self._limits, self._queues, self._queue_stops, self._machine_count,
            self._runs, rounds, horizon, step, self._stiffness,
        )  # fmt: skip

    def midpoints(self) -> Floats:
        """By operation."""
        times: Floats = self._routes["gets"][self._places] + self._durations / 2
        return times


def _own_progress(network: Network) -> Floats:
    """By operation, how far along the longest path through it it stands, from 0 to 1."""
    before = earliest_starts(network)
    shares: Floats = (before + network.durations / 2) / np.maximum(before + tails_of(network), 1e-9)
    return shares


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
    between = np.append(np.diff(routes["gets"]) - routes["length"][:-1], 0)
    between[stops - 1] = 0
    return np.repeat(np.maximum(np.add.reduceat(between, stops - sizes), 0) / np.maximum(sizes - 1, 1), sizes)


@kernel(allocates=False)
def _level(
    routes: Records, route_stops: Ints, limits: Floats, queues: Records, queue_stops: Ints, machine_count: int,
    runs: Records, rounds: int, horizon: float, step: float, stiffness: float,
) -> None:  # fmt: skip
    for _ in range(rounds):
        for index in range(len(routes)):
            # A trace of its own last start keeps an operation that has no copies where it is.
            routes[index].wants, routes[index].weight = 1e-6 * routes[index].gets, 1e-6
        _pull_together(routes, route_stops, stiffness)
        for index in range(len(queues)):
            copy = queues[index]
            owner = routes[unsigned(copy.owner)]
            owner.wants += copy.gets - copy.push
            owner.weight += 1
        _spread(routes, route_stops, runs, horizon)
        for index in range(len(routes)):
            routes[index].gets = min(max(routes[index].gets, limits[index, 0]), horizon - limits[index, 1])
        for index in range(len(queues)):
            queues[index].wants = routes[unsigned(queues[index].owner)].gets + queues[index].push
        _sort(queues, queue_stops, machine_count)
        _spread(queues, queue_stops, runs, horizon)
        for index in range(len(queues)):
            copy = queues[index]
            copy.push = _MEMORY * copy.push + step * (copy.wants - copy.push - copy.gets)


@kernel(inner=True)
def _pull_together(routes: Records, stops: Ints, stiffness: float) -> None:
    """Each step wants its share of the slack from its neighbours. So what one learns spreads along the route, even
    where they do not touch."""
    first = 0
    for route in range(len(stops)):
        for index in range(first + 1, stops[route]):
            one, other = routes[unsigned(index - 1)], routes[unsigned(index)]
            one.wants += stiffness * (other.gets - one.length - one.slack)
            other.wants += stiffness * (one.gets + one.length + one.slack)
            one.weight += stiffness
            other.weight += stiffness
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
                if 2 * one.wants + one.length <= 2 * other.wants + other.length:
                    break
                one.wants, one.length, other.wants, other.length = other.wants, other.length, one.wants, one.length
                one.push, one.owner, other.push, other.owner = other.push, other.owner, one.push, one.owner
                place -= 1
        first = stops[queue]


@kernel(inner=True)
def _spread(entries: Records, stops: Ints, runs: Records, horizon: float) -> None:
    """In each chain, the starts nearest to those wanted at which nothing overlaps: runs that collide are pooled.

    `wants` is a sum, to be divided by the entry's weight.
    """
    first = 0
    for chain in range(len(stops)):
        count, filled = 0, 0.0
        for index in range(first, stops[chain]):
            entry = entries[unsigned(index)]
            total, weight = entry.wants - filled * entry.weight, entry.weight
            filled += entry.length
            while count and runs[unsigned(count - 1)].total * weight >= total * runs[unsigned(count - 1)].weight:
                count -= 1
                total, weight = total + runs[unsigned(count)].total, weight + runs[unsigned(count)].weight
            run = runs[unsigned(count)]
            run.total, run.weight, run.stop = total, weight, index + 1
            count += 1
        room, filled = max(0.0, horizon - filled), 0.0
        for place in range(count):
            offset = min(max(runs[place].total / runs[place].weight, 0.0), room)
            while first < runs[place].stop:
                entries[unsigned(first)].gets = offset + filled
                filled += entries[unsigned(first)].length
                first += 1
