"""How much of each resource there is. Each amount that it ever has is a *level*, with hours of its own."""

import functools
from bisect import bisect_left
from collections.abc import Mapping, Sequence

from isched_core.model.shifts import AnyShift
from isched_core.model.time.clock import Clock
from isched_core.model.time.hours import Hours, Spans, amounts_reached, on_shifts
from isched_core.model.units import Number, thousandths


class Capacity:
    """One resource. Amounts are in thousandths."""

    def __init__(self, name: str, base: Number, breaks: Spans, shifts: Sequence[AnyShift], clock: Clock | None) -> None:
        self._base, self._breaks, self._clock = thousandths(base), breaks, clock
        self._shifts = tuple((shift, _signed(shift.resources[name])) for shift in shifts if name in shift.resources)
        added = amounts_reached(self._shifts, clock) if clock and self._shifts else {0}
        self.levels = sorted({max(0, self._base + amount) for amount in added} - {0})

    def level_of(self, amount: int) -> int | None:
        """The position of the lowest level that covers the amount."""
        position = bisect_left(self.levels, amount)
        return position if position < len(self.levels) else None

    @functools.cached_property
    def hours(self) -> list[Hours]:
        """By level, when the capacity is below it."""
        return [
            on_shifts(self._shifts, level - self._base, self._breaks, self._clock)
            if self._clock and level > self._base
            else Hours(self._breaks)
            for level in self.levels
        ]


def _signed(amount: Number) -> int:
    return thousandths(amount) if amount >= 0 else -thousandths(-amount)


def capacities_of(
    resources: Mapping[str, Number], breaks: Mapping[str, Spans], shifts: Sequence[AnyShift], clock: Clock | None
) -> dict[str, Capacity]:
    return {name: Capacity(name, base, breaks.get(name, ()), shifts, clock) for name, base in resources.items()}
