"""Time windows: deadlines and pins carried back, releases carried on. An empty one proves that no schedule exists."""

import numpy as np

from isched_core.jit import kernel
from isched_core.model.bounds.kernels import one_machine_bound
from isched_core.model.bounds.paths import least_lags
from isched_core.model.bounds.resources import memberships
from isched_core.model.calendars import full_calendar_of
from isched_core.model.encoded.arrays import Arrays, shortest_durations
from isched_core.model.encoded.limits import NO_PIN, Limits
from isched_core.model.encoded.phases import span_of, start_to_reach
from isched_core.model.flat import Flags, Ints, owners
from isched_core.model.problem import Problem, limits_of
from isched_core.model.time.working_time import NEVER

# Longest waits make cycles. Windows are sound after any number of rounds.
_ROUNDS = 40
# How many operations may be visited in all while a conflict is being made smaller.
_EFFORT = 1_500_000


class TimeWindows:
    """For a problem with `Limits`. `counted` flags the operations whose longest waits, deadlines and pins apply."""

    def __init__(self, problem: Problem) -> None:
        limits = limits_of(problem)
        assert limits is not None
        self._arrays, self._limits, self._calendar = problem.arrays, limits, full_calendar_of(problem).packed
        self._work, self._lags = shortest_durations(problem.arrays), least_lags(problem)
        self._back_lags = least_lags(problem, backwards=True)
        self._has_time_rule: Flags = (limits.deadlines != NEVER) | (limits.pins != NO_PIN)
        self._has_time_rule[problem.arrays.predecessors[limits.max_waits != NEVER]] = True
        self._has_time_rule[owners(problem.arrays.mode_offsets)[~limits.allowed]] = True

    def latest_ends(self, counted: Flags) -> Ints:
        """NEVER where no deadline or pin lies ahead. Pauses are left out, so the true ones may be sooner."""
        return _latest_ends(self._arrays, self._limits, self._work, self._back_lags, counted)

    def contradict(self, counted: Flags) -> bool:
        arrays, limits = self._arrays, self._limits
        usable = limits.allowed | ~counted[owners(arrays.mode_offsets)]
        starts, ends = _earliest(arrays, limits, self._calendar, self._work, self._lags, counted, usable)
        pins = np.where(counted & (limits.pins != NO_PIN), limits.pins, NEVER)
        transport_exceeds_max_wait = counted[arrays.predecessors] & (self._lags > limits.max_waits)
        if transport_exceeds_max_wait.any() or (starts > pins).any() or (counted & (ends > limits.deadlines)).any():
            return True
        # The test of each machine takes every operation at its shortest duration, without pauses.
        last = np.minimum(self.latest_ends(counted), pins + self._work * (pins != NEVER))
        members, resources = memberships(arrays, self._work, usable, limits.holds > 0)
        members, resources = members[last[members] < NEVER], resources[last[members] < NEVER]
        by_resource = np.lexsort((starts[members], resources))
        groups = np.split(members[by_resource], np.flatnonzero(np.diff(resources[by_resource])) + 1)
        horizon = int(last[members].max(initial=0))
        return any(one_machine_bound(group, starts, self._work, horizon - last) > horizon for group in groups)

    def conflict(self) -> list[int]:
        """A small set of operations whose rules cannot all hold; empty if windows cannot show one."""
        counted = self._has_time_rule.copy()
        if not self.contradict(counted):
            return []
        parts, tests = [np.flatnonzero(counted)], _EFFORT // (len(counted) + 500)
        while parts and tests:
            part, tests = parts.pop(), tests - 1
            counted[part] = False
            if not self.contradict(counted):
                counted[part] = True
                parts += np.array_split(part, 2) if len(part) > 1 else []
        conflict: list[int] = np.flatnonzero(counted).tolist()
        return conflict


@kernel
def _earliest(
    arrays: Arrays, limits: Limits, calendar: Ints, work: Ints, lags: Ints, counted: Flags, usable: Flags
) -> tuple[Ints, Ints]:
    starts, ends = arrays.releases.copy(), np.zeros(len(work), np.int64)
    for _ in range(_ROUNDS):
        for op in arrays.order:
            ready = max(starts[op], limits.pins[op] if counted[op] else 0)
            for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
                before = arrays.predecessors[arc]
                done = starts[before] + work[before] if limits.transfers[arc] > 1 else ends[before]
                ready = max(ready, done + lags[arc])
            first_start = first_end = NEVER
            for mode in range(arrays.mode_offsets[op], arrays.mode_offsets[op + 1]):
                if usable[mode]:
                    start, length, pauses = ready, arrays.durations[mode], arrays.pausable[op]
                    if not length:
                        start = max(start, ends[op])
                    elif not limits.holds[mode]:  # a load may last longer than its member needs
                        start = start_to_reach(limits, calendar, mode, start, pauses, length - 1, ends[op] - 1)
                    pushed = start
                    start, _, end = span_of(limits, calendar, mode, start, pauses)
                    if pauses and pushed > ready and end > ends[op]:
                        # Any part of its last tick of work is enough to carry its end past a break.
                        start, end = pushed - 1, end - 1
                    first_start, first_end = min(first_start, start), min(first_end, end)
            starts[op], ends[op] = first_start, max(ends[op], first_end)
        settled = True
        for op in arrays.order:
            for arc in range(arrays.predecessor_offsets[op], arrays.predecessor_offsets[op + 1]):
                before = arrays.predecessors[arc]
                if counted[before] and starts[op] - limits.max_waits[arc] > ends[before]:
                    ends[before], settled = starts[op] - limits.max_waits[arc], False
        if settled:
            break
    return starts, ends


@kernel
def _latest_ends(arrays: Arrays, limits: Limits, work: Ints, lags: Ints, counted: Flags) -> Ints:
    """`lags` are in the order of `successors`. A pin bounds the start, which bounds only what comes before."""
    ends = np.full(len(work), NEVER)
    for op in arrays.order[::-1]:
        ends[op] = limits.deadlines[op] if counted[op] else NEVER
        for arc in range(arrays.successor_offsets[op], arrays.successor_offsets[op + 1]):
            after = arrays.successors[arc]
            if ends[after] < NEVER:
                ends[op] = min(ends[op], ends[after] - work[after] - lags[arc])
            if counted[after] and limits.pins[after] != NO_PIN:
                for into in range(arrays.predecessor_offsets[after], arrays.predecessor_offsets[after + 1]):
                    if arrays.predecessors[into] == op and limits.transfers[into] == 1:
                        ends[op] = min(ends[op], limits.pins[after] - lags[arc])
    return ends
