"""Builds a problem a line at a time, by name."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Self

from isched_core.errors import InputError, located, quoted, suggestion
from isched_core.model.changeovers import table_of_pairs
from isched_core.model.modes import Machines, machines_of, modes_of
from isched_core.model.names import checked_names
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem
from isched_core.model.shifts import WEEKDAYS
from isched_core.model.units import Number


class ProblemBuilder:
    """Collects operations and the shop in any order. Each `add` method returns the builder, and `build` checks all.

    Args:
        name: The problem's name.
        start: The date of time 0, which shifts need.
        unit: That of all times: s, min, h or d.
    """

    def __init__(self, name: str = "problem", *, start: date | str | None = None, unit: str | None = None) -> None:
        self._name, self._start, self._unit = name, start, unit
        self._operations: list[Operation] = []
        self._transport: dict[tuple[str, str], Number] = {}
        self._breaks: dict[str, list[tuple[Number, Number]]] = {}
        self._shifts: list[dict[str, Any]] = []
        self._changeovers: dict[str, dict[tuple[str | None, str], Number]] = {}
        self._resources: dict[str, Number] = {}
        self._batch_machines: dict[str, Number] = {}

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
        wait: Number = 0,
        family: str | None = None,
        item: str | None = None,
        step: str | None = None,
        quantity: Number | None = None,
        description: str | None = None,
        max_wait: Number | None = None,
        deadline: Number | None = None,
        pin: Mapping[str, Any] | None = None,
        transfers: int = 1,
        size: Number = 1,
        demands: Mapping[str, Number] | None = None,
        setup: Number = 0,
        setup_demands: Mapping[str, Number] | None = None,
        data: Mapping[str, Any] | None = None,
    ) -> Self:
        """Add an operation.

        Args:
            id: Its name.
            machine: One machine, a list of several that are held together, `[]` for none, or a choice such as
                `{"Lathe": 4, "Mill": 6}`.
            duration: How long it takes, unless `machine` is a choice.
            after: The ids of its predecessors.
            product: As for `Operation`.
            release: As for `Operation`.
            due: As for `Operation`.
            weight: As for `Operation`.
            pausable: As for `Operation`.
            wait: As for `Operation`.
            family: As for `Operation`.
            item: As for `Operation`.
            step: As for `Operation`.
            quantity: As for `Operation`.
            description: As for `Operation`.
            max_wait: As for `Operation`.
            deadline: As for `Operation`.
            pin: As for `Operation`.
            transfers: As for `Operation`.
            size: As for `Operation`.
            demands: As for `Mode`, in all its modes.
            setup: As for `Mode`, in all its modes.
            setup_demands: As for `Mode`, in all its modes.
            data: As for `Operation`.

        Returns:
            The builder.

        Raises:
            InputError: A value makes no sense.
        """
        with located(f"operation {quoted(id)}"):
            extras = {"demands": demands, "setup": setup, "setup_demands": setup_demands}
            modes = modes_of(machine, duration, **{key: value for key, value in extras.items() if value is not None})
            rules, labels = (release, due, weight, pausable, wait, family), (item, step, quantity, description)
            limits: tuple[Any, ...] = (max_wait, deadline, pin, transfers, size, data)
            predecessors = checked_names(after, "predecessor")
            self._operations.append(Operation(id, modes, predecessors, product, *rules, *labels, *limits))
        return self

    def add_transport(self, origin: str, destination: str, time: Number) -> Self:
        """Set the transport time in one direction. Pairs that are not set take no time.

        Args:
            origin: The machine that the workpiece leaves.
            destination: The machine that it goes to.
            time: How long that takes.

        Returns:
            The builder.
        """
        self._transport[origin, destination] = time
        return self

    def add_break(self, machine: str, start: Number, end: Number) -> Self:
        """Add a period in which a machine cannot work.

        Args:
            machine: A machine or a resource.
            start: When it stops.
            end: When it works again.

        Returns:
            The builder.
        """
        self._breaks.setdefault(machine, []).append((start, end))
        return self

    def add_resource(self, name: str, capacity: Number = 0) -> Self:
        """Add an amount that work shares. Its shifts add to this capacity.

        Args:
            name: What modes call it in their demands.
            capacity: How much there is outside its shifts.

        Returns:
            The builder.
        """
        self._resources[name] = capacity
        return self

    def add_batch_machine(self, machine: str, capacity: Number) -> Self:
        """Let a machine run operations of one family together, up to this sum of sizes.

        Args:
            machine: Its name.
            capacity: What it holds.

        Returns:
            The builder.
        """
        self._batch_machines[machine] = capacity
        return self

    def add_shift(
        self, machines: str | Sequence[str] | Mapping[str, Number], start: str, end: str, days: Sequence[str] = WEEKDAYS
    ) -> Self:
        """Add a shift that repeats every week.

        Args:
            machines: Their names, or amounts of resources to add, such as `{"Setters": 2}`.
            start: A time of day, such as "06:00".
            end: One at or before `start` is on the next day.
            days: Weekdays, or ISO dates for an extra shift.

        Returns:
            The builder.
        """
        who = "resources" if isinstance(machines, Mapping) else "machines"
        self._shifts.append({who: machines, "days": days, "from": start, "to": end})
        return self

    def add_changeover(self, machine: str, origin: str | None, family: str, time: Number) -> Self:
        """Set a changeover time. Pairs that are not set take none.

        Args:
            machine: Where it is needed.
            origin: The family before, or None for the machine's first work.
            family: The family after.
            time: How long it takes.

        Returns:
            The builder.
        """
        self._changeovers.setdefault(machine, {})[origin, family] = time
        return self

    def build(self) -> Problem:
        """Check all that was added, and make the problem.

        Returns:
            The problem.

        Raises:
            InputError: Something does not fit.
        """
        machines = {machine: 0 for op in self._operations for machine in machines_of(op.modes)}
        for pair in self._transport:
            for machine in pair:
                if machine not in machines:
                    raise InputError(f"transport: unknown machine {quoted(machine)}{suggestion(machine, machines)}")
        matrix = None
        if self._transport:
            matrix = [[self._transport.get((origin, to), 0) for to in machines] for origin in machines]
        return Problem(
            self._operations,
            name=self._name,
            machines=list(machines),
            transport=matrix,
            breaks=self._breaks,
            start=self._start,
            unit=self._unit,
            shifts=self._shifts,
            changeovers=[table_of_pairs((machine,), pairs) for machine, pairs in self._changeovers.items()],
            resources=self._resources,
            batch_machines=self._batch_machines,
        )
