"""The feature `buffers`."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from isched_buffers.checking import check_places
from isched_buffers.placing import PartTimes, buffer_arrays, departure, placed
from isched_core import InputError, Problem, Schedule, Violation
from isched_core.plugin import Feature, Ints, Timing

# After a deadlock, the order is drawn towards one that has none, by these shares.
_SHARES_OF_SAFE_ORDER = (0.3, 0.6, 0.8, 0.9, 0.97, 1.0)


class Buffers(Feature):
    """A part stays at its machine until it leaves for its next operation, and few parts fit there.

    Args:
        problem: The problem.
        places: How many parts can wait at each machine, or by name at those that have a limit. 0 is blocking.

    Raises:
        InputError: A setting makes no sense.
    """

    name = "buffers"
    summary = "Limited places at a machine, down to blocking"
    supports = frozenset({"flexible", "transport", "release"})
    tables = ("blocked",)

    def __init__(self, problem: Problem, places: int | Mapping[str, int]) -> None:
        super().__init__(problem)
        self.places = dict(places) if isinstance(places, Mapping) else dict.fromkeys(problem.machines, places)
        for machine, count in self.places.items():
            if machine not in problem.machines:
                raise InputError(f"places names {machine!r}, which is none of the problem's machines")
            if type(count) is not int or count < 0:
                raise InputError(f"places must be a whole number from 0, or one for each machine, not {count!r}")
        self.arrays = buffer_arrays(problem, self.places)

    def check(self, schedule: Schedule) -> Iterator[Violation]:
        return check_places(self.problem, schedule, self.places)

    def decode(self, order: Ints, modes: Ints, genes: Ints) -> Timing:
        order, modes, times = self.without_deadlock(order, modes)
        return Timing(times.starts, times.ends, modes).with_extras(lambda: {"blocked": self._blocked(times)})

    def without_deadlock(self, order: Ints, modes: Ints) -> tuple[Ints, Ints, PartTimes]:
        """The order and the modes, or something like them that has no deadlock; and their times."""
        if (times := placed(self.arrays, order, modes)) is not None:
            return order, modes, times
        safe_order, safe_modes = self._safe_genome
        positions, safe_positions = np.argsort(order), np.argsort(safe_order)
        for tried_modes in (modes, safe_modes):
            for share in _SHARES_OF_SAFE_ORDER:
                # Both orders are topological, and so is any weighted mean of their positions.
                mixed = np.argsort((1 - share) * positions + share * safe_positions, kind="stable")
                if (times := placed(self.arrays, mixed, tried_modes)) is not None:
                    return mixed, tried_modes.copy(), times
        raise AssertionError("the last try is the safe genome itself")

    @cached_property
    def _safe_genome(self) -> tuple[Ints, Ints]:
        from isched_buffers.deadlocks import require_room_for_assemblies, safe_genome  # networkx is slow to import

        require_room_for_assemblies(self.problem, self.places)
        return safe_genome(self.problem, self.arrays)

    def _blocked(self, times: PartTimes) -> list[dict[str, Any]]:
        """The periods in which a machine is full of finished parts, each with the part that it finished last."""
        problem, successors, rows = self.problem, self.arrays.successors, []
        waiting: dict[str, list[int]] = {machine: [] for machine in self.places}
        for op in np.argsort(times.ends, kind="stable").tolist():
            machine, end = problem.machines[times.machines[op]], times.ends[op]
            if machine in waiting and successors[op] >= 0 and (leaves := departure(self.arrays, times, op)) > end:
                waiting[machine] = [time for time in (*waiting[machine], leaves) if time > end]
                if len(waiting[machine]) > self.places[machine]:
                    period = {"start": problem.to_units(end), "end": problem.to_units(min(waiting[machine]))}
                    rows.append({"machine": machine, "part": problem.operations[op].id, **period})
        return rows
