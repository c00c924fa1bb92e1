"""Tardiness as a longest path: each dated operation has a deadline, and the deadlines move."""

from isched_core.plugin import kernel
from isched_memetic.records import Record, Records


@kernel(inner=True)
def move_deadlines(arcs: Records, finals: Records, status: Record) -> None:
    """Share out a little less than the best tardiness so far as lateness that each dated operation is allowed.

    The critical one is allowed more, by a step divided by its weight, and then all are cut equally. So each is
    critical in proportion to its weight, as it is at the least weighted sum. All that follows a window counts
    as one such operation. Its tails are fixed, so the horizon moves in their place.
    """
    if status.leaves:
        status.exit_allowance += status.deadline_step / status.exit_weight
    allowed, paying = status.exit_weight * status.exit_allowance, status.exit_weight
    for index in range(len(finals)):
        final = finals[index]
        if final.weight:
            final.allowance += (
                status.deadline_step / final.weight if final.op == status.last and not status.leaves else 0.0
            )
            allowed += final.weight * final.allowance
            paying += final.weight if final.allowance else 0.0
    cut = max(0.0, allowed - max(0.0, status.tardiness - status.deadline_lead)) / max(paying, 1.0)
    if status.exit_weight:
        status.exit_allowance -= cut
        status.horizon = int(status.exit_allowance)
    for index in range(len(finals)):
        final = finals[index]
        if final.weight:
            final.allowance = max(0.0, final.allowance - cut)
            arcs[final.arc].lag = max(0, status.horizon - final.due - int(final.allowance))
    status.shortest, status.stale_to = 0, status.high - 1
