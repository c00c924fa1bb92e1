"""A rough cut of capacity, in which whole orders queue for a few pools of machines.

It is quick enough to try a million sequences of orders, and so to find which to give up in order to save others.
"""

from bisect import bisect_left
from functools import partial

import numpy as np

from isched_core.plugin import Floats, Ints, RandomState
from isched_memetic.layouts.order_queue import ORDER, VISIT, OrderQueue, costs_of, improve
from isched_memetic.network import Network, earliest_starts, latest_starts
from isched_memetic.records import table
from isched_memetic.space import SearchSpace, items_of

_MOST_POOLS = 6
# The temperature at which annealing starts, in the work of an average order.
_TEMPERATURE = 1.5


class RoughCut:
    """Times are by the clock: work is stretched by the share of time that its machines are closed."""

    def __init__(self, space: SearchSpace, orders: Ints, modes: Ints, horizon: int) -> None:
        """`orders` has for each operation its order's place in `space.dated`, or else the length of that."""
        count, network = len(space.dated), Network.of(space, modes)
        holders, machines, work = _uses(space, modes)
        # Each resource is one more machine, with the calendar of the machine at which it works most.
        pools, calendars = space.pools, np.arange(len(space.pools))
        sites = space.sites[space.arrays.mode_offsets[:-1] + modes][holders]
        for resource in range(len(pools), machines.max(initial=0) + 1):
            work_by_site = np.bincount(sites + 1, work * (machines == resource))
            pools, calendars = np.append(pools, resource), np.append(calendars, work_by_site.argmax() - 1)
        open_times = np.array([_open_time(space, each, np.array([horizon + 1]))[0] for each in calendars.tolist()])
        rates = np.maximum(open_times / (horizon + 1), 0.01)
        # Within a pool the busiest machines count most, since the others' work can wait or is cheap to move.
        busy = np.bincount(machines, work, len(rates)) / rates + 1e-9
        #: By machine, its load as a share of the greatest, and the share of the time that it is open.
        self.busy, self.rates = busy / busy.max(), rates
        prices = self.busy**2
        shares = prices / np.bincount(pools, prices * rates)[pools]
        work = work * shares[machines]
        loads = np.bincount(pools[machines], work, len(rates))
        kept = np.argsort(-loads, kind="stable")[:_MOST_POOLS]
        kept = kept[loads[kept] >= 0.5 * loads.max()]

        #: By operation: its duration by the clock, and the `busy` of the busiest machine in a pool that it uses.
        self.durations, self.pool_loads = network.durations.copy(), np.zeros(space.size)
        stretched, busiest_in_pool = self.durations, np.zeros(len(rates))
        np.maximum.at(busiest_in_pool, pools, self.busy)
        np.maximum.at(self.pool_loads, holders, busiest_in_pool[pools[machines]])
        np.maximum.at(stretched, holders, network.durations[holders] / rates[machines])
        network = network._replace(durations=stretched)
        heads, ends = earliest_starts(network), np.full(space.size, np.inf)
        ends[space.dated] = 0
        tails = np.maximum(-latest_starts(network, ends) - stretched, 0)
        visits = table(VISIT, (count + 1) * len(rates), head=np.inf, tail=np.inf)
        cells = orders[holders] * len(rates) + pools[machines]
        np.add.at(visits["work"], cells, work)
        np.minimum.at(visits["head"], cells, heads[holders])
        np.minimum.at(visits["tail"], cells, tails[holders])
        self._visits = np.ascontiguousarray(visits.reshape(count + 1, -1)[:count, kept])
        for visits, pool in zip(self._visits.T, kept, strict=True):
            # A pool's own clock stands still while its busiest machine is closed, so that a weekend saves no order.
            busiest, used = int(np.argmax(busy * (pools == pool))), visits["work"] > 0
            visits["head"][used] = _open_time(space, calendars[busiest], visits["head"][used]) / rates[busiest]
            visits["tail"] += space.dues - _open_time(space, calendars[busiest], space.dues) / rates[busiest]
        paths = np.zeros(count + 1)
        np.maximum.at(paths, orders, tails + stretched)
        self._typical_path, self._weights = float(paths[:count].mean()), space.weights
        self._orders = table(
            ORDER,
            count,
            earliest_end=(heads + stretched)[space.dated],
            due=space.dues,
            weight=space.weights / space.weights.mean(),
            margin=max(1.0, self._typical_path),
        )

    def pace_for(self, sequence: Ints, lead_time: float, cost: float) -> float:
        """The pace from 1 to 2 at which the sequence would cost that much, to a thousandth."""
        paces, lateness = np.arange(1, 2, 0.001), partial(self.lateness, sequence, lead_time)
        return float(paces[bisect_left(paces[:-1], cost, key=lambda pace: float(self._weights @ lateness(pace)))])

    def lateness(self, sequence: Ints, lead_time: float, pace: float) -> Floats:
        """By order, and 0 if it is on time."""
        queue = self._queue(sequence, pace, lead_time)
        queue.orders["margin"], queue.orders["weight"] = 1e-9, 1  # so that the cost is the lateness
        return costs_of(queue)

    def improve(self, sequence: Ints, pace: float, lead_time: float, trials: int, rng: RandomState) -> Ints:
        queue = self._queue(sequence, pace, lead_time)
        improve(queue, trials, _TEMPERATURE * float(self._visits["work"].mean()), rng)
        return np.array(queue.sequences[0])

    def _queue(self, sequence: Ints, pace: float, lead_time: float) -> OrderQueue:
        """A queue in which work takes `pace` times as long, and each order `lead_time` on top."""
        visits = self._visits.copy()
        visits["work"] *= pace
        visits["tail"] += lead_time * self._typical_path
        return OrderQueue.of(self._orders.copy(), visits, sequence)


def _uses(space: SearchSpace, modes: Ints) -> tuple[Ints, Ints, Floats]:
    """Operations, what they use, and for how long that would be full. Resources are numbered after the machines."""
    limits, chosen = space.limits, space.arrays.mode_offsets[:-1] + modes
    holders, machines = space.machine_uses(modes)
    work = (space.arrays.durations * space.machine_shares)[chosen[holders]]
    if limits is None:
        return holders, machines, work
    phases = (2 * chosen[:, None] + [0, 1]).ravel()
    users, demands = items_of(limits.demand_offsets, phases)
    resources = limits.resources[demands]
    shares = limits.amounts[demands] / limits.levels[limits.level_offsets[resources + 1] - 1]
    return (
        np.append(holders, users // 2),
        np.append(machines, max(1, len(space.problem.machines)) + resources),
        np.append(work, limits.works[phases[users]] * shares),
    )


def _open_time(space: SearchSpace, machine: int, times: Floats | Ints) -> Floats:
    """How long the machine has been open up to each of these times. Machine -1, for none, never closes."""
    offsets = space.arrays.break_offsets
    own = slice(*offsets[machine : machine + 2]) if 0 <= machine < len(offsets) - 1 else slice(0)
    edges = np.append(0, np.column_stack([space.arrays.break_starts[own], space.arrays.break_ends[own]]))
    closed = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2 == 0))
    open_times: Floats = times - np.interp(times, edges, closed)
    return open_times
