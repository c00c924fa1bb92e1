"""A problem as the search sees it: how orders become schedules, and how schedules are ranked."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from isched_core import Problem
from isched_core.plugin import (
    ALL_FEATURES,
    Flags,
    Floats,
    Ints,
    Justifier,
    Limits,
    Placer,
    Timing,
    limits_of,
    priority_order,
    without_idle_rules,
)
from isched_memetic.goal import Goal, Score, goal_of, score_of
from isched_memetic.groups import PROHIBITIVE, MachineGroups
from isched_memetic.parameters import DEFAULTS, Parameters
from isched_memetic.prices import mode_charges

#: With only these, the modes and the sequence on each machine settle a schedule.
SEQUENCED = ALL_FEATURES | {"wait", "changeovers"}
# In `place_sparingly`, a mode's charge counts so many times as much as its end.
_BY_CHARGE = 10


class Solution(NamedTuple):
    timing: Timing
    score: Score


class SearchSpace:
    """It never changes, so threads share it."""

    def __init__(self, problem: Problem, objective: str, parameters: Parameters = DEFAULTS) -> None:
        arrays = problem.arrays
        self.problem, self.objective, self.arrays, self.size = problem, objective, arrays, len(problem)
        self.parameters = parameters
        self.goal, self.limits = goal_of(problem, objective), limits_of(problem)
        self.with_dues = bool(len(self.goal.dated))
        is_path_objective = objective in ("makespan", "tardiness")
        #: Whether the tabu search sees all that matters.
        self.is_tabu_exact = problem.features <= SEQUENCED and is_path_objective
        self.is_long = parameters.is_long(self.size, self.with_dues)
        #: Whether it sees enough for its sequences to be worth placing under all rules.
        is_seen = _count_of_ruled(self.goal, self.limits) <= parameters.ruled_share * self.size
        is_seen |= self.is_long and self.with_dues
        self.is_tabu_useful = is_seen and is_path_objective and bool(problem.machines)
        self.placer = Placer(problem, fills_loads=True)
        self.backward_placer = Placer(problem, backwards=True, fills_loads=True)
        #: These two keep the order of each machine's operations.
        self.appending_placer = Placer(problem, into_gaps=False)
        self.backward_appending_placer = Placer(problem, into_gaps=False, backwards=True)
        self.justifier = Justifier(problem, "tardiness" if self.with_dues else "makespan")
        self.charges = mode_charges(arrays)
        self.groups = MachineGroups.of(problem)
        #: By mode: its first machine, or -1.
        offsets = arrays.machine_offsets
        self.sites = np.where(np.diff(offsets) > 0, np.append(arrays.machines, -1)[offsets[:-1]], -1)
        #: By mode: its operation, and the share of its machines that it holds, which is less than 1 in a load.
        self.mode_ops = np.repeat(np.arange(self.size), np.diff(arrays.mode_offsets))
        self.machine_shares: Floats = (self.sites >= 0).astype(np.float64)
        if (limits := self.limits) is not None:
            np.divide(limits.sizes[self.mode_ops], limits.holds, self.machine_shares, where=limits.holds > 0)
        #: The operations whose lateness counts.
        self.dated, self.dues = self.goal.dated, self.goal.dues
        self.typical_duration = max(1.0, float(np.minimum.reduceat(arrays.durations, arrays.mode_offsets[:-1]).mean()))
        #: What a tick of their lateness costs. Where late orders are counted, that is only a guide.
        self.weights = self.goal.weights + self.goal.by_late_order / max(1, self.dues.max(initial=0))

    @cached_property
    def precedences(self) -> tuple[Ints, Ints]:
        """Their sources and their targets, in a topological order of the sources."""
        sources, edges = items_of(self.arrays.successor_offsets, self.arrays.order)
        return self.arrays.order[sources], self.arrays.successors[edges]

    @cached_property
    def without_max_waits(self) -> "SearchSpace":
        """In which the tabu search works, because placing a bundle as a unit changes the sequences on the machines."""
        if "max-wait" not in self.problem.features:
            return self
        return SearchSpace(without_idle_rules(self.problem, 0), self.objective, self.parameters)

    @cached_property
    def allowed_charges(self) -> Floats:
        """The charges, with an infinite one for each mode that a pin rules out."""
        return self.charges if self.limits is None else np.where(self.limits.allowed, self.charges, np.inf)

    @cached_property
    def pools(self) -> Ints:
        """By machine, the lowest of those that it is linked to by being another's alternative."""
        arrays = self.arrays
        sizes, pools = np.diff(arrays.machine_offsets), np.arange(max(1, len(self.problem.machines)))
        firsts = arrays.mode_offsets[self.mode_ops]
        alike = np.flatnonzero(sizes == sizes[firsts])
        ones, others = (arrays.machines[items_of(arrays.machine_offsets, each)[1]] for each in (alike, firsts[alike]))
        while (pools[ones] != pools[others]).any():
            np.minimum.at(pools, ones, pools[others])
            np.minimum.at(pools, others, pools[ones])
        return pools

    def machine_uses(self, modes: Ints) -> tuple[Ints, Ints]:
        """Pairs of an operation and a machine that it holds."""
        operations, slots = items_of(self.arrays.machine_offsets, self.arrays.mode_offsets[:-1] + modes)
        return operations, self.arrays.machines[slots]

    def loads(self, modes: Ints) -> Floats:
        """By machine; there is at least one."""
        operations, machines = self.machine_uses(modes)
        durations = self.arrays.durations[self.arrays.mode_offsets[:-1] + modes]
        return np.bincount(machines, durations[operations], 1).astype(np.float64)

    def rate(self, timing: Timing) -> Solution:
        if self.is_tabu_exact:  # this spares the usual problem a kernel to compile
            tardiness = float(self.weights @ np.maximum(timing.ends[self.dated] - self.dues, 0))
            return Solution(timing, Score(0, tardiness, int(timing.ends.max())))
        order, times = np.argsort(timing.starts, kind="stable"), np.stack([timing.starts, timing.ends])
        return Solution(timing, Score(*score_of(self.goal, order, np.array(timing.modes), times)))

    def timed(self, found: Solution) -> Solution:
        """What the tabu search has found, with its true times."""
        starts, _, modes = found.timing
        return found if self.is_tabu_exact else self.rate(self.appending_placer.timing(self.order_by(starts), modes))

    def place(self, order: Ints, modes: Ints) -> Solution:
        """Into gaps. Of a group, an operation takes the machines with which it ends first."""
        if self.groups:
            return self.rate(self.placer.choosing(order, *self.groups.free_within_groups(modes)))
        return self.rate(self.placer.timing(order, modes))

    def place_sparingly(self, order: Ints, is_allowed: Flags | bool = True) -> Timing:
        """Into gaps. Of its allowed modes an operation takes a cheap one, unless another ends much sooner."""
        charges = np.where(is_allowed, np.minimum(_BY_CHARGE * self.charges, 2.0**58), PROHIBITIVE)
        return self.placer.choosing(order, None, charges.astype(np.int64))

    def place_at(self, starts: Ints, modes: Ints) -> Solution:
        """At these times where the rules allow it, and otherwise later."""
        return self.rate(self.placer.not_before(priority_order(self.problem, starts.astype(np.float64)), modes, starts))

    def justify(self, solution: Solution) -> Solution:
        """One pass backwards and one forwards; never worse."""
        timing = solution.timing
        if self.groups:
            if self.with_dues or self.problem.features & {"release", "breaks"}:
                late = self.justifier.late(timing)
            else:
                late = self.backward_placer.choosing(
                    self.order_by(timing.ends), *self.groups.free_within_groups(timing.modes)
                )
            if (justified := self.place(self.order_by(late.starts), late.modes)).score <= solution.score:
                return justified
        return self.rate(self.justifier.early(self.justifier.late(timing)))

    def order_by(self, times: Ints | Floats) -> Ints:
        """A topological order, given times that never fall along a precedence."""
        return self.arrays.order[np.argsort(times[self.arrays.order], kind="stable")]


def _count_of_ruled(goal: Goal, limits: Limits | None) -> int:
    """How many time rules and places in a load there are. The tabu search sees neither."""
    in_loads = 0 if limits is None else np.count_nonzero(np.maximum.reduceat(limits.holds, goal.mode_offsets[:-1]))
    return len(goal.max_waits) + len(goal.deadlines) + len(goal.pins) + int(in_loads)


def items_of(offsets: Ints, lists: Ints) -> tuple[Ints, Ints]:
    """For the items of some flat lists: which of `lists` each is in, and its index."""
    sizes = offsets[lists + 1] - offsets[lists]
    owners = np.repeat(np.arange(len(lists)), sizes)
    return owners, np.arange(len(owners)) + (offsets[lists] + sizes - np.cumsum(sizes))[owners]
