"""Machines pooled into one: price each machine's time, and charge every operation its cheapest mode.

Any prices that sum to 1 give a valid bound; prices of 0 or 1/k give the load of a set of k machines.
"""

import math
from collections.abc import Iterator

import numpy as np

from isched_core.model.encoded.arrays import Arrays
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Floats, Ints, owners
from isched_core.model.time.calendar import Calendar

_EFFORT = 1_500_000
_MOST_BREAKS = 200_000
#: Sums of floats are multiplied by this, so that no rounding error can make a bound too high.
ROUNDING_MARGIN = 1 - 1e-9


class Pools:
    """`needs` is the time that each slot takes of its machine."""

    def __init__(self, arrays: Arrays, needs: Ints) -> None:
        self._arrays, self._needs = arrays, needs
        self._mode_of_slot = owners(arrays.machine_offsets)
        self._machine_count = len(arrays.break_offsets) - 1

    def charges(self, prices: Floats) -> Floats:
        """By operation."""
        return np.minimum.reduceat(self._mode_charges(prices), self._arrays.mode_offsets[:-1])

    def _mode_charges(self, prices: Floats) -> Floats:
        by_slot = prices[self._arrays.machines] * self._needs
        return np.asarray(np.bincount(self._mode_of_slot, by_slot, len(self._arrays.durations)), np.float64)

    def price_lists(self, availability: Floats) -> Iterator[Floats]:
        """Promising prices, the best first. `availability` is the share of the time that each machine is open."""
        arrays, count = self._arrays, self._machine_count
        operation_of, firsts = owners(arrays.mode_offsets), arrays.mode_offsets[:-1]
        rounds = max(2, min(300, 12 * count, _EFFORT // len(arrays.machines)))

        # Subgradient ascent: a machine that the cheapest modes overload gets a higher price.
        prices = (np.bincount(arrays.machines, minlength=count) > 0).astype(np.float64)
        best_value, best_prices = -1.0, prices
        for step in range(rounds):
            prices = prices / prices.sum()
            charges = self._mode_charges(prices)
            cheapest = np.minimum.reduceat(charges, firsts)
            if (value := cheapest.sum() / (prices * availability).sum()) > best_value:
                best_value, best_prices = value, prices
            chosen = charges <= cheapest[operation_of]
            shares = chosen / np.add.reduceat(chosen, firsts, dtype=np.int64)[operation_of]
            loads = np.bincount(arrays.machines, shares[self._mode_of_slot] * self._needs, count) / availability
            prices = prices * np.exp((loads / max(loads.max(), 1) - 1) / math.sqrt(step + 1)) + 1e-18
        yield best_prices

        # Equal prices on the most expensive machines: these often give a whole number that the ascent only approaches.
        by_price = np.argsort(-best_prices, kind="stable")
        sizes = np.geomspace(1, count, max(2, min(25, _EFFORT // 12 // len(arrays.machines)))).round().astype(int)
        # After only a few rounds, a scarce crew shows as the steepest drop in price.
        drops = -np.diff(best_prices[by_price])
        for size in np.union1d(sizes, np.argsort(drops)[-1:] + 1):
            yield np.bincount(by_price[:size], minlength=count) / size


class OpenHours:
    """The machines' open time up to a horizon. Beyond it they count as always open, which is safe for a bound."""

    def __init__(self, calendar: Calendar, horizon: int) -> None:
        self._kinds = calendar.kinds
        kinds = range(int(calendar.kinds.max(initial=-1)) + 1)
        if calendar.week:
            horizon = min(horizon, calendar.settled + _MOST_BREAKS // (10 * len(kinds)) * calendar.week)
        closed = [calendar.closed_before(kind, horizon) for kind in kinds]
        edges = np.concatenate([np.zeros(1, np.int64), *(spans.reshape(-1) for spans in closed)])
        self._times, self._places = np.unique(edges, return_inverse=True)
        self._edge_kinds = np.repeat(np.arange(len(closed)), [spans.size for spans in closed])
        self._closed = closed

    def availability(self, until: int) -> Floats:
        lost = [np.diff(np.minimum(spans, until)).sum() for spans in self._closed]
        return np.maximum(1 - np.array(lost, np.float64)[self._kinds] / max(until, 1), 0.01)

    def capacity(self, prices: Floats) -> "PricedHours":
        by_kind = np.bincount(self._kinds, prices, len(self._closed))
        steps = by_kind[self._edge_kinds] * np.tile([-1, 1], len(self._edge_kinds) // 2)
        rates = 1 + np.cumsum(np.bincount(self._places[1:], steps, len(self._times)), dtype=np.float64)
        return PricedHours(
            self._times.astype(np.float64), np.asarray(np.clip(rates, 0, 1) + (1 - ROUNDING_MARGIN), np.float64)
        )


class PricedHours:
    """The priced open time since 0, rounded up a little. It grows at `rates[k]` from `times[k]` on."""

    def __init__(self, times: Floats, rates: Floats) -> None:
        self._times, self._rates = times, rates
        self._sums = np.concatenate([[0.0], np.cumsum(rates[:-1] * np.diff(times))])

    def until(self, times: Floats | Ints) -> Floats:
        piece = np.searchsorted(self._times, times, side="right") - 1
        sums: Floats = self._sums[piece] + self._rates[piece] * (times - self._times[piece])
        return sums

    def reaches(self, amounts: Floats) -> Floats:
        """The earliest times at which there has been this much, rounded down a little."""
        amounts = amounts * ROUNDING_MARGIN
        piece = np.maximum(np.searchsorted(self._sums, amounts, side="left") - 1, 0)
        times: Floats = (self._times[piece] + (amounts - self._sums[piece]) / self._rates[piece]) * ROUNDING_MARGIN
        return times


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
