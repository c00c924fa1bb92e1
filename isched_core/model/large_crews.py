"""With very large crews, solvers get only some of each crew's teams, so that their arrays stay small."""

from collections.abc import Sequence
from dataclasses import replace

from isched_core.model.modes import Mode, blocks_of, modes_on, with_crews
from isched_core.model.operation import Operation

# Teams are left out only if that saves more modes than this.
_MOST_CREW_MODES = 30_000


def with_fewer_teams(operations: Sequence[Operation]) -> tuple[Operation, ...] | None:
    """None if the crews are small enough as they are."""
    crews = [crew for op in operations for crew, _ in blocks_of(op.modes)]
    if sum(len(crew.teams) - len(crew.narrowed.teams) for crew in crews) <= _MOST_CREW_MODES:
        return None
    return tuple(_with_few_teams(op) if blocks_of(op.modes) else op for op in operations)


def _with_few_teams(op: Operation) -> Operation:
    if op.pin and op.pin.machines is not None:
        pinned = [op.modes[position] for position in modes_on(op.modes, op.pin.machines)]
        # Every duration stays, though the pin forbids it, so that both problems count in the same ticks.
        durations = {mode.duration for mode in pinned}
        others = [Mode(crew.teams[0], time) for crew, time in blocks_of(op.modes) if time not in durations]
        return replace(op, modes=(*pinned, *others))
    return replace(op, modes=with_crews(op.modes, lambda crew: crew.narrowed))
