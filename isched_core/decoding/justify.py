"""Shifting a whole schedule late and early again, which closes gaps and never makes it worse."""

from collections.abc import Callable

import numpy as np

from isched_core.decoding.placing import Placer, has_fixed_beginning, order_of
from isched_core.model.checking.checker import broken_rules
from isched_core.model.encoded.arrays import NO_DUE, sites_of
from isched_core.model.encoded.limits import NO_PIN
from isched_core.model.flat import Flags, Ints
from isched_core.model.problem import Problem, limits_of
from isched_core.model.schedule import Schedule, Timing, with_own_modes
from isched_core.model.violation import misses

_FEW_ROUNDS, _MANY_ROUNDS = 4, 40


class Justifier:
    """Forward-backward improvement for one problem and objective.

    Args:
        problem: The problem.
        objective: The name of an objective.
        into_gaps: If False, each machine keeps its order.
    """

    def __init__(self, problem: Problem, objective: str = "makespan", *, into_gaps: bool = True) -> None:
        self._problem, self._keep_dues = problem, objective != "makespan"
        # Taking an operation from between two others can lengthen the changeover there, so their order must stay.
        into_gaps = into_gaps and "changeovers" not in problem.features
        self._forwards, self._backwards = (Placer(problem, into_gaps=into_gaps, backwards=way) for way in (False, True))
        self._dated = self._keep_dues or has_fixed_beginning(problem) or limits_of(problem) is not None

    def late(self, timing: Timing) -> Timing:
        """Every operation as late as it can go. The makespan does not grow, nor, unless the objective is the makespan,
        the lateness of any operation.

        Args:
            timing: A schedule of the problem, in ticks.

        Returns:
            The shifted schedule.
        """
        if not self._dated:
            return self._backwards.timing(order_of(self._problem, timing.ends), timing.modes)
        deadlines = np.full(len(self._problem), timing.ends.max())
        if self._keep_dues:
            deadlines = np.minimum(deadlines, np.maximum(self._problem.arrays.dues, timing.ends))
        return _later(self._problem, self._backwards, timing, deadlines, _FEW_ROUNDS)

    def early(self, timing: Timing) -> Timing:
        """Every operation as early as it can go; none ends later than before.

        Args:
            timing: A schedule of the problem, in ticks.

        Returns:
            The shifted schedule.
        """
        order = order_of(self._problem, timing.starts)
        if limits_of(self._problem) is None:
            return self._forwards.timing(order, timing.modes)

        def shift(held: Flags) -> tuple[Timing, Flags]:
            moved = self._forwards.not_before(order, timing.modes, timing.starts * held, np.flatnonzero(held))
            return moved, moved.ends > timing.ends

        return _shift_without_harm(self._problem, timing, shift, _FEW_ROUNDS)


def _later(problem: Problem, placer: Placer, timing: Timing, deadlines: Ints, rounds: int) -> Timing:
    order, limits = order_of(problem, timing.ends), limits_of(problem)
    if limits is None:
        return placer.not_after(order, timing.modes, deadlines)
    deadlines, pinned = np.minimum(deadlines, np.maximum(limits.deadlines, timing.ends)), limits.pins != NO_PIN

    def shift(held: Flags) -> tuple[Timing, Flags]:
        held = held | pinned
        moved = placer.not_after(order, timing.modes, np.where(held, timing.ends, deadlines), np.flatnonzero(held))
        return moved, moved.starts < timing.starts

    return _shift_without_harm(problem, timing, shift, rounds)


def _shift_without_harm(
    problem: Problem, timing: Timing, shift: Callable[[Flags], tuple[Timing, Flags]], rounds: int
) -> Timing:
    """A load, a bundle or a setup that moves can push other work the wrong way. Such work is then held where it was,
    with its bundle and its load, and the rest is shifted again."""
    limits, held, missed = limits_of(problem), np.zeros(len(problem), np.bool_), misses(problem, timing)
    assert limits is not None
    modes = problem.arrays.mode_offsets[:-1] + timing.modes
    batched = limits.holds[modes] > 0
    loads = np.where(batched, timing.starts * len(problem.machines) + sites_of(problem.arrays)[modes], -1)
    for _ in range(rounds):
        moved, wrong = shift(held)
        if not (wrong := wrong | (misses(problem, moved) > missed)).any():
            return moved
        held |= wrong | (batched & np.isin(loads, loads[wrong]))
        held = np.isin(limits.bundles, limits.bundles[held])
    return timing


def as_late_as_possible(schedule: Schedule, *, past_the_makespan: bool, buffer: int = 0) -> Schedule:
    """Each operation ends `buffer` ticks before its due date at the latest, or else no later than it does now."""
    schedule = with_own_modes(schedule)
    problem, timing = schedule.problem, schedule.timing()
    assert problem is not None
    arrays, latest = problem.arrays, timing.ends.max()
    deadlines = np.maximum(np.where(arrays.dues == NO_DUE, NO_DUE, arrays.dues - buffer), timing.ends)
    if buffer and (limits := limits_of(problem)) is not None:
        deadlines = np.minimum(
            deadlines, np.maximum(limits.deadlines - buffer * (limits.deadlines < NO_DUE), timing.ends)
        )
    if past_the_makespan:  # what leads to no due date still keeps within it
        deadlines = np.where((arrays.dues == NO_DUE) & (np.diff(arrays.successor_offsets) == 0), latest, deadlines)
        latest = deadlines[deadlines != NO_DUE].max()
    has_changeovers, deadlines, best = "changeovers" in problem.features, np.minimum(deadlines, latest), schedule
    for into_gaps in (False, True)[: 1 + past_the_makespan] if has_changeovers else (True,):
        moved = _later(problem, Placer(problem, into_gaps=into_gaps, backwards=True), timing, deadlines, _MANY_ROUNDS)
        late = Schedule.from_timing(problem, moved)
        # In another sequence the changeovers may be longer, and placing backwards does not see the initial ones.
        is_feasible = not (
            has_changeovers and (into_gaps or "max-wait" in problem.features) and broken_rules(problem, late)
        )
        if is_feasible and moved.starts.sum(dtype=float) >= best.timing().starts.sum(dtype=float):
            best = late
    return best
