"""The changeover time that no sequence avoids. Nothing here assumes the triangle inequality."""

from typing import NamedTuple

import numpy as np

from isched_core.model.encoded.arrays import Arrays, Delays
from isched_core.model.flat import Ints, owners


class UnavoidableChangeovers(NamedTuple):
    #: By slot, the least changeover that precedes it, whatever ran before or if nothing did.
    before_slot: Ints
    #: By machine, the least total from time 0, and the least after the first operation that is certain to run there.
    from_zero: Ints
    after_first: Ints


def unavoidable_changeovers(arrays: Arrays, delays: Delays, members: Ints, resources: Ints) -> UnavoidableChangeovers:
    """A machine must change over at least once to each family that is certain to run on it."""
    count, mode_of_slot = len(arrays.break_offsets) - 1, owners(arrays.machine_offsets)
    found = UnavoidableChangeovers(np.zeros(len(arrays.machines), np.int64), *np.zeros((2, count), np.int64))
    if not delays.changeover_times.size:
        return found
    users = owners(arrays.mode_offsets)[mode_of_slot]
    timed = np.flatnonzero((arrays.durations[mode_of_slot] > 0) & (delays.first_rows[arrays.machines] > 0))
    timed = timed[np.argsort(arrays.machines[timed], kind="stable")]
    certain_pairs = (members * count + resources)[resources < count]
    is_certain = np.isin(users * count + arrays.machines, certain_pairs)
    for slots in np.split(timed, np.flatnonzero(np.diff(arrays.machines[timed])) + 1) if len(timed) else ():
        machine = arrays.machines[slots[0]]
        columns, examples, families = np.unique(
            delays.changeover_columns[slots], return_index=True, return_inverse=True
        )
        times = delays.changeover_times[delays.changeover_rows[slots[examples], None] + columns]
        initial = delays.changeover_times[delays.first_rows[machine] + columns]
        usual = times.min(axis=0)
        found.before_slot[slots] = np.minimum(usual, initial)[families]

        certain = is_certain[slots]
        runs = np.bincount(
            families[certain][np.unique(users[slots[certain]], return_index=True)[1]], None, len(columns)
        )
        if runs.any():
            entries = (times + np.diag([times.max()] * len(columns))).min(axis=0) if len(columns) > 1 else usual
            total = int((entries + (runs - 1) * usual)[runs > 0].sum())
            found.after_first[machine] = total - entries[runs > 0].max()
            # The first family needs only its initial changeover, but that may be one which is not certain to run here.
            savings = (entries - initial)[runs > 0].max()
            found.from_zero[machine] = total - (savings if runs.all() else max(savings, 0))
    return found
