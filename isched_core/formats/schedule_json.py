"""The `isched-schedule` JSON format."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from isched_core.errors import listed, located
from isched_core.formats.json_text import dump_document, items_of, place_of
from isched_core.model.copies import added_rows, caveat_of
from isched_core.model.data import checked_extras
from isched_core.model.front import Front
from isched_core.model.names import checked_fields, checked_name, checked_names
from isched_core.model.objectives import CLASSIC
from isched_core.model.operation import LABELS
from isched_core.model.problem import Problem, clock_of
from isched_core.model.rebasing import extras_on, placements_on, time_on
from isched_core.model.replanning import checked_record, pieces_by_item, records_of
from isched_core.model.result import Changes, Improvement, Move, Result, front_points, traded_off
from isched_core.model.schedule import Placement, Schedule, mode_number, signed_time, with_mode
from isched_core.model.supply import Entry
from isched_core.model.time.clock import Clock, checked_moment, checked_unit, iso
from isched_core.model.units import checked_quantity
from isched_core.notes import warn

_MOST_HISTORY_POINTS = 200


def dump_result(result: Result, more: Mapping[str, Any] | None = None) -> str:
    schedule = result.schedule
    document: dict[str, Any] = {"format": "isched-schedule", "version": 1}
    if result.violations:
        document |= {"status": result.status, "violations": result.violations}
    document |= more or {}
    if schedule.problem is not None:
        document["problem"] = schedule.problem.name
        start, unit = schedule.problem.start, schedule.problem.unit
        document |= {key: value for key, value in {"start": start and iso(start), "unit": unit}.items() if value}
        document |= {"notes": schedule.problem.notes} if schedule.problem.notes or start else {}
    if result.solver:
        document |= {
            "solver": result.solver,
            "seed": result.seed,
            "status": result.status,
            "objective": result.objective,
        }
    if result.solver and schedule.problem and (caveat := caveat_of(schedule.problem)):
        document["bound_holds"] = f"only{caveat}"
    document["makespan"] = schedule.makespan
    if schedule.problem is not None:
        document["tardiness"] = schedule.tardiness
    if result.solver:
        step = len(result.history) // _MOST_HISTORY_POINTS + 1
        document |= {} if result.objective in CLASSIC else {"value": result.value}
        document |= {
            "lower_bound": result.lower_bound,
            "seconds": round(result.seconds, 3),
            "evaluations": result.evaluations,
            "interrupted": result.interrupted,
            "solvers_used": result.solvers_used,
            "parameters": result.parameters,
            "options": result.options,
            "versions": result.versions,
            "history": result.history[:-1:step] + result.history[-1:],
        }
    if changes := result.changes:
        document["changes"] = {**changes._asdict(), "moved": [move._asdict() for move in changes.moved]}
        document["changes"]["earlier_finishes"] = result.earlier_finishes
        document["changes"] |= {"finished": result.finished_orders} if result.finished_orders else {}
    if rows := added_rows(schedule.problem):
        document["added"] = [row._asdict() for row in rows]
    document["operations"] = _entries(schedule)
    if result.front and isinstance(result.front, Front):
        document["front_objectives"] = result.front.objectives
    document |= _extras(schedule)
    if result.front:
        document["front"] = [
            {
                "makespan": point.makespan,
                "tardiness": point.tardiness,
                **dict(zip(traded_off(result), values, strict=True)),
                "operations": _entries(point),
                **_extras(point),
            }
            for point, values in zip(result.front, front_points(result), strict=True)
        ]
    return dump_document(document)


def _extras(schedule: Schedule) -> dict[str, Any]:
    return {"extras": schedule.extras} if schedule.extras else {}


def _entries(schedule: Schedule) -> list[dict[str, Any]]:
    problem, clock = schedule.problem, clock_of(schedule.problem)
    entries, records = [], records_of(schedule)
    for placement in schedule:
        entry = placement._asdict()
        entry["mode"] = mode_number(placement.machines)
        if clock and clock.has_date(placement.end):
            entry |= {"starts_at": iso(clock.moment(placement.start)), "ends_at": iso(clock.moment(placement.end))}
        if problem is not None and placement.id in problem.index:
            op = problem.operations[problem.index[placement.id]]
            entry |= {label: getattr(op, label) for label in LABELS}
        entry["actual"] = placement.id in schedule.facts or None
        entry |= records.get(placement.id, {})
        entries.append({key: value for key, value in entry.items() if value is not None})
    return entries


def clock_in(document: Mapping[str, Any]) -> Clock | None:
    if not isinstance(document, Mapping) or "start" not in document or "unit" not in document:
        return None
    return Clock(checked_moment(document["start"], "the start"), checked_unit(document["unit"]))


def result_of(parsed: object, problem: Problem | None) -> Result:
    document = checked_fields(parsed, ["operations"], None)
    own, clock, facts = clock_in(document), clock_of(problem), set()
    placements, disagreeing, entries = [], [], {}
    for position, entry in enumerate(items_of(document["operations"], "operations")):
        with located(place_of(position, entry)):
            fields = checked_fields(entry, ("id", "machines", "start", "end"), None)
            id, machines = checked_name(fields["id"], "the id"), checked_names(fields["machines"], "machine")
            start, end = signed_time(fields["start"], "the start"), signed_time(fields["end"], "the end")
            machines, product = with_mode(machines, fields.get("mode")), fields.get("product")
            placements.append(Placement(id, machines, start, end, product if isinstance(product, str) else None))
            entries[id] = _entry(placements[-1].product, fields)
            facts |= {id} if fields.get("actual") is True else set()
            for key, time in (("starts_at", start), ("ends_at", end)) if own else ():
                if key in fields and own and time_on(own, checked_moment(fields[key], key)) != time:
                    disagreeing.append(id)
    if disagreeing:
        message = f"dates and numbers disagree, and the numbers count: {listed(dict.fromkeys(disagreeing))}"
        warn(message)
    record, extras = _record(document), checked_extras(document.get("extras"))
    if own and clock and own != clock:
        placements, extras = placements_on(clock, placements, own), extras_on(clock, extras, own)
    else:
        record |= _changes(document)
    return Result(schedule=Schedule(placements, problem, facts=facts, entries=entries, extras=extras), **record)


def _entry(order: str | None, fields: Mapping[str, Any]) -> Entry:
    item, step, line = (text if isinstance(text := fields.get(key), str) else None for key in ("item", "step", "line"))
    scrap, share = (checked_quantity(fields.get(key, 0)) for key in ("scrap", "share"))
    is_counted = isinstance(fields.get("quantity"), int | Decimal) and not isinstance(fields["quantity"], bool)
    quantity = checked_quantity(fields["quantity"]) if is_counted else None
    is_pinned = fields.get("pinned") is True or fields.get("locked") is True
    drawn, counts = (pieces_by_item(fields.get(key, {})) for key in ("drawn", "listed"))
    is_begun, is_late = (fields.get(key) is True for key in ("begun", "late"))
    return Entry(
        order, item, step, quantity, line, scrap, float(share) or None, is_begun, is_pinned, is_late, drawn, counts
    )._replace(**checked_record(fields))


def _changes(document: Mapping[str, Any]) -> dict[str, Any]:
    with suppress(TypeError, ValueError, KeyError, AttributeError):
        given = document["changes"]
        moved = (
            Move(
                id=str(each["id"]),
                old_machines=checked_names(each["old_machines"], "machine"),
                old_start=signed_time(each["old_start"], "it"),
                machines=checked_names(each["machines"], "machine"),
                start=signed_time(each["start"], "it"),
            )
            for each in given["moved"]
        )
        ids = {key: checked_names(given[key], "id") for key in ("kept", "added", "cancelled", "paused", "redone")}
        finishes = {order: signed_time(end, "it") for order, end in given.get("earlier_finishes", {}).items()}
        return {
            "changes": Changes(now=signed_time(given["now"], "it"), moved=tuple(moved), **ids),
            "earlier_finishes": finishes,
            "finished_orders": checked_names(given.get("finished", ()), "order"),
        }
    return {}


def _record(document: Mapping[str, Any]) -> dict[str, Any]:
    """What the file says of its run. It only decorates reports, so a damaged part is left out."""
    record: dict[str, Any] = {}
    for key, kind in (("solver", str), ("seed", int), ("evaluations", int)):
        if isinstance(document.get(key), kind):
            record[key] = document[key]
    if isinstance(document.get("violations"), list):
        record["violations"] = tuple(map(str, document["violations"]))
    if document.get("objective") in ("makespan", "tardiness"):
        record["objective"] = document["objective"]
    if isinstance(document.get("seconds"), int | Decimal):
        record["seconds"] = float(Decimal(document["seconds"]))
    with suppress(TypeError, ValueError, KeyError, OverflowError):
        record["history"] = tuple(Improvement(float(a), int(b), float(c)) for a, b, c in document["history"])
    return record
