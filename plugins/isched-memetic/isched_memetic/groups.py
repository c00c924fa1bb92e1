"""Machines that can stand in for each other. Which of them an operation holds is then left to the decoder."""

import numpy as np

from isched_core import Problem
from isched_core.plugin import ANY_MODE, Ints

#: A charge that rules a mode out.
PROHIBITIVE = 2**60


class MachineGroups:
    """Two machines are in one group if each operation offers them equally often, with the same durations.

    That is a guide to the search, and proves nothing: every schedule is still made from the problem's own modes.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        arrays, draws = problem.arrays, np.random.default_rng(0)
        self._operations = np.repeat(np.arange(len(problem)), np.diff(arrays.mode_offsets))
        modes = np.repeat(np.arange(len(arrays.durations)), np.diff(arrays.machine_offsets))
        # A set is hashed as the sum of a random number for each member. The sums may overflow.
        tasks = draws.integers(2**62, size=len(problem))[self._operations] * (2 * arrays.durations + 1)
        hashes = draws.integers(2**62, size=len(problem.machines))
        uses = _sums(arrays.machines, tasks[modes], len(problem.machines))
        is_irreplaceable = np.zeros(len(uses), np.bool_)
        if len(problem.delays.changeover_times):
            is_irreplaceable[arrays.machines[problem.delays.changeover_rows > 0]] = True
        is_first = np.arange(len(arrays.machines)) == arrays.machine_offsets[modes]
        if arrays.transport.size:
            is_irreplaceable[arrays.machines[is_first]] = True
        _, group, sizes = np.unique(np.where(is_irreplaceable, hashes, uses), return_inverse=True, return_counts=True)
        is_grouped = (sizes[group] > 1)[arrays.machines]
        #: By mode: the group of its first machine, or -1.
        self.sites = np.full(len(tasks), -1)
        self.sites[modes[is_first]] = group[arrays.machines[is_first]]
        #: By mode. The modes of one class differ only within groups.
        self.mode_classes = tasks + _sums(modes[~is_grouped], hashes[arrays.machines[~is_grouped]], len(tasks))
        _, mode_class, sizes = np.unique(self.mode_classes, return_inverse=True, return_counts=True)
        self._has_equivalents = sizes[mode_class] > 1

    @classmethod
    def of(cls, problem: Problem) -> "MachineGroups | None":
        groups = cls(problem) if "flexible" in problem.features else None
        return groups if groups is not None and groups._has_equivalents.any() else None

    def free_within_groups(self, modes: Ints) -> tuple[Ints, Ints]:
        """The modes and charges with which `Placer.choosing` keeps these modes' classes, and picks within groups."""
        chosen = self._problem.arrays.mode_offsets[:-1] + modes
        charges = np.where(self.mode_classes == self.mode_classes[chosen][self._operations], 0, PROHIBITIVE)
        return np.where(self._has_equivalents[chosen], ANY_MODE, modes), charges


def _sums(groups: Ints, values: Ints, count: int) -> Ints:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, groups, values)
    return sums
