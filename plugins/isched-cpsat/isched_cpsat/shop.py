"""A problem in the terms of the child process."""

from collections.abc import Collection

import numpy as np

from isched_core import Problem
from isched_core.plugin import Limits, limits_of
from isched_cpsat.messages import NONE, Demands, Extras, Ints, ShopMessage, Span


def shop_of(problem: Problem, breaks: list[tuple[Span, ...]], freed: Collection[int] = ()) -> ShopMessage:
    """The operations in `freed` lose their longest waits, deadlines and pins."""
    arrays, limits = problem.arrays, limits_of(problem)
    max_waits, deadlines, pins = np.full((3, len(problem)), NONE)
    transfers, sizes, families = np.ones((3, len(problem)), np.int64)
    allowed = np.ones(len(arrays.durations), np.bool_)
    if limits is not None:
        transfers[arrays.predecessors], sizes, families = limits.transfers, limits.sizes, limits.families
        for index in set(ruled(problem)).difference(freed):
            op, modes = problem.operations[index], slice(*arrays.mode_offsets[index : index + 2])
            times = op.max_wait, op.deadline, op.pin and op.pin.start
            ticks = (NONE if time is None else round(time * problem.scale) for time in times)
            max_waits[index], deadlines[index], pins[index] = ticks
            allowed[modes] = limits.allowed[modes]
    fields = arrays._asdict() | problem.delays._asdict()
    return ShopMessage(
        **{name: fields[name] for name in ShopMessage._fields if name in fields},
        breaks=breaks,
        ticks_divide=problem.scale < 1000,
        max_waits=max_waits,
        deadlines=deadlines,
        pins=pins,
        transfers=transfers,
        sizes=sizes,
        families=families,
        allowed=allowed,
        extras={} if limits is None else _extras(limits),
        levels=[] if limits is None else _levels(limits),
    )


def ruled(problem: Problem) -> list[int]:
    """The operations with a longest wait, a deadline or a pin."""
    rules = ((op.max_wait, op.deadline, op.pin) for op in problem.operations)
    return [index for index, own in enumerate(rules) if own != (None, None, None)]


def _extras(limits: Limits) -> dict[int, Extras]:
    offsets, setups = limits.demand_offsets, limits.works[::2]
    pairs = list(zip(limits.resources.tolist(), limits.amounts.tolist(), strict=True))

    def demands(phase: int) -> Demands:
        return tuple(sorted(pairs[offsets[phase] : offsets[phase + 1]]))

    modes: Ints = np.flatnonzero(setups | limits.holds | np.diff(offsets[::2]))
    return {
        mode: Extras(int(setups[mode]), demands(2 * mode), demands(2 * mode + 1), int(limits.holds[mode]))
        for mode in modes.tolist()
    }


def _levels(limits: Limits) -> list[list[tuple[int, int]]]:
    pairs = [(level, calendar) for calendar, level in enumerate(limits.levels.tolist(), limits.first_level)]
    return [pairs[first:stop] for first, stop in zip(limits.level_offsets, limits.level_offsets[1:], strict=False)]
