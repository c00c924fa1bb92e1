"""The precedences alone, as if machines had no limit to their capacity."""

from typing import NamedTuple

import numpy as np

from isched_core.plugin import Floats, Ints, kernel
from isched_memetic.space import SearchSpace


class Network(NamedTuple):
    """The precedences are sorted so that all into an operation come before any out of it."""

    order: Ints
    durations: Floats
    releases: Floats
    sources: Ints
    targets: Ints
    lags: Floats

    @classmethod
    def of(cls, space: SearchSpace, modes: Ints) -> "Network":
        arrays, chosen = space.arrays, space.arrays.mode_offsets[:-1] + modes
        sources, targets = space.precedences
        lags = space.problem.delays.waits[sources].astype(np.float64)
        if arrays.transport.size:  # site -1, of work with no machine, meets the added zeros
            lags += np.pad(arrays.transport, (0, 1))[space.sites[chosen[sources]], space.sites[chosen[targets]]]
        durations, releases = arrays.durations[chosen].astype(np.float64), arrays.releases.astype(np.float64)
        return cls(arrays.order, durations, releases, sources, targets, lags)


def earliest_starts(network: Network) -> Floats:
    starts = network.releases.copy()
    _propagate(starts, network.sources, network.targets, network.durations[network.sources] + network.lags)
    return starts


def tails_of(network: Network) -> Floats:
    """The longest way from each operation's start to the end."""
    return -latest_starts(network, np.zeros(len(network.order)))


def progress_along_path(network: Network) -> Floats:
    """By operation, how far along the longest path through it it stands, from 0 to 1."""
    before = earliest_starts(network)
    shares: Floats = (before + network.durations / 2) / np.maximum(before + tails_of(network), 1e-9)
    return shares


def products_of(network: Network) -> Ints:
    """By operation, a number that it shares with all that lead to the same last operation."""
    timeless = network._replace(durations=0 * network.durations, lags=0 * network.lags)
    last_ops = latest_starts(timeless, np.argsort(network.order[::-1]).astype(np.float64))
    return np.unique(last_ops, return_inverse=True)[1]


def latest_starts(network: Network, deadlines: Floats) -> Floats:
    leads = network.durations - deadlines
    lengths = network.durations[network.sources] + network.lags
    _propagate(leads, network.targets[::-1].copy(), network.sources[::-1].copy(), lengths[::-1].copy())
    return -leads


@kernel(allocates=False)
def _propagate(times: Floats, sources: Ints, targets: Ints, lengths: Floats) -> None:
    for arc in range(len(sources)):
        times[targets[arc]] = max(times[targets[arc]], times[sources[arc]] + lengths[arc])
