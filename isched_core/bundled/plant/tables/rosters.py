"""A roster lists a machine's shifts date by date. A calendar never runs out, so the roster's last week repeats."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.errors import quoted
from isched_core.model.shifts import WEEKDAYS, Shift
from isched_core.model.time.hours import Span


def with_rosters(
    shifts: Sequence[Shift], conventions: Conventions, messages: Messages
) -> tuple[list[Shift], dict[str, list[Span]]]:
    """The shifts with weekly ones for the machines that have none, and breaks that keep those out of the roster."""
    weekly = {machine for shift in shifts if set(shift.days) & set(WEEKDAYS) for machine in shift.machines}
    rosters: dict[str, list[tuple[datetime, Shift]]] = {}
    for shift in shifts:
        for machine in (machine for machine in shift.machines if machine not in weekly):
            starts = (datetime.combine(date.fromisoformat(day), shift.start) for day in shift.days)
            rosters.setdefault(machine, []).extend((start, shift) for start in starts)
    found, breaks = list(shifts), dict[str, list[Span]]()
    if (clock := conventions.clock) is None:
        return found, breaks
    for machine, roster in rosters.items():
        last, closed_from = max(roster)[0].date(), clock.start
        for start, shift in sorted(roster):
            if start > closed_from:
                edges = (
                    conventions.rounded(clock.time_of(closed_from), up=False),
                    conventions.rounded(clock.time_of(start)),
                )
                breaks.setdefault(machine, []).append(edges)
            end = datetime.combine(start.date(), shift.end) + timedelta(days=shift.end <= shift.start)
            closed_from = max(closed_from, end)
            if (last - start.date()).days < len(WEEKDAYS):
                found.append(Shift((machine,), (WEEKDAYS[start.weekday()],), shift.start, shift.end))
        say = messages.warn if closed_from == clock.start else messages.note
        say(f"The listed shifts end on {last}, and after that those of their last week repeat", quoted(machine))
    return found, breaks
