"""Rules of a problem that relate an operation to other operations, or to the shop."""

from collections.abc import Collection, Mapping, Sequence

from isched_core.errors import InputError, quoted, raise_all, suggestion
from isched_core.model.amounts import require_resources
from isched_core.model.modes import machines_of, spelled_out
from isched_core.model.names import checked_names, checked_number, has_length, positions_of
from isched_core.model.operation import Operation
from isched_core.model.shifts import AnyShift
from isched_core.model.time.clock import Clock, checked_moment, checked_unit
from isched_core.model.units import Number, check_size
from isched_core.notes import warn


def check_capacities(
    machines: Collection[str], resources: Mapping[str, Number], batch_machines: Mapping[str, Number]
) -> None:
    for name in resources:
        if name in machines:
            raise InputError(f"{quoted(name)} is both a machine and a resource; they may not share a name")
    for name, capacity in batch_machines.items():
        if name not in machines:
            raise InputError(f"batch_machines: unknown machine {quoted(name)}{suggestion(name, machines)}")
        if not capacity:
            raise InputError(f"the batch machine {quoted(name)} needs a capacity above 0")


def check_operations(
    operations: Sequence[Operation], resources: Collection[str], batch_machines: Collection[str]
) -> None:
    faults = []
    waiting = {op.id for op in operations if op.max_wait is not None}
    for op in operations:
        if waiting:
            waiting.difference_update(op.predecessors)
        try:
            for mode in spelled_out(op.modes):
                if mode.demands or mode.setup_demands:
                    require_resources({**mode.demands, **mode.setup_demands}, resources)
            if batch_machines and any(machine in batch_machines for machine in machines_of(op.modes)):
                _check_batch_work(op, batch_machines)
        except InputError as error:
            faults.append(f"operation {quoted(op.id)}: {error}")
    faults += [f"operation {quoted(id)} has a max_wait, but no successor" for id in sorted(waiting)]
    raise_all(faults)


def _check_batch_work(op: Operation, batch_machines: Collection[str]) -> None:
    for mode in op.modes:
        for machine in (machine for machine in mode.machines if machine in batch_machines):
            if len(mode.machines) > 1 or mode.demands or mode.setup_demands:
                raise InputError(f"the batch machine {quoted(machine)} must stand alone in its mode, with no demands")
            if op.transfers > 1:
                raise InputError(f"work for the batch machine {quoted(machine)} cannot move on in transfers")


def checked_machines(machines: object, operations: Sequence[Operation], transport: object) -> tuple[str, ...]:
    if machines is None:
        if transport is not None:
            raise InputError("a transport matrix needs `machines` to name its rows and columns")
        machines = list({machine: 0 for op in operations for machine in machines_of(op.modes)})
    names = checked_names(machines, "machine")
    check_size(machines=len(names))
    return tuple(positions_of(names, "machine"))


def checked_clock(start: object, unit: object, shifts: Sequence[AnyShift]) -> Clock | None:
    if unit is not None:
        checked_unit(unit)
    if start is None:
        if shifts:
            raise InputError("shifts need a clock: give the problem a start and a unit")
        return None
    if unit is None:
        raise InputError("a start needs a unit, to say what the times count: s, min, h or d")
    moment = checked_moment(start, "the start")
    if moment.microsecond:
        warn("the start is rounded down to a whole second", stacklevel=3)
    return Clock(moment.replace(microsecond=0), checked_unit(unit))


def checked_transport(rows: Sequence[Sequence[Number]], machines: Sequence[str]) -> tuple[tuple[Number, ...], ...]:
    size = len(machines)
    if not has_length(rows, size) or not all(has_length(row, size) for row in rows):
        raise InputError(f"transport must be a {size} by {size} matrix, with a row and a column for each machine")
    matrix = []
    for origin, row in zip(machines, rows, strict=True):
        what = f"a transport time from {quoted(origin)}"
        matrix.append(tuple([checked_number(time, what) for time in row]))
    return tuple(matrix)
