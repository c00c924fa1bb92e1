"""Checks what ties an operation to a time or to its predecessors."""

from isched_core.errors import quoted
from isched_core.model.checking.record import PlacedWork, Record
from isched_core.model.schedule import exact
from isched_core.model.units import in_units


def check_arcs(record: Record) -> None:
    transport = record.problem.transport
    row = {machine: position for position, machine in enumerate(record.problem.machines)}
    for op in record.problem.operations:
        for predecessor in op.predecessors:
            work, before = record.placed.get(op.id), record.placed.get(predecessor)
            if work is None or before is None:
                continue
            wait = lag = exact(before.op.wait) if before.op.wait else 0
            if transport and work.site and before.site:
                lag += exact(transport[row[before.site]][row[work.site]])
            if before.op.transfers > 1 and _takes_parts(record, work):
                _check_parts(record, before, work, lag)
            elif work.start < before.end + lag:
                _report_early(record, before, work, wait, lag)
            if before.op.max_wait is not None:
                _check_longest_wait(record, before, work, exact(before.op.max_wait))


def check_dates(record: Record, work: PlacedWork) -> None:
    op = work.op
    if op.deadline is not None and (excess := work.end - exact(op.deadline)) > 0:
        cause = f"{in_units(excess)} after its deadline at {record.at(exact(op.deadline))}"
        record.report("deadline", f"ends at {record.at(work.end)}, {cause}", op.id)
    if op.pin is None:
        return
    if op.pin.start is not None:
        for start in sorted({work.start, record.begun(work)} - {exact(op.pin.start)})[:1]:
            record.report(
                "pin", f"starts at {record.at(start)}, but is pinned to {record.at(exact(op.pin.start))}", op.id
            )
    if op.pin.machines is not None and set(op.pin.machines) != set(work.machines):
        here, there = ("+".join(machines) or "no machine" for machines in (work.machines, op.pin.machines))
        record.report("pin", f"is on {here}, but is pinned to {there}", op.id)


def _report_early(record: Record, before: PlacedWork, work: PlacedWork, wait: int, lag: int) -> None:
    name = quoted(before.id)
    if work.start < before.end:
        kind, cause = "precedence", f"its predecessor {name} ends at {record.at(before.end)}"
    elif work.start < before.end + wait:
        kind, cause = "wait", f"the wait after {name} ends at {record.at(before.end + wait)}"
    else:
        kind, cause = "transport", f"{name} arrives from {before.site} at {record.at(before.end + lag)}"
    record.report(kind, f"starts at {record.at(work.start)}, before {cause}", work.id, before.id)


def _check_longest_wait(record: Record, before: PlacedWork, work: PlacedWork, longest: int) -> None:
    if (waited := record.begun(work) - before.end) > longest:
        finding = f"starts {in_units(waited)} after {quoted(before.id)} ends at {record.at(before.end)}"
        cause = f"{in_units(waited - longest)} more than the longest wait of {in_units(longest)}"
        record.report("max-wait", f"{finding}, which is {cause}", work.id, before.id)


def _takes_parts(record: Record, work: PlacedWork) -> bool:
    mode = work.mode
    return mode is not None and mode.duration > mode.setup and work.site not in record.problem.batch_machines


def _check_parts(record: Record, maker: PlacedWork, taker: PlacedWork, lag: int) -> None:
    assert taker.mode is not None
    parts, setup = maker.op.transfers, exact(taker.mode.setup)
    for part in range(1, parts + 1):
        if maker.mode is None or maker.id in record.facts:  # only the last part's time is on record
            made = maker.end if part == parts else maker.start
        else:
            run = exact(maker.mode.duration) - exact(maker.mode.setup)
            made = record.done(maker, exact(maker.mode.setup) + -(-part * run // parts))
        share = (part - 1) * (exact(taker.mode.duration) - setup) // parts
        needed = taker.start if part == 1 else record.begun(taker, setup + share)
        if needed < made + lag:
            finding = f"needs part {part} of {parts} from {quoted(maker.id)} at {record.at(needed)}"
            cause = f"it is there only at {record.at(made + lag)}"
            record.report("transfers", f"{finding}, but {cause}", taker.id, maker.id)
            return
