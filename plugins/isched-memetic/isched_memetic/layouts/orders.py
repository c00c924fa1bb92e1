"""The level above operations: which orders go first, and how long campaigns are."""

from typing import NamedTuple

import numpy as np

from isched_core.plugin import Floats, Ints, Rng, Timing, kernel
from isched_memetic.breeding import Draws
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.layouts.wheels import NO_PHASE, phases_of
from isched_memetic.network import Network, latest_starts
from isched_memetic.space import SearchSpace, Solution

# How busy a machine must be to have a wheel, as a share of the busiest.
_LEAST_LOAD = 0.5


class Priorities(NamedTuple):
    """What a dispatch goes by. An order's target time is the work up to it in the sequence. An operation's target is
    that of its order, less its longest path to the order's end. On a machine with changeovers, that is rounded down to
    when the product wheel last came to its family."""

    sequence: Ints
    #: The rough cut's factor on all work, and the time that it adds to each order, in mean longest paths.
    pace: float
    lead_time: float
    #: The weight of the path to the order's end.
    by_tail: float
    #: A turn of the wheel, in the work of an average order. Like a lot size, the best grows with the root of demand.
    cycle: float
    #: By what share of the plan work is put ahead of its deadline or its pin.
    deadline_margin: float


def orders_of(space: SearchSpace) -> Ints:
    """By operation, its order's place in `space.dated`, or else the length of that.

    An order is a dated operation with all that leads to it, and to no more urgent one.
    """
    by_due, network = np.argsort(space.dues, kind="stable"), Network.of(space, np.zeros(space.size, np.int64))
    ranks = np.full(space.size, float(len(by_due)))
    ranks[space.dated[by_due]] = np.arange(len(by_due))
    ranks = latest_starts(network._replace(durations=np.zeros(space.size), lags=0 * network.lags), ranks)
    return np.append(by_due, len(by_due))[ranks.astype(np.int64)]


class OrderBook:
    """Makes and varies priorities, and dispatches by them. It never changes."""

    def __init__(self, space: SearchSpace, known: Timing) -> None:
        """A known schedule shows which modes are taken, and how long the plan is."""
        self._space = space
        self._network = Network.of(space, known.modes)
        self._by_due = np.argsort(space.dues, kind="stable")
        self._rough_cut = RoughCut(space, orders_of(space), known.modes, int(known.ends.max()))
        self._work, self._horizon = self._rough_cut.work, int(known.ends.max())
        self._phases = phases_of(space, known.modes)
        loads = self._rough_cut.busy[space.sites[space.arrays.mode_offsets[:-1] + known.modes]]
        self._phases[(loads < _LEAST_LOAD) | ("wheels" in space.parameters.without)] = NO_PHASE

    def guess(self, draws: Draws, pace: float = 1.0) -> Priorities:
        first = Priorities(
            self._by_due, pace, lead_time=draws.uniform(0.1, 1), by_tail=2 ** draws.uniform(-0.5, 1.5),
            cycle=len(self._work) ** 0.5 * draws.uniform(0.2, 0.5), deadline_margin=draws.random() ** 2,
        )  # fmt: skip
        return self._resequence(first, draws)

    def refit(self, priorities: Priorities, reached: Solution, draws: Draws) -> Priorities:
        """A new sequence, at the pace at which the old one costs in the rough cut what it has cost in a true plan."""
        pace = self._rough_cut.pace_for(priorities.sequence, priorities.lead_time, reached.score.cost)
        # Orders that were given up make the fitted pace too low, so the pace falls only two thirds of the way to it.
        return self._resequence(priorities._replace(pace=max(1, pace, (2 * pace + priorities.pace) / 3)), draws)

    def dispatch(self, priorities: Priorities) -> Solution:
        space, network, arrays = self._space, self._network, self._space.arrays
        cycle = priorities.cycle * self._work.mean()
        targets = np.full(space.size, 3 * self._work.sum() + priorities.by_tail * network.durations.sum())
        targets[space.dated[priorities.sequence]] = np.cumsum(self._work[priorities.sequence])
        for ops, times in (space.goal.deadlines.T, space.goal.pins.T):  # what must not be late jumps the queue
            targets[ops] = np.minimum(
                targets[ops], times / priorities.pace - priorities.deadline_margin * self._horizon
            )
        lengths = priorities.by_tail * (network.durations + space.problem.delays.waits)
        _carry_back(arrays.order, arrays.successor_offsets, arrays.successors, targets, lengths, self._phases, cycle)
        found = space.rate(space.place_sparingly(space.order_by(targets)))
        # With changeovers, justifying keeps every machine's sequence, and gains nothing.
        return found if "changeovers" in space.problem.features else space.justify(found)

    def _resequence(self, priorities: Priorities, draws: Draws) -> Priorities:
        parameters = self._space.parameters
        trials = min(parameters.rough_trials * self._space.size, parameters.rough_effort // len(self._work))
        rng = Rng(int(draws.integers(2**62))).state
        sequence = self._rough_cut.improve(priorities.sequence, priorities.pace, priorities.lead_time, trials, rng)
        return priorities._replace(sequence=sequence)


@kernel(allocates=False)
def _carry_back(
    order: Ints, offsets: Ints, successors: Ints, targets: Floats, lengths: Floats, phases: Floats, cycle: float
) -> None:
    """Lower each operation's target so that it lies before those of its successors, and on its family's phase."""
    for op in order[::-1]:
        latest = targets[op]
        for arc in range(offsets[op], offsets[op + 1]):
            latest = min(latest, targets[successors[arc]])
        target = latest - lengths[op]
        if phases[op] != NO_PHASE:
            target = (np.floor(target / cycle - phases[op]) + phases[op]) * cycle
        targets[op] = min(target, latest)
