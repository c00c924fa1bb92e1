"""The CP-SAT model of a problem. Importing this loads OR-Tools."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from isched_core import Problem, Schedule
from isched_core.plugin import Ints, Timing
from isched_cpsat.breaks import Span, starts_by_length, working_windows
from isched_cpsat.ranges import Scale


class OutOfTimeError(Exception):
    """The model could not be built in the time allowed."""


def _lists(offsets: Ints, items: Ints) -> Callable[[int], list[int]]:
    bounds, flat = offsets.tolist(), items.tolist()
    return lambda index: flat[bounds[index] : bounds[index + 1]]


class ShopModel:
    """Every schedule that ends by the horizon. Each variable gets its hint as it is made, so the hint is complete."""

    def __init__(self, problem: Problem, horizon: int, hint: Timing | None, give_up: Callable[[], bool]) -> None:
        self.problem, self.arrays, self.horizon, self.give_up = problem, problem.arrays, horizon, give_up
        self.cp = cp_model.CpModel()
        self.hinted = hint is not None
        self.hint = hint or Timing(*np.zeros((3, len(problem)), np.int64))
        arrays = self.arrays
        self.durations = _lists(arrays.mode_offsets, arrays.durations)
        self.machines = _lists(arrays.machine_offsets, arrays.machines)
        self.break_starts = _lists(arrays.break_offsets, arrays.break_starts)
        self.break_ends = _lists(arrays.break_offsets, arrays.break_ends)
        self.windows: dict[tuple[int, ...], list[Span]] = {}
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.choices: list[list[Any]] = []
        # By machine: the interval, its presence, its working time and whether it may span a break.
        self.holders: defaultdict[int, list[tuple[Any, Any, int, bool]]] = defaultdict(list)
        self.makespan = self._integer(0, horizon, self.hint.ends.max())
        for add, count in (
            (self._add_operation, len(problem)),
            (self._add_precedences, len(problem)),
            (self._add_machine, len(problem.machines)),
        ):
            for index in range(count):
                self._check_clock()
                add(index)

    def add_tardiness(self, scale: Scale) -> tuple[Any, int]:
        """The weighted tardiness in whole units, and its value in the hint."""
        delays, weights, hinted = [], [], 0
        for op, weight in scale.weights.items():
            self._check_clock()
            due = int(self.arrays.dues[op])
            if due < self.horizon:
                late = max(0, int(self.hint.ends[op]) - due)
                delays.append(self._integer(0, self.horizon - due, late))
                self.cp.add_max_equality(delays[-1], [0, self.ends[op] - due])
                weights.append(weight)
                hinted += weight * late
        return cp_model.LinearExpr.weighted_sum(delays, weights), hinted

    def schedule(self, value: Callable[[Any], int]) -> Schedule:
        modes = [[value(chosen) for chosen in choice].index(1) if len(choice) > 1 else 0 for choice in self.choices]
        rows = np.array([list(map(value, self.starts)), list(map(value, self.ends)), modes], np.int64)
        return Schedule.from_timing(self.problem, Timing(*rows))

    def _check_clock(self) -> None:
        if self.give_up():
            raise OutOfTimeError

    def _integer(self, least: int, most: int, hint: Any) -> Any:
        variable = self.cp.new_int_var(least, most, "")
        if self.hinted:
            self.cp.add_hint(variable, int(hint))
        return variable

    def _one_of(self, values: list[int], hint: int) -> Any:
        variable = self.cp.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        if self.hinted:
            self.cp.add_hint(variable, hint)
        return variable

    def _held(self, op: int, mode: int) -> list[int]:
        return self.machines(int(self.arrays.mode_offsets[op]) + mode)

    def _breaks(self, machine: int) -> list[Span]:
        return list(zip(self.break_starts(machine), self.break_ends(machine), strict=True))

    def _windows(self, op: int, mode: int) -> list[Span]:
        held = tuple(self._held(op, mode))
        if held not in self.windows:
            self.windows[held] = working_windows((span for one in held for span in self._breaks(one)), self.horizon)
        return self.windows[held]

    def _hinted_start(self, op: int) -> int:
        """A user's schedule may start pausable work inside a break, which the model leaves out."""
        start, mode = int(self.hint.starts[op]), int(self.hint.modes[op])
        if self.hinted and self.arrays.pausable[op] and self.hint.ends[op] > start:
            windows = self._windows(op, mode)
            return max(start, windows[bisect_right(windows, start, key=lambda window: window[1])][0])
        return start

    def _options(self, op: int) -> list[tuple[int, int, list[list[int]] | None]]:
        """Each way to run: the mode, the time from start to end, and the starts that allow it (None for all)."""
        options: list[tuple[int, int, list[list[int]] | None]] = []
        for mode, duration in enumerate(self.durations(op)):
            if duration and len(self.arrays.break_starts):
                found = starts_by_length(self._windows(op, mode), duration, bool(self.arrays.pausable[op]))
                options += [(mode, length, ranges) for length, ranges in found.items()]
            else:
                options.append((mode, duration, None))
        return options

    def _choose(self, hints: list[bool], total: Any = 1) -> list[Any]:
        """Literals of which exactly one is true if `total` is, and else none."""
        if len(hints) == 1:
            return [total]
        literals = [self._integer(0, 1, hint) for hint in hints]
        self.cp.add(sum(literals) == total)
        return literals

    def _add_operation(self, op: int) -> None:
        cp, durations, options = self.cp, self.durations(op), self._options(op)
        hinted_start, hinted_mode = self._hinted_start(op), int(self.hint.modes[op])
        hinted_length = int(self.hint.ends[op]) - hinted_start
        start = self._integer(int(self.arrays.releases[op]), self.horizon, hinted_start)
        lengths = sorted({length for _, length, _ in options})
        if len(lengths) == 1:
            size, end = lengths[0], start + lengths[0]
        else:
            size, end = self._one_of(lengths, hinted_length), self._integer(0, self.horizon, self.hint.ends[op])
        whole = cp.new_interval_var(start, size, end, "")
        choice = self._choose([mode == hinted_mode for mode in range(len(durations))])
        terms = []
        for mode, (chosen, duration) in enumerate(zip(choice, durations, strict=True)):
            own = [option[1:] for option in options if option[0] == mode]
            literals = self._choose([mode == hinted_mode and length == hinted_length for length, _ in own], chosen)
            for literal, (length, ranges) in zip(literals, own, strict=True):
                terms.append(length * literal)
                if ranges is not None:
                    cp.add_linear_expression_in_domain(start, cp_model.Domain.from_intervals(ranges)).only_enforce_if(
                        literal
                    )
            if duration == 0 or not own:
                continue
            if len(choice) == 1:
                interval = whole
            elif len(own) == 1:
                interval = cp.new_optional_fixed_size_interval_var(start, own[0][0], chosen, "")
            else:
                interval = cp.new_optional_interval_var(start, size, end, chosen, "")
            for machine in self._held(op, mode):
                self.holders[machine].append((interval, chosen, duration, bool(self.arrays.pausable[op])))
        if len(lengths) > 1:
            cp.add(size == sum(terms))
        self.starts.append(start)
        self.ends.append(end)
        self.choices.append(choice)

    def _add_precedences(self, op: int) -> None:
        first, last = self.arrays.successor_offsets[op : op + 2]
        if first == last:
            self.cp.add(self.makespan >= self.ends[op])
        for successor in self.arrays.successors[first:last].tolist():
            if len(self.arrays.transport):
                self._add_transport(op, successor)
            else:
                self.cp.add(self.starts[successor] >= self.ends[op])

    def _add_transport(self, op: int, successor: int) -> None:
        origins, targets = (
            [self._held(one, mode)[0] for mode in range(len(self.choices[one]))] for one in (op, successor)
        )
        times = self.arrays.transport[np.ix_(origins, targets)].tolist()
        start, end, least = self.starts[successor], self.ends[op], min(map(min, times))
        self.cp.add(start >= end + least)
        for leaves, row in zip(self.choices[op], times, strict=True):
            self._check_clock()
            for arrives, time in zip(self.choices[successor], row, strict=True):
                if time > least:
                    self.cp.add(start >= end + time).only_enforce_if([leaves, arrives])

    def _add_machine(self, machine: int) -> None:
        cp, holders = self.cp, self.holders[machine]
        unbroken = [interval for interval, _, _, pausable in holders if not pausable]
        # Implied by the allowed starts, but it lets the machine's propagators count the time lost to breaks.
        edges = [0, *(time for span in working_windows(self._breaks(machine), self.horizon) for time in span)]
        closed = [cp.new_fixed_size_interval_var(a, b - a, "") for a, b in list(pairwise(edges))[::2] if b > a]
        if closed:
            cp.add_no_overlap(unbroken + closed)
        if not closed or len(unbroken) < len(holders):
            cp.add_no_overlap([holder[0] for holder in holders])
        # Implied too: it gives flexible problems a load bound.
        if any(not isinstance(chosen, int) for _, chosen, _, _ in holders):
            cp.add(sum(duration * chosen for _, chosen, duration, _ in holders) <= self.makespan)
