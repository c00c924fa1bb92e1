"""Lower bounds on the makespan, in ticks."""

import math
from collections.abc import Sequence

import numpy as np

from isched_core.model.bounds.changeovers import UnavoidableChangeovers
from isched_core.model.bounds.kernels import one_machine_bound
from isched_core.model.bounds.paths import HeadsAndTails
from isched_core.model.bounds.pools import PricedHours
from isched_core.model.encoded.arrays import Arrays, sites_of
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Floats
from isched_core.model.problem import Problem
from isched_core.model.time.working_time import worked_until


def resource_bound(problem: Problem, paths: HeadsAndTails, changeovers: UnavoidableChangeovers) -> int:
    """The longest path, and each resource on its own."""
    work, heads, ends, tails, members, resources = paths
    calendar, makespan = problem.delays.calendar, int((ends + tails).max())
    delayed = bool(problem.features & {"breaks", "changeovers"})
    by_resource = np.lexsort((heads[members], resources))
    for group in np.split(by_resource, np.flatnonzero(np.diff(resources[by_resource])) + 1) if len(members) else ():
        machine, users = int(resources[group[0]]), members[group]
        makespan = max(makespan, one_machine_bound(users, heads, work, tails))
        if delayed and machine < len(problem.machines):
            for start, changeover_times in ((heads[users[0]], changeovers.after_first), (0, changeovers.from_zero)):
                finish = worked_until(calendar, machine, int(start), int(work[users].sum() + changeover_times[machine]))
                makespan = max(makespan, finish + int(tails[users].min()))
    return makespan


def pooled_bound(paths: HeadsAndTails, pools: Sequence[Floats]) -> int:
    """The one-machine bound of each pool, given its charges."""
    by_head = np.argsort(paths.heads, kind="stable")
    horizon = int(paths.heads.max() + paths.tails.max() + max(charges.sum() for charges in pools))
    # Charges are fractions of a tick, so they are counted in the finest unit that cannot overflow.
    units_per_tick = max(1, min(2**20, 2**50 // max(horizon, 1)))
    heads, tails = paths.heads * units_per_tick, paths.tails * units_per_tick
    pooled = ((charges * units_per_tick * (1 - 1e-12)).astype(np.int64) for charges in pools)
    return -(-max(one_machine_bound(by_head, heads, work, tails) for work in pooled) // units_per_tick)


def capacity_bound(paths: HeadsAndTails, charges: Floats, capacity: PricedHours, *, from_heads: bool) -> int:
    """The work that cannot start before some time needs open hours after it. A changeover need not wait for a head."""
    charged = np.flatnonzero(charges > 0)
    if not len(charged):
        return 0
    latest_first = charged[np.argsort(-paths.heads[charged], kind="stable")]
    starts = paths.heads[latest_first] * from_heads
    finishes = capacity.reaches(capacity.until(starts) + np.cumsum(charges[latest_first]))
    return math.ceil(float((finishes + np.minimum.accumulate(paths.tails[latest_first])).max()) * (1 - 1e-15))


def loads_bound(arrays: Arrays, limits: Limits, paths: HeadsAndTails) -> int:
    """A makespan bound from the work that has only one batch machine.

    Fill each family's loads with the longest work first, as if work could be split: no loads are shorter than those.
    """
    firsts, sites = arrays.mode_offsets[:-1], np.where(limits.holds > 0, sites_of(arrays), -1)
    machines = np.minimum.reduceat(sites, firsts)
    machines[machines != np.maximum.reduceat(sites, firsts)] = -1
    bound = 0
    for machine in np.unique(machines[machines >= 0]):
        users = np.flatnonzero(machines == machine)
        users, busy = users[np.argsort(-paths.work[users], kind="stable")], 0
        for family in np.unique(limits.families[users]):
            members = users[limits.families[users] == family]
            loads = -(-np.cumsum(limits.sizes[members]) // limits.holds[firsts[members[0]]])
            busy += int(np.diff(np.maximum(loads, 1), prepend=0) @ paths.work[members])
        bound = max(bound, int(paths.heads[users].min()) + busy + int(paths.tails[users].min()))
    return bound
