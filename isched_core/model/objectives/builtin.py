"""The built-in objectives."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from isched_core.errors import UnsupportedError
from isched_core.model.bounds import bounds
from isched_core.model.bounds.paths import paths_of
from isched_core.model.encoded.arrays import NO_DUE, sites_of
from isched_core.model.flat import Ints, offsets_of, owners
from isched_core.model.objectives.interface import Objective
from isched_core.model.problem import Problem, whole
from isched_core.model.schedule import Timing, tardiness_at
from isched_core.model.sequences import changeovers_in
from isched_core.model.units import Number


class DueDate(NamedTuple):
    """Costs `weight` for each unit by which the last of some operations, each plus its delay, ends after `due`."""

    delays: dict[str, Number]
    due: Number
    weight: Number


class RestatableAsTardiness(Objective):
    """An objective that can be restated as a weighted tardiness, so that every solver of tardiness can serve it."""

    @abstractmethod
    def as_due_dates(self) -> tuple[list[DueDate], Number]:
        """The due dates, and by how much their cost exceeds the value."""


def _dated(problem: Problem, who: str) -> Ints:
    dated = np.flatnonzero(problem.arrays.dues != NO_DUE)
    if not len(dated):
        raise UnsupportedError(f"the {who} objective needs due dates, and no operation has one")
    return dated


def _last_operations(problem: Problem) -> Ints:
    return np.flatnonzero(np.diff(problem.arrays.successor_offsets) == 0)


def _by_order(problem: Problem, operations: Ints) -> list[list[int]]:
    """An operation with no product is an order of its own."""
    orders: dict[str | int, list[int]] = {}
    for op in operations.tolist():
        orders.setdefault(problem.operations[op].product or op, []).append(op)
    return list(orders.values())


def _value_at_earliest_ends(objective: Objective) -> Number:
    """A bound on an objective that no later end can improve."""
    paths = paths_of(whole(objective.problem))
    return objective.value(Timing(paths.heads, paths.ends, np.zeros_like(paths.ends)))


class Makespan(RestatableAsTardiness):
    summary = "When the last operation ends"

    def value(self, timing: Timing) -> Number:
        return self.problem.to_units(timing.ends.max())

    def lower_bound(self) -> Number:
        return bounds(self.problem, tardiness=False).makespan

    def as_due_dates(self) -> tuple[list[DueDate], Number]:
        return [DueDate({self.problem.operations[op].id: 0 for op in _last_operations(self.problem)}, 0, 1)], 0


class Tardiness(RestatableAsTardiness):
    summary = "The weighted sum of the time by which due dates are missed"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        _dated(problem, "tardiness")

    def value(self, timing: Timing) -> Number:
        return tardiness_at(self.problem, timing.ends)

    def lower_bound(self) -> Number:
        return bounds(self.problem).tardiness

    def as_due_dates(self) -> tuple[list[DueDate], Number]:
        return [DueDate({op.id: 0}, op.due, op.weight) for op in self.problem.operations if op.due is not None], 0


class FlowTime(RestatableAsTardiness):
    summary = "The sum over the orders of the time from release to finish"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._orders = _by_order(problem, _last_operations(problem))
        self._members, self._firsts = np.concatenate(self._orders), offsets_of(map(len, self._orders))[:-1]
        # An order is released when the first of its work is.
        released = problem.arrays.releases.tolist()
        for op in problem.arrays.order.tolist():
            before = (released[problem.index[id]] for id in problem.operations[op].predecessors)
            released[op] = max(released[op], min(before, default=0))
        self._releases = [min(released[op] for op in order) for order in self._orders]
        self._released = sum(self._releases)

    def value(self, timing: Timing) -> Number:
        finishes = np.maximum.reduceat(timing.ends[self._members], self._firsts)
        return self.problem.to_units(sum(finishes.tolist()) - self._released)

    def lower_bound(self) -> Number:
        return _value_at_earliest_ends(self)

    def as_due_dates(self) -> tuple[list[DueDate], Number]:
        operations, pairs = self.problem.operations, zip(self._orders, self._releases, strict=True)
        return [DueDate({operations[op].id: 0 for op in ops}, self.problem.to_units(at), 1) for ops, at in pairs], 0


class LateOrders(Objective):
    summary = "How many orders miss a due date"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        orders = _by_order(problem, _dated(problem, "late-orders"))
        self._members, self._firsts = np.concatenate(orders), offsets_of(map(len, orders))[:-1]
        self._dues = problem.arrays.dues[self._members]

    def value(self, timing: Timing) -> Number:
        return int(np.logical_or.reduceat(timing.ends[self._members] > self._dues, self._firsts).sum())

    def lower_bound(self) -> Number:
        return _value_at_earliest_ends(self)


class MaxLateness(RestatableAsTardiness):
    summary = "The most by which a due date is missed; negative if all are met with time to spare"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._dated = _dated(problem, "max-lateness")
        self._dues = problem.arrays.dues[self._dated]

    def value(self, timing: Timing) -> Number:
        return self.problem.to_units((timing.ends[self._dated] - self._dues).max())

    def lower_bound(self) -> Number:
        return _value_at_earliest_ends(self)

    def as_due_dates(self) -> tuple[list[DueDate], Number]:
        problem, latest = self.problem, self._dues.max()
        pairs = zip(self._dated, self._dues, strict=True)
        delays = {problem.operations[op].id: problem.to_units(latest - due) for op, due in pairs}
        return [DueDate(delays, 0, 1)], problem.to_units(latest)


class ChangeoverTime(Objective):
    summary = "The time that machines spend on changeovers"

    def value(self, timing: Timing) -> Number:
        return self.problem.to_units(changeovers_in(self.problem, timing).times.sum())

    def lower_bound(self) -> Number:
        return 0


class TransportTime(Objective):
    summary = "The time that workpieces spend in transport"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        arrays = problem.arrays
        self._sites, self._targets = sites_of(arrays), owners(arrays.predecessor_offsets)

    def value(self, timing: Timing) -> Number:
        arrays = self.problem.arrays
        if not arrays.transport.size:
            return 0
        sites = self._sites[arrays.mode_offsets[:-1] + timing.modes]
        origins, targets = sites[arrays.predecessors], sites[self._targets]
        return self.problem.to_units(arrays.transport[origins, targets][(origins >= 0) & (targets >= 0)].sum())

    def lower_bound(self) -> Number:
        return 0
