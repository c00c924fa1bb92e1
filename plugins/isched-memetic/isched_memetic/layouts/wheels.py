"""Product wheels: a machine goes round its families in a fixed cycle, so that each runs as one campaign a turn."""

import numpy as np

from isched_core.plugin import Floats, Ints
from isched_memetic.space import SearchSpace

NO_PHASE = -1.0


def phases_of(space: SearchSpace, modes: Ints) -> Floats:
    """By operation, its family's place in the wheel of its first machine, from 0 to 1; or NO_PHASE."""
    arrays, delays, phases = space.arrays, space.problem.delays, np.full(space.size, NO_PHASE)
    if "changeovers" not in space.problem.features:
        return phases
    chosen = arrays.mode_offsets[:-1] + modes
    changing = np.flatnonzero(space.sites[chosen] >= 0)
    changing = changing[delays.changeover_columns[arrays.machine_offsets[chosen[changing]]] > 0]
    slots = arrays.machine_offsets[chosen[changing]]
    tables = delays.first_rows[arrays.machines[slots]]
    for table in np.unique(tables):
        own = slots[tables == table]
        columns, firsts, families = np.unique(delays.changeover_columns[own], return_index=True, return_inverse=True)
        times = delays.changeover_times[delays.changeover_rows[own[firsts], None] + columns]
        phases[changing[tables == table]] = _places_in_tour(times)[families] / len(columns)
    return phases


def _places_in_tour(times: Ints) -> Ints:
    """A short round trip, by putting each family in where it adds least."""
    tour = np.zeros(1, np.int64)
    for family in range(1, len(times)):
        following = np.roll(tour, -1)
        added = times[tour, family] + times[family, following] - times[tour, following]
        tour = np.insert(tour, added.argmin() + 1, family)
    return np.argsort(tour)
