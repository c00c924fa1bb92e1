"""Lots that move on in parts: when the operation that takes them may start. The checker has its own."""

from typing import TypeVar

from numpy import uint64 as at

from isched_core.jit import kernel
from isched_core.model.encoded.arrays import Arrays
from isched_core.model.encoded.limits import Limits
from isched_core.model.encoded.phases import done_at, start_to_reach
from isched_core.model.flat import Ints

Ticks = TypeVar("Ticks", int, Ints)


@kernel
def work_on_parts(run: Ticks, count: Ticks, parts: Ticks) -> Ticks:
    """Give the share of a run that some parts of a lot take. This is a kernel, for integers or arrays of them.

    Args:
        run: The work on the whole lot, in ticks.
        count: How many of its parts are meant.
        parts: The number of equal parts in which it moves on.

    Returns:
        Ticks, rounded down so that no overlap is too long.
    """
    return count * run // parts


@kernel(inner=True)
def takes_parts(limits: Limits, mode: int, backwards: bool) -> bool:
    """Work that has no run, or goes into a batch machine, waits for the whole lot."""
    return bool(limits.works[at(2 * mode + 1 - backwards)] > 0 and not limits.holds[at(mode)])


@kernel(inner=True)
def start_with_transfer_batches(
    arrays: Arrays,
    limits: Limits,
    calendar: Ints,
    placed: tuple[int, int, int],
    wanted: tuple[int, int, int],
    parts: int,
    lag: int,
    backwards: bool,
) -> int:
    """The least start at which every part of the lot comes in time.

    `placed` and `wanted` are each an operation, its mode and its start; for `wanted` that is the least start so far.
    The placed one makes the parts or, if time runs `backwards`, takes them.
    """
    (placed_op, placed_mode, placed_start), (op, mode, start) = placed, wanted
    maker, taker = (mode, placed_mode) if backwards else (placed_mode, mode)
    making, taking = limits.works[at(2 * maker + 1 - backwards)], limits.works[at(2 * taker + 1 - backwards)]
    pauses = arrays.pausable[at(op)] and arrays.durations[at(mode)] > 0
    for part in range(parts, 0, -1):
        # The work that each has left: the maker once the part is made, and the taker when it needs the part.
        maker_left = work_on_parts(making, parts - part, parts)
        taker_left = taking - work_on_parts(taking, part - 1, parts) if part > 1 else arrays.durations[at(taker)]
        done, begun = arrays.durations[at(maker)] - maker_left, arrays.durations[at(taker)] - taker_left
        if backwards:
            done, begun = taker_left, maker_left
        made = done_at(limits, calendar, placed_mode, placed_start, arrays.pausable[at(placed_op)], done)
        start = start_to_reach(limits, calendar, mode, start, pauses, begun, made + lag)
    return start
