"""Among plans that are about as good, finds one near the old plan."""

from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile

import numpy as np

from isched_core.decoding.justify import Justifier
from isched_core.decoding.ordering import priority_order
from isched_core.decoding.partial import ANY_MODE
from isched_core.decoding.placing import Placer, order_of
from isched_core.model.flat import Flags, Floats, Ints
from isched_core.model.problem import Problem
from isched_core.model.schedule import Placement, Schedule, Timing, tardiness_at
from isched_core.model.units import Number
from isched_core.model.violation import violation
from isched_core.solving.repair import starts_and_modes

# Operations placed in all by the trials; a count keeps the result repeatable.
_EFFORT = 1_000_000
_MOST_TRIALS = 2_000
_BLENDS = (1.0, 0.9, 0.75, 0.5, 0.25, 0.1)
#: The share of the objective that a change of the plan must save. At "low", a shorter makespan is enough.
STABILITIES = {"low": 0.0, "normal": 0.02, "high": 0.2}


class Stabiliser:
    def __init__(self, problem: Problem, old: Mapping[str, Placement], objective: str, stability: str = "low") -> None:
        self._problem, self._objective, self._stability = problem, objective, stability
        self._starts, self._modes = starts_and_modes(problem, old)
        self._known = np.isfinite(self._starts)
        self._targets: Ints = np.where(self._known, self._starts, 0).astype(np.int64)
        self._gaps, self._appends = Placer(problem), Placer(problem, into_gaps=False)
        self._late = Justifier(problem, objective, into_gaps=False)

    def old_plan_repaired(self) -> Schedule:
        """The best of three ways to keep the old order. One of them is no later than before if the shop has grown."""
        early, order = self._in_old_order(), priority_order(self._problem, self._starts)
        timings = early, self._appends.choosing(order, self._modes), self._pushed()
        return Schedule.from_timing(self._problem, min(timings, key=self._score_of))

    def old_plan_pushed(self) -> Schedule | None:
        """With nothing earlier than it was. None if that breaks a rule."""
        timing = self._pushed()
        return None if violation(self._problem, timing) else Schedule.from_timing(self._problem, timing)

    def nearest_equal(
        self, schedule: Schedule, has_time: Callable[[], bool], unchanged: Sequence[Schedule] = ()
    ) -> Schedule:
        """About as good as `schedule`, with as few operations moved as a short search finds, and then by as little.

        `unchanged` holds the old plan, if that still keeps every rule.
        """

        def in_time(_: object) -> bool:
            return has_time()

        best = (
            Schedule(schedule.operations, self._problem).timing()
            if schedule.problem is not self._problem
            else schedule.timing()
        )
        missed, value, makespan = self._score_of(best)
        # Without due dates, nothing says how long a plan may be, so only "high" gives any of the makespan away.
        share = STABILITIES[self._stability] * (self._objective == "tardiness" or self._stability == "high")
        self._score = missed, float(value) / (1 - share) if share else value, makespan
        for plan in unchanged:
            if self._score_of(plan.timing()) <= self._score:
                return plan
        repaired = self._in_old_order()
        as_before = self._gaps.not_before(order_of(self._problem, repaired.starts), repaired.modes, self._targets)
        for candidate in (best, self._pushed(), as_before, repaired):
            best = self._better(best, candidate)
        for share in takewhile(in_time, _BLENDS):
            keys = np.where(self._known, share * self._targets + (1 - share) * best.starts, best.starts)
            best = self._better(best, self._placed(keys, best.modes))

        trials, before = min(_MOST_TRIALS, _EFFORT // len(self._problem)), None
        while before is not best:
            before = best
            for op in takewhile(in_time, np.flatnonzero(self._moved(best))[:trials].tolist()):
                trials -= 1
                keys, modes = best.starts.astype(np.float64), best.modes.copy()
                keys[op] = self._targets[op] - 0.5
                modes[op] = modes[op] if self._modes[op] == ANY_MODE else self._modes[op]
                best = self._better(best, self._placed(keys, modes))
        return Schedule.from_timing(self._problem, best)

    def _in_old_order(self) -> Timing:
        return self._gaps.choosing(priority_order(self._problem, self._starts), self._modes)

    def _pushed(self) -> Timing:
        return self._gaps.choosing(priority_order(self._problem, self._starts), self._modes, earliest=self._targets)

    def _placed(self, keys: Floats, modes: Ints) -> Timing:
        return self._appends.timing(priority_order(self._problem, keys), modes)

    def _better(self, best: Timing, candidate: Timing) -> Timing:
        if self._score_of(candidate) > self._score:
            return best
        # Keeping the machine orders, start each operation as near its old start as its latest start allows.
        latest = self._late.late(candidate).starts
        order = order_of(self._problem, candidate.starts)
        held = self._appends.not_before(order, candidate.modes, np.minimum(self._targets, latest))
        return min(best, candidate, *[held] * (self._score_of(held) <= self._score), key=self._distance)

    def _score_of(self, timing: Timing) -> tuple[int, Number, int]:
        makespan = int(timing.ends.max())
        value = tardiness_at(self._problem, timing.ends) if self._objective == "tardiness" else makespan
        return violation(self._problem, timing), value, makespan * (self._stability == "low")

    def _moved(self, timing: Timing) -> Flags:
        moved: Flags = self._known & ((timing.starts != self._targets) | (timing.modes != self._modes))
        return moved

    def _distance(self, timing: Timing) -> tuple[int, int, float]:
        shifts = np.abs(timing.starts - self._targets)[self._known].sum(dtype=np.float64)
        return int(self._moved(timing).sum()), int((timing.modes != self._modes)[self._known].sum()), float(shifts)
