"""Where schedules come from: randomised dispatching, and blends of two parents."""

from typing import TypeAlias

import numpy as np

from isched_core.plugin import Floats, Ints, Timing, priority_order
from isched_memetic.network import Network, latest_starts, products_of, progress_along_path
from isched_memetic.prices import cheapest_modes
from isched_memetic.space import SearchSpace, Solution

Draws: TypeAlias = np.random.Generator

# In typical durations, for a variance of 1 in the machines' places along the routes. A flow shop has about 1/12.
_PRODUCT_SPACING = 16


def cheap_modes(space: SearchSpace, noise: float, draws: Draws) -> Ints:
    """Each operation's cheapest mode, after the charges were blurred."""
    charges = space.charges * np.exp(noise * draws.standard_normal(len(space.charges)))
    return cheapest_modes(space.arrays, charges) - space.arrays.mode_offsets[:-1]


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
    else:
        limits += _product_delays(space, network, modes, draws)
    return space.place(priority_order(space.problem, latest_starts(network._replace(durations=lengths), limits)), modes)


def _product_delays(space: SearchSpace, network: Network, modes: Ints, draws: Draws) -> Floats:
    """By operation. Where some machines tend to come before others, products follow each other by Johnson's rule."""
    sites = 1 + space.sites[space.arrays.mode_offsets[:-1] + modes]
    stages = np.bincount(sites, progress_along_path(network))[sites] / np.bincount(sites)[sites]
    products, is_early = products_of(network), stages < stages.mean()
    works = np.stack([np.bincount(products, network.durations * each) for each in (is_early, ~is_early)])
    early, late = works * draws.lognormal(0, 0.1, works.shape)
    places = np.argsort(np.lexsort((np.where(early < late, early, -late), early >= late)))
    return _PRODUCT_SPACING * float(stages.var()) * space.typical_duration * places[products].astype(np.float64)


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
