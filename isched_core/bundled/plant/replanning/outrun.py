"""Longest waits, deadlines and pins that the past has already broken. They are dropped with a warning."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from isched_core.bundled.plant.replanning.history import warn_of, when
from isched_core.errors import quoted
from isched_core.model.arrivals import arrival
from isched_core.model.copies import with_operations
from isched_core.model.features import BREAKABLE
from isched_core.model.modes import Mode, phases_of
from isched_core.model.operation import Operation, Pin
from isched_core.model.problem import Problem, closed_time_of
from isched_core.model.schedule import Placement, exact
from isched_core.model.units import Number


def without_outrun_rules(problem: Problem, kept: Mapping[str, Placement], now: Number) -> Problem:
    """`kept` is the work that has started."""
    if not problem.features & BREAKABLE:
        return problem
    operations, told = {op.id: op for op in problem.operations}, []
    for id, changes, cause in _Past(problem, kept, now).already_violated_rules():
        operations[id] = replace(operations[id], **changes)  # type: ignore[arg-type]
        told.append(cause)
    warn_of("what has happened breaks these rules, and the plan goes on without them", told)
    return with_operations(problem, operations.values()) if told else problem


class _Past:
    def __init__(self, problem: Problem, kept: Mapping[str, Placement], now: Number) -> None:
        self._problem, self._kept, self._now, self._closed = problem, kept, now, closed_time_of(problem)
        self._busy_until: dict[str, Number] = {}
        for each in kept.values():
            for machine in each.machines:
                self._busy_until[machine] = max(self._busy_until.get(machine, 0), each.end)

    def already_violated_rules(self) -> Iterator[tuple[str, Mapping[str, object], str]]:
        """An operation, the change that drops its rule, and the rule in words."""
        problem, kept = self._problem, self._kept
        for op in problem.operations:
            name, own = quoted(op.id), kept.get(op.id)
            if op.deadline is not None and (own.end > op.deadline if own else self._now >= op.deadline):
                # It is no less urgent for being late.
                changes = {"deadline": None, "due": op.deadline if op.due is None else op.due}
                yield op.id, changes, f"{name} was to end by {when(problem, op.deadline)}"
            if op.pin is not None and (pin := self._pin_left(op, op.pin)) != op.pin:
                place = "+".join(op.pin.machines or ()) if op.pin.start is None else when(problem, op.pin.start)
                yield op.id, {"pin": pin}, f"{name} was pinned to {place}"
            for id in op.predecessors:
                if (longest := problem.operations[problem.index[id]].max_wait) is not None and (id in kept or own):
                    start = exact(own.start) if own else self._earliest(op, in_hours=True)
                    if id in kept and start > exact(max(kept[id].end, 0)) + exact(longest):
                        yield id, {"max_wait": None}, f"{name} was to start within {longest} of {quoted(id)}"

    def _pin_left(self, op: Operation, pin: Pin) -> Pin | None:
        if own := self._kept.get(op.id):
            is_kept = pin.start in (None, own.start) and set(pin.machines or own.machines) == set(own.machines)
            return pin if is_kept else None
        if pin.start is None or exact(pin.start) >= self._earliest(op, in_hours=False):
            return pin
        return None if pin.machines is None else Pin(None, pin.machines)

    def _earliest(self, op: Operation, *, in_hours: bool) -> int:
        """As far as the time and the started work alone decide."""
        problem, pinned = self._problem, op.pin and op.pin.machines
        makers = [problem.operations[problem.index[id]] for id in op.predecessors if id in self._kept]
        whole_lots = [(maker, self._kept[maker.id]) for maker in makers if maker.transfers == 1]

        def ready(mode: Mode) -> int:
            return max([exact(self._now), *(arrival(problem, *lot, mode.machines) for lot in whole_lots)])

        modes = (mode for mode in op.modes if pinned is None or set(pinned) == set(mode.machines))
        return min((self._start(mode, ready(mode), in_hours) for mode in modes), default=exact(self._now))

    def _start(self, mode: Mode, ready: int, in_hours: bool) -> int:
        if not mode.duration:
            return ready
        ready = max([ready, *(exact(self._busy_until.get(machine, 0)) for machine in mode.machines)])
        demands = next(demands for length, demands in phases_of(mode) if length)
        return self._closed.worked_until((*mode.machines, *demands.items()), ready, 1) - 1 if in_hours else ready
