"""A population that keeps its members apart: far apart at first, and ever less as the budget runs out."""

import numpy as np

from isched_core.plugin import Ints
from isched_memetic.space import SearchSpace, Solution

# Two schedules are as far apart as their operations' places in the queues; another mode counts as this many places.
_OTHER_MODE = 4


class Population:
    def __init__(self, space: SearchSpace) -> None:
        self._space = space
        # Schedules that differ only within groups of machines count as the same.
        self._sites = space.groups.sites if space.groups else space.sites
        self._mode_classes = space.groups.mode_classes if space.groups else np.arange(len(space.sites))
        #: Best first.
        self.members: list[Solution] = []
        #: By member: each operation's place in the queue of its first machine, and the class of its mode.
        self._descriptions = np.zeros((0, 2, space.size), np.int64)
        #: From each member to each better one; infinite otherwise.
        self._distances = np.zeros((0, 0))

    def spread(self) -> float:
        """The mean distance between two members."""
        distances = self._distances[np.isfinite(self._distances)]
        return float(distances.mean()) if len(distances) else 0.0

    def add(self, solution: Solution, size: int, spacing: float) -> None:
        """Beyond `size` members, drop the worse of the closest two if they are within `spacing`, or else the worst."""
        if len(self.members) >= size and solution.score > self.members[-1].score and self._distances.min() > spacing:
            return
        places, classes = traits = self._places_and_classes(solution)
        apart = np.where(
            self._descriptions[:, 1] == classes, np.abs(self._descriptions[:, 0] - places), _OTHER_MODE
        ).sum(axis=1)
        # A newcomer goes before its equals, so that the population can drift across a plateau.
        count, rank = len(self.members), sum(member.score < solution.score for member in self.members)
        distances = np.full((count + 1, count + 1), np.inf)
        distances[:count, :count] = self._distances
        distances[count, :rank], distances[rank:count, count] = apart[:rank], apart[rank:]
        members, kept = [*self.members, solution], [*range(rank), count, *range(rank, count)]
        while len(kept) > size:
            to_better = distances.min(axis=1)[kept]
            distances[:, kept.pop(int(to_better.argmin()) if to_better.min() <= spacing else -1)] = np.inf
        self.members, self._distances = [members[each] for each in kept], distances[kept][:, kept]
        self._descriptions = np.concatenate([self._descriptions, traits[None]])[kept]

    def _places_and_classes(self, solution: Solution) -> Ints:
        modes = self._space.arrays.mode_offsets[:-1] + solution.timing.modes
        sites = self._sites[modes]
        queued = np.lexsort((solution.timing.starts, sites))
        places = np.empty(len(sites), np.int64)
        places[queued] = np.arange(len(sites)) - np.searchsorted(sites[queued], sites[queued])
        return np.stack([places, self._mode_classes[modes]])
