"""Placing as a kernel, for searches that are compiled themselves."""

from typing import NamedTuple

import numpy as np

from isched_core.decoding.general import place_any, place_within_limits
from isched_core.decoding.neighbours import Changeovers
from isched_core.decoding.partial import PlacingShop
from isched_core.decoding.timelines import INVALID
from isched_core.jit import kernel
from isched_core.model.encoded.limits import Limits
from isched_core.model.flat import Ints


class Engine(NamedTuple):
    """A `Placer` in the form that `place_order` takes. `Placer.engine` makes one; its fields are not public."""

    shop: PlacingShop
    changeovers: Changeovers | None
    limits: Limits | None
    horizon: int  # from which time runs backwards
    #: None where there are limits, since numba leaves a branch uncompiled only for an argument that is None.
    is_unlimited: bool | None = True


@kernel(inline=True)
def place_order(engine: Engine, order: Ints, modes: Ints, bounds: Ints, wishes: Ints, times: Ints) -> bool:
    """Place every operation, as `Placer.choosing` does. Other kernels can call this one.

    Args:
        engine: The problem and the way of placing, from `Placer.engine`.
        order: A forward topological order, also when placing backwards.
        modes: By operation. Each `ANY_MODE` is replaced by the mode that was chosen.
        bounds: By operation, its earliest start, or when placing backwards its latest end.
        wishes: By operation, a start, or when placing backwards an end. Work that longest waits tie together is placed
            at the turn of its last member, and until then the others keep these times free for themselves.
        times: Two rows, which are filled with the starts and the ends. Placing backwards may start before time 0.

    Returns:
        False if the order or a mode is not valid, or if the use of a resource changes far more often than in any
        schedule that the placer had made. `modes` and `times` then mean nothing.
    """
    count = len(engine.shop.arrays.order)
    if len(bounds) != count or len(wishes) != count or times.shape != (2, count):
        return False
    if engine.shop.backwards:
        bounds, wishes = _mirrored(bounds, engine.horizon), _mirrored(wishes, engine.horizon)
    shop, changeovers, limits, _, is_unlimited = engine
    if _place(shop, changeovers, limits, is_unlimited, order, modes, bounds, wishes, times) <= INVALID:
        return False
    for op in range(count if engine.shop.backwards else 0):
        times[0, op], times[1, op] = engine.horizon - times[1, op], engine.horizon - times[0, op]
    return True


@kernel
def _mirrored(times: Ints, horizon: int) -> Ints:
    mirrored = np.empty(len(times), np.int64)
    for op in range(len(times)):
        mirrored[op] = horizon - times[op]
    return mirrored


@kernel(inner=True)
def _place(
    shop: PlacingShop, changeovers: Changeovers | None, limits: Limits | None, is_unlimited: bool | None, order: Ints,
    modes: Ints, earliest_starts: Ints, reservations: Ints, times: Ints,
) -> int:  # fmt: skip
    if limits is not None:
        return place_within_limits(shop, changeovers, limits, order, modes, earliest_starts, reservations, times)
    if is_unlimited is not None:
        return place_any(shop, changeovers, order, modes, earliest_starts, times)
    return INVALID
