"""Bounds from shared capacity."""

from collections.abc import Iterator

import numpy as np

from isched_core.model.bounds.paths import Paths
from isched_core.model.encoded.arrays import Arrays, sites_of
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Floats, Ints, owners


def machine_needs(arrays: Arrays, limits: Limits | None) -> Ints:
    """By slot, the time that it takes of its machine. On a batch machine that is its share of a full load's time."""
    modes = owners(arrays.machine_offsets)
    needs: Ints = arrays.durations[modes]
    if limits is not None:
        batched = np.flatnonzero(limits.holds[modes])
        sizes = limits.sizes[owners(arrays.mode_offsets)[modes[batched]]]
        needs[batched] = needs[batched].astype(object) * sizes // limits.holds[modes[batched]]
    return needs


def resource_pools(arrays: Arrays, limits: Limits) -> Iterator[tuple[Floats, Floats]]:
    """Each resource as one machine: the charges by operation, and the prices of all calendars."""
    phases = owners(limits.demand_offsets)
    for resource in np.unique(limits.resources):
        first, stop = limits.level_offsets[resource : resource + 2]
        own, most = limits.resources == resource, limits.levels[stop - 1]
        energies = limits.works[phases[own]] * (limits.amounts[own] / most)
        by_mode = np.bincount(phases[own] // 2, energies, len(arrays.durations))
        prices = np.zeros(limits.first_level + len(limits.levels))
        prices[limits.first_level + first : limits.first_level + stop] = np.diff(limits.levels[first:stop], prepend=0)
        yield np.minimum.reduceat(by_mode, arrays.mode_offsets[:-1]), prices / most


def loads_bound(arrays: Arrays, limits: Limits, paths: Paths) -> int:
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
