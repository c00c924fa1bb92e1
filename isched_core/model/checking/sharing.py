"""Checks what operations share: the amounts of resources, and the loads of batch machines."""

import itertools
from collections import defaultdict
from collections.abc import Iterable

from isched_core.errors import listed, quoted
from isched_core.model.checking.closures import Need
from isched_core.model.checking.record import PlacedWork, Record
from isched_core.model.modes import phases_of
from isched_core.model.schedule import exact
from isched_core.model.units import in_units


def check_resources(record: Record) -> None:
    changes: defaultdict[str, list[tuple[int, int, str]]] = defaultdict(list)
    for work in record.placed.values():
        if work.mode is None or not (work.mode.demands or work.mode.setup_demands):
            continue
        setup_end = min(record.done(work, exact(work.mode.setup)), work.end)
        for (_, demands), span in zip(
            phases_of(work.mode), ((work.start, setup_end), (setup_end, work.end)), strict=True
        ):
            needs: tuple[Need, ...] = (*work.mode.machines, *demands.items()) if work.op.pausable else ()
            for start, end in record.closures.open_within(needs, *span) if demands else ():
                for resource, amount in demands.items():
                    changes[resource] += (start, amount, work.id), (end, -amount, work.id)
    for resource, events in changes.items():
        _check_resource(record, resource, sorted(events))


def _check_resource(record: Record, resource: str, events: list[tuple[int, int, str]]) -> None:
    """An operation is named first in one violation at most, so the list stays linear in size."""
    users: dict[str, None] = {}
    use, blamed = 0, set(record.facts)
    for (time, amount, id), (until, _, _) in itertools.pairwise(events):
        use += amount
        if amount > 0:
            users[id] = None
        else:
            del users[id]
        if use and time < until and (short := record.closures.first_within([(resource, use)], time, until)):
            culprit = next((user for user in reversed(users) if user not in record.facts), None)
            if culprit is None or culprit in blamed:
                continue
            blamed.add(culprit)
            others, time = [user for user in users if user != culprit], max(time, short[0])
            finding = f"and {listed(others)} need" if others else "needs"
            available = in_units(record.closures.capacity(resource, time))
            cause = f"{in_units(use)} of {resource} at {record.at(time)}, when there are {available}"
            record.report("capacity", f"{finding} {cause}", culprit, *others)


def loads_of(record: Record, machine: str, works: Iterable[PlacedWork]) -> list[PlacedWork]:
    """Checks each load of a batch machine, and returns one member of each, which stands for it on the machine."""
    loads: defaultdict[tuple[int, int], list[PlacedWork]] = defaultdict(list)
    for work in sorted(works, key=lambda work: work.id in record.facts):
        loads[work.start, work.end].append(work)
    for members in loads.values():
        if members[0].id not in record.facts:
            _check_load(record, machine, members)
    return [members[0] for members in loads.values()]


def _check_load(record: Record, machine: str, members: list[PlacedWork]) -> None:
    first, ids = members[0], [member.id for member in members]
    for other in [member for member in members if member.op.family != first.op.family][:1]:
        families = f"({first.op.family or 'no family'}) and {quoted(other.id)} ({other.op.family or 'no family'})"
        record.report(
            "batch", f"{families} are in one load of {machine} at {record.at(first.start)}", first.id, other.id
        )
    size, capacity = sum(exact(member.op.size) for member in members), record.problem.batch_machines[machine]
    if size > exact(capacity):
        finding = f"is in a load of {in_units(size)} at {record.at(first.start)}"
        record.report("batch", f"{finding}, but {machine} holds {capacity}", *ids)
    if record.facts.isdisjoint(ids):
        longest = max(exact(member.mode.duration) if member.mode else 0 for member in members)
        pauses = all(member.op.pausable for member in members)
        end = record.closures.worked_until([machine] * pauses, first.start, longest)
        if end != first.end:
            finding = f"runs from {record.at(first.start)} to {record.at(first.end)}"
            cause = f"the longest duration in its load, {in_units(longest)}, ends it at {record.at(end)}"
            record.report("duration", f"{finding}, but {cause}", *ids)
