"""A plant's problem in the light of a plan, whose lots may have begun."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from isched_core.errors import InputError, quoted
from isched_core.model.copies import added_rows, origin_of, with_added_rows
from isched_core.model.names import checked_fields
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import starting_at, time_on
from isched_core.model.schedule import Schedule, signed_time
from isched_core.model.supply import RECORD_FIELDS, Entry, Identity
from isched_core.model.time.clock import Clock, checked_moment, iso
from isched_core.model.units import Number, checked_quantity


def problem_entries(problem: Problem) -> dict[str, Entry]:
    recorded = origin.entries if (origin := origin_of(problem)) else {}
    return {op.id: recorded.get(op.id) or Entry(op.product, op.item, op.step, op.quantity) for op in problem.operations}


def _late_work(schedule: Schedule) -> list[str]:
    dated = (op for op in schedule.problem.operations if op.due is not None) if schedule.problem else ()
    return [op.id for op in dated if op.id in schedule and schedule[op.id].end > (op.due or 0)]


def with_lateness(entries: Mapping[str, Entry], schedule: Schedule) -> dict[str, Entry]:
    return {**entries, **{id: entries[id]._replace(is_late=True) for id in _late_work(schedule)}}


def entries_of(schedule: Schedule, problem: Problem | None = None) -> dict[str, Entry]:
    """Those of its file, or else of its problem. A plan that states no labels takes those of `problem`."""
    stated = schedule.entries
    if stated is None:
        stated = {} if schedule.problem is None else with_lateness(problem_entries(schedule.problem), schedule)
    found = {each.id: stated.get(each.id) or Entry(each.product) for each in schedule}
    found |= {id: found[id]._replace(is_begun=True) for id in schedule.facts if id in found}
    if problem is None or all(entry.order and entry.item and entry.quantity for entry in found.values()):
        return found
    fresh = problem_entries(problem)
    for id, entry in found.items():
        if own := fresh.get(id):
            labels = {label: getattr(own, label) for label in Entry._fields[:4] if getattr(entry, label) is None}
            found[id] = entry._replace(**labels)
    return found


def pieces_by_item(given: object) -> dict[str, Number] | None:
    """`Entry.drawn` or `Entry.listed`, from what a file has."""
    return {item: checked_quantity(pieces) for item, pieces in checked_fields(given, (), None).items()} or None


def checked_record(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `RECORD_FIELDS` that a file has for one operation."""
    checks: dict[str, Callable[[Any], Any]] = {"stock_count": checked_quantity, "planned_at": str, "first_name": str}
    checks["identity"] = _checked_identity
    return {key: checks.get(key, pieces_by_item)(fields[key]) for key in RECORD_FIELDS if key in fields}


def _checked_identity(given: object) -> Identity:
    checks: dict[str, Callable[[Any], Any]] = {"is_top": bool}
    checks |= dict.fromkeys(("lot_number", "line_quantity", "line_done"), checked_quantity)
    fields = checked_fields(given, (), Identity._fields)
    return Identity(**{key: checks.get(key, str)(value) for key, value in fields.items()})


def stamp_of(problem: Problem, time: Number) -> str:
    """A time as a record keeps it, which holds whatever the start of a later problem is."""
    return iso(clock.moment(time), " ") if (clock := clock_of(problem)) else str(time)


def time_of_stamp(clock: Clock | None, stamp: str) -> Number:
    if clock and ":" in stamp:
        return time_on(clock, checked_moment(stamp, "a time that the plan records"))
    try:
        return signed_time(float(stamp), "a time that the plan records")
    except ValueError:
        raise InputError(f"the plan records the time {quoted(stamp)}, which does not fit the problem's clock") from None


def booking_times(problem: Problem, entries: Mapping[str, Entry]) -> dict[str, list[float]]:
    """By operation, when each of its recorded bookings began. One that gave no time is before all others."""
    clock = clock_of(problem)
    return {
        id: [float(time_of_stamp(clock, stamp)) if stamp else -inf for stamp in entry.booked]
        for id, entry in entries.items()
        if entry.booked
    }


def planned_at(entries: Mapping[str, Entry]) -> str | None:
    return next((entry.planned_at for entry in entries.values() if entry.planned_at), None)


def records_of(schedule: Schedule) -> dict[str, dict[str, Any]]:
    """For a file: by operation, what its entry says beyond its labels and its being a fact."""
    origin, found = schedule.problem and origin_of(schedule.problem), {}
    entries = {**(origin.entries if origin else {}), **(schedule.entries or {})}
    for id, entry in entries.items():
        record = {key: value for key in RECORD_FIELDS if (value := getattr(entry, key)) is not None}
        # The ids in a plain table of operations are the user's own, and stand for no lots.
        if (identity := record.pop("identity", None)) and (not origin or origin.has_lots or identity.rest_of):
            stated = identity._asdict().items()
            record["identity"] = {key: value for key, value in stated if value != Identity._field_defaults[key]}
        if any(entry[4:9]) or entry.drawn or record:
            fields: dict[str, Any] = {
                "line": entry.line,
                "scrap": entry.scrap,
                "share": entry.share,
                "pinned": entry.is_pinned,
            }
            fields |= {"drawn": entry.drawn, "listed": entry.listed}
            fields["begun"] = entry.is_begun and id not in schedule.facts
            found[id] = {key: value for key, value in fields.items() if value} | record
    for id in _late_work(schedule) if origin and origin.has_lots else ():
        found.setdefault(id, {})["late"] = True
    return found


def replanned(problem: Problem, entries: Mapping[str, Entry], now: str | None) -> Problem:
    """For a plant, what has begun stays as it is, and the rest is what is still needed. Any other problem stays."""
    origin = origin_of(problem)
    if origin is None or not (origin.has_lots or origin.is_replanned or any(each.share for each in entries.values())):
        return problem
    fresh = with_added_rows(origin.given(entries, problem.notes, now), added_rows(problem))
    return starting_at(fresh, problem.start) if problem.start else fresh


def as_planned(problem: Problem, schedule: Schedule) -> Problem:
    """The problem that a stored plan is judged by."""
    if origin := origin_of(problem):
        origin = origin_of(problem := origin.with_rows(problem, added_rows(schedule.problem)))
    if origin is None or origin.is_replanned:
        return problem
    entries = entries_of(schedule, problem)
    is_fresh = entries.keys() == problem.index.keys() and not any(entry.is_begun for entry in entries.values())
    now = planned_at(entries)
    return problem if is_fresh and not (now or origin.is_provisional) else replanned(problem, entries, now)
