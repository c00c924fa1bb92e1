"""Prices of machine time, which say what a mode costs the rest of the shop."""

import numpy as np

from isched_core.plugin import Arrays, Floats, Ints

_MOST_ROUNDS = 200
_EFFORT = 2_000_000


def mode_charges(arrays: Arrays) -> Floats:
    """By mode: its duration times the prices of its machines, at which the cheapest modes load the machines evenly.

    The average price is 1, so that a charge is a time.
    """
    durations = arrays.durations.astype(np.float64)
    if len(durations) == len(arrays.order) or not len(arrays.machines):
        return durations
    prices = np.ones(len(arrays.break_offsets) - 1)
    modes = np.repeat(np.arange(len(durations)), np.diff(arrays.machine_offsets))  # by slot
    for step in range(min(_MOST_ROUNDS, 10 + _EFFORT // len(arrays.machines))):
        charges = np.bincount(modes, prices[arrays.machines], len(durations)) * durations
        work, cheapest = np.zeros(len(charges)), cheapest_modes(arrays, charges)
        work[cheapest] = durations[cheapest]
        loads = np.bincount(arrays.machines, work[modes], len(prices))
        prices *= np.exp((loads / max(loads.max(), 1) - 1) * 4 / (step + 8))
        prices /= prices[loads > 0].mean() if loads.any() else prices.mean()
    return charges


def cheapest_modes(arrays: Arrays, charges: Floats) -> Ints:
    """By operation, the index among all modes of its first with the least charge."""
    firsts = arrays.mode_offsets[:-1]
    cheapest = np.flatnonzero(charges == np.repeat(np.minimum.reduceat(charges, firsts), np.diff(arrays.mode_offsets)))
    return cheapest[np.searchsorted(cheapest, firsts)]
