"""Where schedules come from: randomised dispatching, and blends of two parents."""

from typing import TypeAlias

import numpy as np

from isched_core.plugin import Ints, Timing, priority_order
from isched_memetic.network import Network, latest_starts
from isched_memetic.space import SearchSpace, Solution

Draws: TypeAlias = np.random.Generator


def cheap_modes(space: SearchSpace, noise: float, draws: Draws) -> Ints:
    """Each operation's cheapest mode, after the charges were blurred."""
    firsts = space.arrays.mode_offsets[:-1]
    charges = space.charges * np.exp(noise * draws.standard_normal(len(space.charges)))
    least = np.repeat(np.minimum.reduceat(charges, firsts), np.diff(space.arrays.mode_offsets))
    cheapest = np.flatnonzero(charges == least)
    return cheapest[np.searchsorted(cheapest, firsts)] - firsts


def dispatch_at_random(space: SearchSpace, draws: Draws) -> Solution:
    """Least slack first, with blurred durations, and due dates that are blurred and sooner for heavy weights."""
    modes = cheap_modes(space, 0.1 * draws.random(), draws)
    network = Network.of(space, modes)
    lengths = network.durations * draws.lognormal(0, draws.random(), space.size)
    limits = np.full(space.size, float(space.dues.max(initial=0)) * 2)
    if len(space.dated):
        favour = (space.weights / space.weights.mean()) ** draws.random()
        limits[space.dated] = space.dues / favour * draws.lognormal(0, 0.2, len(favour))
        lengths *= draws.random()
    return space.place(priority_order(space.problem, latest_starts(network._replace(durations=lengths), limits)), modes)


def blend(space: SearchSpace, first: Timing, second: Timing, draws: Draws) -> tuple[Ints, Ints]:
    """An order by a weighted mean of their times, and modes of either. What both do in the same order stays so."""
    ours, theirs = (timing.starts + timing.ends for timing in (first, second))
    share = draws.uniform(0.3, 0.7)
    modes = np.where(draws.random(space.size) < share, first.modes, second.modes)
    return space.order_by(share * ours + (1 - share) * theirs), modes


def graft(space: SearchSpace, first: Timing, second: Timing, draws: Draws) -> tuple[Ints, Ints]:
    """An order and modes with the beginning and the end of one schedule, and between them a stretch of the other."""
    ours, theirs = first.starts, second.starts
    length, width = max(ours.max(), theirs.max()) + 1, draws.uniform(0.15, 0.7)
    begins = length * draws.uniform(-0.2, 1.2 - width)
    grafted = (ours >= begins) & (theirs < begins + length * width)
    times = np.where(ours < begins, ours, np.where(grafted, length + theirs, 2 * length + ours))
    return space.order_by(times), np.where(grafted, second.modes, first.modes)
