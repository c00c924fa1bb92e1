"""`Dispatcher`: the decoders' partial schedule, one step at a time."""

from bisect import bisect_left, insort
from numbers import Integral
from typing import Any

import numpy as np

from isched_core.decoding.partial import ANY_MODE, UNPLACED, Partial, empty_partial
from isched_core.decoding.placing import Placer, shop_of
from isched_core.dispatching.candidates import EVERY_FIELD, START, WIDTH, Candidates, measure, outlook_of
from isched_core.dispatching.kernels import dispatch_rest, find_fits, place_one, undo_one
from isched_core.dispatching.rules import Rule, depth_of, fields_of, lowest, program_of, scorer_of
from isched_core.errors import InputError, quoted
from isched_core.model.encoded.limits import NO_PIN
from isched_core.model.features import refuse_plugin_features
from isched_core.model.flat import Floats, Ints, frozen
from isched_core.model.problem import Problem
from isched_core.model.schedule import Schedule, Timing
from isched_core.model.units import MAX_SCHEDULE_TIME
from isched_core.model.violation import violation

#: An operation, the mode that was asked for, and `not_before`.
_Step = tuple[int, int, int]


class Dispatcher:
    """A schedule that grows by one operation at a time, under every rule of its problem.

    Operations and modes are indices, and times are ticks. An operation takes the earliest idle time that it fits,
    and the time of a pinned one is kept free for it. A longest wait, a deadline or a pin can still be missed if
    operations come in the wrong order; `isched_core.check` tells.

    Args:
        problem: What to schedule.
    """

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"a Problem is needed, not a {type(problem).__name__}")
        refuse_plugin_features("dispatching", problem.features)
        self.problem = problem
        shop, self._changeovers, self._limits = shop_of(problem, into_gaps=True, backwards=False)
        self._shop = shop._replace(undoable=True, ignores_changeovers=True, charges=frozen(np.zeros_like(shop.charges)))
        self._outlook = outlook_of(problem)
        self._restart([])

    @property
    def ready(self) -> tuple[int, ...]:
        """The operations that are not placed but whose predecessors are, the lowest first."""
        return tuple(self._ready)

    @property
    def done(self) -> bool:
        """Whether every operation is placed."""
        return not self._ready

    def earliest(self, operation: int, mode: int | None = None) -> int:
        """Say when a ready operation would start if it were placed next.

        Args:
            operation: Its index.
            mode: The index of a mode; by default the one that ends first.

        Returns:
            The start, in ticks.

        Raises:
            InputError: The operation is not ready, or may not run in that mode.
        """
        op, wanted = self._checked(operation, mode)
        find_fits(*self._arguments, np.array([op]), wanted, self._fits)
        return int(self._fits[START, op])

    def place(self, operation: int, mode: int | None = None, not_before: int = 0) -> tuple[int, int]:
        """Place a ready operation as early as it fits.

        Args:
            operation: Its index.
            mode: The index of a mode; by default the one that ends first.
            not_before: It starts no earlier than this tick.

        Returns:
            Its start and end, in ticks.

        Raises:
            InputError: The operation is not ready, or may not run in that mode.
        """
        op, wanted = self._checked(operation, mode)
        if not _is_index(not_before, MAX_SCHEDULE_TIME * self.problem.scale):
            raise InputError(f"not_before must be a whole number of ticks from 0, not {quoted(not_before)}")
        self._plan.earliest_starts[op] = max(self._earliest_starts[op], not_before)
        place_one(*self._arguments, op, wanted, False)
        self._steps.append((op, wanted, not_before))
        del self._ready[bisect_left(self._ready, op)]
        self._left[self._outlook.orders[op]] -= self._outlook.work[op]
        for after in self._successors(op):
            self._waiting[after] -= 1
            if not self._waiting[after]:
                insort(self._ready, after)
        self._make_room()
        return int(self._plan.times[0, op]), int(self._plan.times[1, op])

    def undo(self) -> int:
        """Take out the operation that was placed last, and return it.

        Raises:
            InputError: Nothing is placed.
        """
        if not self._steps:
            raise InputError("nothing is placed, so nothing can be undone")
        op, _, _ = self._steps.pop()
        undo_one(*self._arguments, op)
        self._plan.earliest_starts[op] = self._earliest_starts[op]
        if self._limits is not None and self._limits.pins[op] != NO_PIN and self._plan.modes[op] == UNPLACED:
            place_one(*self._arguments, op, ANY_MODE, True)
        for after in self._successors(op):
            if not self._waiting[after]:
                del self._ready[bisect_left(self._ready, after)]
            self._waiting[after] += 1
        insort(self._ready, op)
        self._left[self._outlook.orders[op]] += self._outlook.work[op]
        self._make_room()
        return op

    def copy(self) -> "Dispatcher":
        """Return a dispatcher with the same operations placed, which goes on independently."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _plan=Partial(*(each.copy() for each in self._plan)))
        for name in ("_steps", "_ready", "_waiting", "_left", "_fits"):
            setattr(other, name, getattr(self, name).copy())
        return other

    __copy__ = copy

    def candidates(self) -> Candidates:
        """Return what a rule sees of the operations in `ready`, in that order."""
        ops = np.array(self._ready, np.int64)
        find_fits(*self._arguments, ops, ANY_MODE, self._fits)
        return Candidates(*self._table(ops))

    def finish(self, rule: Rule) -> None:
        """Place all that is left: at each step the candidate with the lowest score, in the mode that ends first.

        Args:
            rule: A function from `Candidates` to their scores; or, many times faster, a formula of their fields such
                as "duration / (1 + tail)", or one of atc, wspt, spt, edd, slack, critical-ratio and fifo.

        Raises:
            InputError: The formula cannot be read, or the function does not return a score for each candidate.
        """
        if not isinstance(rule, str):
            score = scorer_of(rule)
            while self._ready:
                table = np.array(self.candidates())
                self.place(self._ready[lowest(score(table), table[0])])
            return
        program = program_of(rule)
        while self._ready:
            state = self._outlook, self._waiting, self._left, self._fits
            order = dispatch_rest(*self._arguments, *state, program, depth_of(program), fields_of(program))
            if not self._make_room():
                self._steps += [(op, ANY_MODE, 0) for op in order.tolist()]
                self._ready.clear()

    def timing(self) -> Timing:
        """Return the starts, ends and modes so far, with -1 for the operations that are not placed."""
        plan, offsets = self._plan, self._shop.arrays.mode_offsets[:-1]
        return Timing(*np.where(plan.sites == UNPLACED, -1, [*plan.times, plan.modes - offsets]))

    def schedule(self) -> Schedule:
        """Return the finished schedule.

        If it would break a longest wait, the work that such waits tie together is first put off as a unit.

        Raises:
            InputError: Some operation is not placed.
        """
        if self._ready:
            raise InputError(f"only {len(self._steps)} of {len(self.problem)} operations are placed")
        timing = self.timing()
        if "max-wait" in self.problem.features and (missed := violation(self.problem, timing)):
            order = np.array([op for op, _, _ in self._steps], np.int64)
            tied = Placer(self.problem).not_before(order, timing.modes, self._plan.earliest_starts)
            timing = tied if violation(self.problem, tied) < missed else timing
        return Schedule.from_timing(self.problem, timing)

    @property
    def _arguments(self) -> tuple[Any, Any, Any, Any]:
        return self._shop, self._changeovers, self._limits, self._plan

    def _table(self, ops: Ints) -> Floats:
        table = np.empty((WIDTH, len(ops)))
        if len(ops):
            measure(self._shop.arrays, self._outlook, self._waiting, self._left, ops, self._fits, EVERY_FIELD, table)
        return table

    def _successors(self, op: int) -> list[int]:
        offsets = self._shop.arrays.successor_offsets
        successors: list[int] = self._shop.arrays.successors[offsets[op] : offsets[op + 1]].tolist()
        return successors

    def _checked(self, operation: Any, mode: Any) -> tuple[int, int]:
        if not _is_index(operation, len(self._waiting)):
            raise InputError(f"an operation is an index from 0 to {len(self._waiting) - 1}, not {quoted(operation)}")
        op, first = self.problem.operations[operation], self._shop.arrays.mode_offsets[operation]
        if self._plan.sites[operation] != UNPLACED:
            raise InputError(f"{quoted(op.id)} is already placed")
        if self._waiting[operation]:
            before = next(id for id in op.predecessors if self._plan.sites[self.problem.index[id]] == UNPLACED)
            raise InputError(f"{quoted(op.id)} is not ready: its predecessor {quoted(before)} is not placed")
        if mode is None:
            return int(operation), ANY_MODE
        if not _is_index(mode, len(op.modes)):
            raise InputError(f"{quoted(op.id)} has no mode {quoted(mode)}")
        if self._limits is not None and not self._limits.allowed[first + mode]:
            raise InputError(f"{quoted(op.id)} is pinned to other machines than those of its mode {mode}")
        return int(operation), int(mode)

    def _restart(self, steps: list[_Step]) -> None:
        arrays, outlook, count = self._shop.arrays, self._outlook, len(self.problem)
        self._plan = empty_partial(self._shop, self._changeovers, self._limits, np.zeros((2, count), np.int64))
        self._earliest_starts, self._fits = self._plan.earliest_starts.copy(), np.zeros((5, count), np.int64)
        self._waiting = np.diff(arrays.predecessor_offsets)
        self._left = np.bincount(outlook.orders, outlook.work, count).astype(np.float64)
        self._steps: list[_Step] = []
        self._ready: list[int] = np.flatnonzero(self._waiting == 0).tolist()
        for op in () if self._limits is None else self._limits.pinned.tolist():
            place_one(*self._arguments, op, ANY_MODE, True)
        self._make_room()
        for op, mode, not_before in steps:
            self.place(op, None if mode == ANY_MODE else mode, not_before)

    def _make_room(self) -> bool:
        """Whether a resource's profile had run out of room, so that all steps were taken again with more."""
        if self._limits is None or not self._plan.step_counts[-1]:
            return False
        self._shop = self._shop._replace(most_steps=4 * self._shop.most_steps)
        self._restart(self._steps)
        return True


def _is_index(value: Any, stop: int) -> bool:
    is_whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    return is_whole and bool(0 <= value < stop)
