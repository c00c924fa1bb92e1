"""The level above operations: which orders go first, and how long campaigns are."""

from typing import NamedTuple

import numpy as np

from isched_core.plugin import Ints, Rng, Timing
from isched_memetic.breeding import Draws
from isched_memetic.layouts.campaigns import Campaigns, Style
from isched_memetic.layouts.rough_cut import RoughCut
from isched_memetic.network import Network, latest_starts
from isched_memetic.space import SearchSpace, Solution

# The standard deviation of the logarithm of a change in style.
_STYLE_STEP = 0.4
# The share of guesses that try the other kind of dispatch than the best.
_SWITCH_SHARE = 0.3
# The first style without changeovers, where no campaign needs a long queue to draw on.
_SHORT_QUEUES = Style(queue_time=1.0)


class Priorities(NamedTuple):
    """What a dispatch goes by. Each order aims at its due date, or at its end in the rough cut if that is later."""

    sequence: Ints
    #: The rough cut's factor on all work, and the time that it adds to each order, in mean longest paths.
    pace: float
    lead_time: float
    #: By what share of the plan work is put ahead of its deadline or its pin.
    deadline_margin: float
    style: Style
    #: If not, work is placed in the order of its latest starts, which suits rules that the campaigns do not see.
    in_campaigns: bool

    def restyled(self, draws: Draws) -> "Priorities":
        return self._replace(style=Style(*self.style * draws.lognormal(0, _STYLE_STEP, len(self.style))))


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
    """Makes priorities, and dispatches by them. It never changes."""

    def __init__(self, space: SearchSpace, known: Timing) -> None:
        """A known schedule shows which modes are taken, and how long the plan is."""
        self._space, self._horizon, self._network = space, int(known.ends.max()), Network.of(space, known.modes)
        self._rough_cut = RoughCut(space, orders_of(space), known.modes, self._horizon)
        self._campaigns = Campaigns(space, self._network, self._rough_cut)
        self._needs_machine = space.sites[space.arrays.mode_offsets[:-1] + known.modes] >= 0

    def guess(self, draws: Draws, best: tuple[Solution, Priorities] | None = None) -> Priorities:
        """A new sequence, in about the best one's style. The rough cut is slowed by a random share of what would make
        it as costly as that dispatch was, since sweeps will win some of it back."""
        space, cut, lead_time = self._space, self._rough_cut, draws.uniform(0.1, 1)
        pace, style, in_campaigns = 1.0, Style() if "changeovers" in space.problem.features else _SHORT_QUEUES, True
        if best:
            reached, old = best
            fitted = cut.pace_for(old.sequence, lead_time, reached.score.cost)
            pace, style = 1 + (fitted - 1) * draws.uniform(0.2, 1.1), old.restyled(draws).style
            in_campaigns = old.in_campaigns != (draws.random() < _SWITCH_SHARE)
        trials = min(space.parameters.rough_trials * space.size, space.parameters.rough_effort // len(space.dated))
        rng = Rng(int(draws.integers(2**62))).state
        sequence = cut.improve(np.argsort(space.dues, kind="stable"), pace, lead_time, trials, rng)
        return Priorities(sequence, pace, lead_time, draws.random() ** 2, style, in_campaigns)

    def dispatch(self, priorities: Priorities) -> Solution:
        space, cut, style = self._space, self._rough_cut, priorities.style
        ends = space.dues + cut.lateness(priorities.sequence, priorities.lead_time, priorities.pace)
        limits = np.full(space.size, 3.0 * max(self._horizon, ends.max()))
        limits[space.dated] = ends
        for ops, times in (space.goal.deadlines.T, space.goal.pins.T):  # what must not be late jumps the queue
            limits[ops] = np.minimum(limits[ops], times - priorities.deadline_margin * self._horizon)
        step = cut.durations.mean()
        lengths = np.where(self._needs_machine, cut.durations / 2 + style.queue_time * step, cut.durations)
        starts = latest_starts(self._network._replace(durations=lengths), limits) - style.reserve * step
        if priorities.in_campaigns:
            found = space.rate(self._campaigns.dispatch(starts, style))
        else:
            found = space.rate(space.place_sparingly(space.order_by(starts)))
        # With changeovers, justifying keeps every machine's sequence, and gains nothing.
        return found if "changeovers" in space.problem.features else space.justify(found)
