"""What is tabu: to undo a recent shift on a machine, or to return to a recent mode."""

from isched_core.plugin import Ints, RandomState, kernel, random_below
from isched_memetic.records import Record, Records, signed
from isched_memetic.tabu.graph import NO_MACHINE, TABU_CELLS, arc_on

#: Tabu moves score a random multiple of this, so one of them is drawn when there is no other.
LAST_RESORT = 1e30
_MODE_TENURE = 5


@kernel(inner=True)
def tabu_cell(op: int, other: int, direction: int) -> int:
    """Where the tabu table says until when `op` may not pass `other`. A collision only forbids a little more."""
    earlier, later = (op, other) if direction > 0 else (other, op)
    return ((earlier * 2654435761 + later * 40503001) >> 7) & (TABU_CELLS - 1)


@kernel(inner=True)
def forbid_return(
    near: Records, arcs: Records, mode: Record, tabu: Ints, status: Record, move: Record, rng: RandomState
) -> None:
    """Call it before the move is made, with the mode that the operation leaves."""
    if move.machine == NO_MACHINE:
        mode.tabu_until = status.clock + _MODE_TENURE + random_below(rng, signed(_MODE_TENURE))
        return
    until, passed = status.clock + status.tenure + random_below(rng, status.tenure * 3 // 2), move.op
    while passed != move.anchor:
        passed = signed(arcs[arc_on(near[passed], arcs, move.machine)].op)
        tabu[tabu_cell(passed, move.op, move.direction)] = until
