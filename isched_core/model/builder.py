"""Builds a problem a line at a time, by name."""

from collections.abc import Mapping, Sequence
from typing import Self, TypeAlias

from isched_core.errors import InputError, shown, suggestion
from isched_core.model.operation import Mode, Operation, checked_names
from isched_core.model.problem import Problem
from isched_core.model.units import Number

Machines: TypeAlias = str | Sequence[str] | Mapping[str | tuple[str, ...], Number]


def modes_of(machine: Machines, duration: Number | None) -> tuple[Mode, ...]:
    if isinstance(machine, Mapping):
        if duration is not None:
            raise InputError("give either a mapping of machines to durations or one duration, not both")
        return tuple(Mode(checked_names(held, "machine"), time) for held, time in machine.items())
    if duration is None:
        raise InputError("the duration is missing")
    return (Mode(checked_names(machine, "machine"), duration),)


class ProblemBuilder:
    """Collects operations, transport times and breaks in any order; `build()` validates the whole."""

    def __init__(self, name: str = "problem") -> None:
        self._name = name
        self._operations: list[Operation] = []
        self._transport: dict[tuple[str, str], Number] = {}
        self._breaks: dict[str, list[tuple[Number, Number]]] = {}

    def add(
        self,
        id: str,
        machine: Machines,
        duration: Number | None = None,
        *,
        after: str | Sequence[str] = (),
        product: str | None = None,
        release: Number = 0,
        due: Number | None = None,
        weight: Number = 1,
        pausable: bool = False,
    ) -> Self:
        """Add an operation on one machine, on several held together, or with a choice: `{"Lathe": 4, "Mill": 6}`."""
        try:
            modes, predecessors = modes_of(machine, duration), checked_names(after, "predecessor")
            self._operations.append(Operation(id, modes, predecessors, product, release, due, weight, pausable))
        except InputError as error:
            raise InputError(f"operation {shown(id)}: {error}") from None
        return self

    def add_transport(self, origin: str, destination: str, time: Number) -> Self:
        """Set the transport time in one direction. Pairs that are not set take no time."""
        self._transport[origin, destination] = time
        return self

    def add_break(self, machine: str, start: Number, end: Number) -> Self:
        self._breaks.setdefault(machine, []).append((start, end))
        return self

    def build(self) -> Problem:
        machines = {machine: 0 for op in self._operations for mode in op.modes for machine in mode.machines}
        for pair in self._transport:
            for machine in pair:
                if machine not in machines:
                    raise InputError(f"transport: unknown machine {shown(machine)}{suggestion(machine, machines)}")
        matrix = None
        if self._transport:
            matrix = [[self._transport.get((origin, to), 0) for to in machines] for origin in machines]
        return Problem(
            self._operations, name=self._name, machines=list(machines), transport=matrix, breaks=self._breaks
        )
