"""Finds the work that no shift, crew or batch machine can ever hold."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from isched_core.errors import InputError, quoted
from isched_core.model.modes import (
    Block,
    Mode,
    Names,
    blocks_of,
    crew_of,
    fitting_part,
    modes_of_crews,
    modes_on,
    phases_of,
)
from isched_core.model.operation import Operation
from isched_core.model.time.capacity import Capacity
from isched_core.model.time.hours import Hours, Spans, between, merged, usual_week
from isched_core.model.units import Number, from_ticks, thousandths
from isched_core.notes import warn

#: Machines by name, and resources with an amount in thousandths.
_Needs = tuple[str | tuple[str, int], ...]

_MOST_WEEKS_OF_WORK = 5_000
_MOST_NAMED = 20


class Fitting:
    """Only weekly shifts count: work that fits only an extra shift could never be done once that has passed."""

    def __init__(
        self, hours: Mapping[str, Hours], capacities: Mapping[str, Capacity], batch_machines: Mapping[str, Number]
    ) -> None:
        self._capacities, self._batch_machines = capacities, batch_machines
        by_level = (each for capacity in self._capacities.values() for each in capacity.hours)
        self._week = max((each.week for each in (*hours.values(), *by_level)), default=0)
        weeks = {id(each): usual_week(each) for each in {id(each): each for each in hours.values()}.values()}
        self._closed = {machine: weeks[id(each)] for machine, each in hours.items()}
        self._common = functools.cache(self._common_hours)
        self._by_calendar = functools.cache(self._split_by_calendar)
        #: The least time a week for which the machines of any mode seen are open together, in thousandths.
        self.least_weekly_hours = self._week

    def kept(self, operations: Sequence[Operation]) -> tuple[Operation, ...]:
        """The operations without the modes that never fit. Raises for those that have no other."""
        kept, refusals, dropped_modes = [], [], []
        known_to_fit = set()  # the lots of one item share their modes
        for op in operations:
            if (key := (id(op.modes), op.pausable, op.size)) in known_to_fit:
                kept.append(op)
                continue
            fitted, faults = self._fitted(op)
            if fitted is op:
                known_to_fit.add(key)
            if fitted is None:
                refusals.append(self.refusal(op) or "")
            elif faults:
                dropped_modes.append(f"{quoted(op.id)}: {faults[0]}")
            kept.append(fitted or op)
        if refusals:
            more = [f"and {len(refusals) - _MOST_NAMED:,} more"] * (len(refusals) > _MOST_NAMED)
            raise InputError("\n  ".join(refusals[:_MOST_NAMED] + more))
        if dropped_modes:
            where = "nowhere" if self._capacities or self._batch_machines else "no shift"
            count, first = len(dropped_modes), dropped_modes[0]
            message = f"{count:,} of the operations have modes that fit {where} and are not used, as {first}"
            warn(message, stacklevel=3)
        return tuple(kept)

    def refusal(self, op: Operation) -> str | None:
        """Why it can never be done, if so."""
        fitted, faults = self._fitted(op)
        return f"{quoted(op.id)} can never be done: {faults[0]}" if fitted is None else None

    def _fitted(self, op: Operation) -> tuple[Operation | None, list[str]]:
        if blocks_of(op.modes):
            parts = [(groups, time) for crew, time in blocks_of(op.modes) for groups in self._by_calendar(crew.groups)]
            faults = [self._fault(op, Mode(tuple(group[0] for group in groups), time)) for groups, time in parts]
            if not any(faults):
                return op, []
            blocks: list[Block] = [(crew_of(g), t) for (g, t), fault in zip(parts, faults, strict=True) if not fault]
            modes = modes_of_crews(blocks)
        else:
            faults = [self._fault(op, mode) for mode in op.modes]
            if not any(faults):
                return op, []
            modes = tuple(mode for mode, fault in zip(op.modes, faults, strict=True) if not fault)
        if op.pin and op.pin.machines is not None and not modes_on(modes, op.pin.machines):
            return None, [self._fault(op, op.modes[modes_on(op.modes, op.pin.machines)[0]])]
        return replace(op, modes=fitting_part(modes, op.modes)) if modes else None, list(filter(None, faults))

    def _split_by_calendar(self, groups: tuple[Names, ...]) -> list[tuple[Names, ...]]:
        alike: list[dict[Spans, list[str]]] = [{} for _ in groups]
        for classes, group in zip(alike, groups, strict=True):
            for machine in group:
                classes.setdefault(self._closed.get(machine, ()), []).append(machine)
        splits = product(*(map(tuple, classes.values()) for classes in alike))
        return [split for split in splits if all(split.count(group) <= len(group) for group in split)]

    def _fault(self, op: Operation, mode: Mode) -> str:
        if not mode.duration:
            return ""
        if mode.machines and op.size > (capacity := self._batch_machines.get(mode.machines[0], op.size)):
            return f"its size is {op.size}, but {mode.machines[0]} holds {capacity}"
        if not (mode.demands or mode.setup_demands):
            return self._fault_of_phase(mode.machines, mode.duration, op.pausable)
        phases: list[tuple[Number, _Needs]] = [
            (length, (*mode.machines, *demands.items())) for length, demands in phases_of(mode) if length
        ]
        faults = (self._fault_of_phase(needs, length, op.pausable) for length, needs in phases)
        if (fault := next(filter(None, faults), "")) or op.pausable or len(phases) < 2:
            return fault
        # The run needs no more than the setup, so a setup that starts first in its stretch leaves the run most time.
        setups, runs = (self._common(needs) for _, needs in phases)
        if setups is None or runs is None:
            return ""
        setup, whole = thousandths(mode.setup), thousandths(mode.duration)
        starts = [start for start, end in setups if end - start >= setup]
        if any(first <= start <= last - whole for start in starts for first, last in runs):
            return ""
        return f"it takes {mode.duration} and is not pausable, but no shift lasts that long after a setup can begin"

    def _fault_of_phase(self, needs: _Needs, duration: Number, pausable: bool) -> str:
        for name, amount in (need for need in needs if not isinstance(need, str)):
            if amount > (most := max(self._capacities[name].levels, default=0)):
                wanted, most_there = from_ticks(amount, 1000), from_ticks(most, 1000)
                return f"it needs {wanted} of {name}, whose capacity is never above {most_there}"
        if (stretches := self._common(needs)) is None:
            return ""
        lengths = [end - start for start, end in stretches]
        weekly, longest = sum(lengths) // 2, max(lengths, default=0)
        if weekly and (pausable or thousandths(duration) <= longest):
            if thousandths(duration) <= _MOST_WEEKS_OF_WORK * weekly:
                self.least_weekly_hours = min(self.least_weekly_hours, weekly)
                return ""
            return f"it would take about a century of shifts on {_named(needs)}, or more"
        held, most_time = _named(needs), from_ticks(longest, 1000)
        if weekly:
            return f"it takes {duration} on {held} and is not pausable, but the longest shift there lasts {most_time}"
        alone = f"{held} has no working hours that repeat every week; dated shifts only add to those"
        return f"{held} have no working hours in common" if needs[1:] else alone

    def _common_hours(self, needs: _Needs) -> Spans | None:
        """The open stretches of two weeks; None round the clock."""
        closed = [span for need in needs for span in self._usual_week(need)]
        if not closed:
            return None
        week = self._week
        return between(merged([*closed, *((start + week, end + week) for start, end in closed)]), 0, 2 * week)

    def _usual_week(self, need: str | tuple[str, int]) -> Spans:
        if isinstance(need, str):
            return self._closed.get(need, ())
        capacity = self._capacities[need[0]]
        return usual_week(capacity.hours[capacity.level_of(need[1]) or 0])


def _named(needs: _Needs) -> str:
    return "+".join(need if isinstance(need, str) else f"{from_ticks(need[1], 1000)} {need[0]}" for need in needs)
