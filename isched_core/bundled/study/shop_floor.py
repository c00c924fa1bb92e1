"""The shop floor of a simulation: decisions see the planned durations, and work takes the real ones."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from isched_core.decoding.placing import order_of, shop_of
from isched_core.dispatching.candidates import CHANGEOVER, END, MODE, READY, START, outlook_of
from isched_core.dispatching.dispatcher import Dispatcher
from isched_core.dispatching.kernels import find_fits
from isched_core.model.flat import Floats, Ints
from isched_core.model.problem import Problem, closed_time_of
from isched_core.model.schedule import Schedule, Timing
from isched_core.model.time.working_time import NEVER


class ShopFloor(Dispatcher):
    """`real` differs from `planned` only in its durations, and in what may pause."""

    def __init__(self, planned: Problem, real: Problem) -> None:
        super().__init__(real)
        self._planned = shop_of(planned, into_gaps=True, backwards=False)
        self._outlook, self._closed = outlook_of(planned), closed_time_of(planned)
        self._restart([])
        self._mode_counts = np.diff(planned.arrays.mode_offsets)
        self._releases = planned.arrays.releases

    def startable(self, now: int, ops: Ints, modes: Ints | None = None) -> tuple[Ints, int]:
        """Those of these ready operations that can begin now, and the next time at which another can.

        Each is fitted in its one of `modes`, or else in the mode that ends first among those that can begin now.
        """
        next_time = int(self._releases[ops].min(where=self._releases[ops] > now, initial=NEVER))
        ops = ops[self._releases[ops] <= now]
        self._plan.earliest_starts[ops] = np.maximum(self._earliest_starts[ops], now)
        self._fits[END, ops], fits = NEVER, np.empty_like(self._fits)
        shop, changeovers, limits, plan = self._planned_arguments
        for mode in range(self._mode_counts[ops].max(initial=0)):
            able = ops[self._mode_counts[ops] > mode if modes is None else modes[ops] == mode]
            if limits is not None:
                able = able[limits.allowed[shop.arrays.mode_offsets[able] + mode]]
            find_fits(shop, changeovers, limits, plan, able, mode, fits)
            begins = fits[START, able] - fits[CHANGEOVER, able]
            next_time = min(next_time, int(begins.min(where=begins > now, initial=NEVER)))
            better = able[(begins <= now) & (fits[END, able] < self._fits[END, able])]
            self._fits[:, better] = fits[:, better]
        self._plan.earliest_starts[ops] = self._earliest_starts[ops]
        return ops[self._fits[END, ops] < NEVER], next_time

    def table(self, ops: Ints) -> Floats:
        """What a rule sees of operations that `startable` has just returned."""
        arrays, ends = self._shop.arrays, self._plan.times[1]
        for op in ops.tolist():
            before = arrays.predecessors[arrays.predecessor_offsets[op] : arrays.predecessor_offsets[op + 1]]
            self._fits[READY, op] = min(ends[before].max(initial=self._releases[op]), self._fits[START, op])
        return self._table(ops)

    def begin(self, op: int, now: int) -> None:
        """Its changeover cannot begin before now, since the operation has only just been chosen."""
        mode, start = int(self._fits[MODE, op] - self._shop.arrays.mode_offsets[op]), int(self._fits[START, op])
        if changing := int(self._fits[CHANGEOVER, op]):
            tick, machines = 1000 // self.problem.scale, self.problem.operations[op].modes[mode].machines
            start = max(start, math.ceil(self._closed.worked_until(machines, now * tick, changing * tick) / tick))
        self.place(op, mode, start)

    def follow(self, op: int, mode: int, not_before: int) -> tuple[int, int]:
        """Start an operation at the first time at which its planned duration fits. Returns its real start and end."""
        self._plan.earliest_starts[op] = max(self._earliest_starts[op], not_before)
        find_fits(*self._planned_arguments, np.array([op]), mode, self._fits)
        return self.place(op, mode, int(self._fits[START, op]))

    @property
    def _planned_arguments(self) -> tuple[Any, Any, Any, Any]:
        shop, changeovers, limits = self._planned
        return shop._replace(undoable=True, most_steps=self._shop.most_steps), changeovers, limits, self._plan


def replayed(plan: Schedule, real: Problem) -> Timing:
    """What happens if each machine keeps the plan's sequence, and work takes the durations that it has in `real`."""
    assert plan.problem is not None
    planned, (starts, ends, modes) = plan.problem, plan.timing()
    floor = ShopFloor(_with_pins_as_releases(planned), _with_pins_as_releases(real))
    # Loads, shared resources and longest waits depend on the times of a plan, and not on its sequences alone.
    keeps_times = bool(planned.features & {"batches", "resources", "max-wait"})
    #: By machine: the planned end, the real start and the real end of its latest operation.
    latest: dict[str, tuple[int, int, int]] = {}
    for op in order_of(planned, starts).tolist():
        machines = planned.operations[op].modes[modes[op]].machines if ends[op] > starts[op] else ()
        not_before = int(starts[op]) if keeps_times else 0
        for planned_end, start, end in (latest[machine] for machine in machines if machine in latest):
            not_before = max(not_before, start if starts[op] < planned_end else end)  # those of one load overlap
        latest |= dict.fromkeys(machines, (int(ends[op]), *floor.follow(op, int(modes[op]), not_before)))
    return floor.timing()


def _with_pins_as_releases(problem: Problem) -> Problem:
    """A pinned operation waits for its turn like any other, and so may miss its start."""
    operations = [
        replace(op, pin=None, release=max(op.release, op.pin.start or 0)) if op.pin else op for op in problem.operations
    ]
    return problem.replace(operations=operations)
