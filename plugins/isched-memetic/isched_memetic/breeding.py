"""Where schedules come from: randomised dispatching, and blends of two parents."""

import numpy as np

from isched_core.plugin import Floats, Ints, Timing, kernel, priority_order
from isched_memetic.knobs import K
from isched_memetic.shop import Shop, Solution

Draws = np.random.Generator


@kernel
def _latest_starts(order: Ints, offsets: Ints, successors: Ints, lengths: Floats, times: Floats) -> None:
    """Turn deadlines, in `times`, into the latest starts that meet them on machines of unlimited capacity."""
    for op in order[::-1]:
        for successor in successors[offsets[op] : offsets[op + 1]]:
            times[op] = min(times[op], times[successor])
        times[op] -= lengths[op]


def _urgency(shop: Shop, deadlines: Floats, lengths: Floats) -> Floats:
    arrays, times = shop.arrays, deadlines.copy()
    _latest_starts(arrays.order, arrays.successor_offsets, arrays.successors, lengths, times)
    return times


def cheap_modes(shop: Shop, noise: float, draws: Draws) -> Ints:
    """Each operation's cheapest mode, after the charges were blurred."""
    firsts = shop.arrays.mode_offsets[:-1]
    charges = shop.charges * np.exp(noise * draws.standard_normal(len(shop.charges)))
    least = np.repeat(np.minimum.reduceat(charges, firsts), np.diff(shop.arrays.mode_offsets))
    cheapest = np.flatnonzero(charges == least)
    return cheapest[np.searchsorted(cheapest, firsts)] - firsts


def dispatch_at_random(shop: Shop, draws: Draws) -> Solution:
    """Least slack first, with blurred durations."""
    modes = cheap_modes(shop, K.get("mnoise", 0.05), draws)
    lengths = shop.arrays.durations[shop.arrays.mode_offsets[:-1] + modes] * draws.exponential(size=shop.size)
    deadlines = np.full(shop.size, float(shop.dues.max(initial=0)) * 2)
    if len(shop.dated):
        favour = (shop.weights / shop.weights.mean()) ** draws.random()
        deadlines[shop.dated] = shop.dues / favour * draws.lognormal(0, 0.2, len(favour))
        lengths *= draws.random()
    return shop.place(priority_order(shop.problem, _urgency(shop, deadlines, lengths)), modes)


def blend(shop: Shop, first: Timing, second: Timing, draws: Draws) -> tuple[Ints, Ints]:
    """An order and modes on the way from one schedule to the other. What both do in the same order stays so."""
    share = draws.uniform(K.get("lo", 0.3), 1 - K.get("lo", 0.3))
    middles = [timing.starts + timing.ends for timing in (first, second)]
    modes = np.where(draws.random(shop.size) < share, first.modes, second.modes)
    if draws.random() < K.get("cut", 0.0):
        cut = middles[0].max() * draws.uniform(0.2, 0.8)
        early = middles[0] < cut
        return shop.order_by(np.where(early, middles[0], middles[1] + cut)), np.where(early, first.modes, second.modes)
    return shop.order_by(share * middles[0] + (1 - share) * middles[1]), modes


def reprioritise(shop: Shop, solution: Solution, draws: Draws) -> Solution:
    """Bring everything that one dated operation needs forward, or put it back, and place all anew."""
    timing = solution.timing
    chosen = shop.dated[draws.integers(len(shop.dated))]
    outside = np.ones(shop.size)
    outside[chosen] = 0
    needed = _urgency(shop, outside, np.zeros(shop.size)) == 0
    shift = draws.standard_normal() * solution.score[1] * K.get("shift", 0.3) * draws.random()
    return shop.place(priority_order(shop.problem, timing.starts + needed * shift), timing.modes)
