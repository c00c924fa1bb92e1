"""The sheets that a workbook has beside the schedule: orders, work lists, load, notes, shortages and parts."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, TypeAlias

from isched_core.bundled.report.delays import Explanations, OrderPart
from isched_core.bundled.report.holdups import CAUSES
from isched_core.bundled.report.labels import needs_text
from isched_core.bundled.report.lists import action_lists
from isched_core.bundled.report.load import load_of, machine_groups
from isched_core.bundled.report.view import View
from isched_core.errors import InputError
from isched_core.model.copies import added_rows, caveat_of
from isched_core.model.rebasing import time_on
from isched_core.model.result import Result
from isched_core.model.schedule import exact
from isched_core.model.time.clock import UNIT_SECONDS
from isched_core.model.units import Number, from_ticks
from isched_core.notes import WARNING

Rows: TypeAlias = list[Sequence[Any]]

_MOST_ROWS = 1_000_000
_MOST_DAYS_LISTED = 31
# These causes have a column even if they took no time.
_USUAL_CAUSES = list(CAUSES)[: list(CAUSES).index("idle") + 1]


def planner_sheets(result: Result) -> dict[str, Rows]:
    """None for a schedule that is incomplete or has no problem."""
    try:
        view = View(result.schedule)
    except InputError:
        return {}
    delays = Explanations(view, result.changes)
    sheets = {
        "orders": _orders(view, delays, result),
        "work lists": _work_lists(view),
        "load": _load(view),
        "notes": _notes(view, result),
        "shortages": _parts(view, [part for part in delays.parts if part.is_short]),
        "parts of orders": _parts(view, delays.parts),
    }
    sheets = {name: _without_empty_columns(rows) for name, rows in sheets.items()} | action_lists(view)
    return {name: rows for name, rows in sheets.items() if 1 < len(rows) <= _MOST_ROWS}


def _without_empty_columns(rows: Rows) -> Rows:
    filled = [column for column in zip(*rows, strict=True) if column.count(None) < len(rows) - 1]
    return rows if len(filled) == len(rows[0]) else list(zip(*filled, strict=True))


def _length(view: View, thousandths: float) -> float:
    """In hours, if the plan has a clock."""
    if view.clock is None:
        return thousandths / 1000
    return round(thousandths * UNIT_SECONDS[view.clock.unit] / 3_600_000, 4 if view.clock.unit == "s" else 2)


def _headed(view: View, *names: str) -> list[str]:
    return [f"{name} (h)" if view.clock else name for name in names]


def _orders(view: View, delays: Explanations, result: Result) -> Rows:
    short = {order: ", ".join(dict.fromkeys(part.item for part in own)) for order, own in delays.shortages.items()}
    about = ["order", "item", "quantity", "due", "deadline", "finish", *_headed(view, "lateness"), "status", "weight"]
    rows: Rows = [[*about, "short of", "finish in the old plan", "longest queue at", *_headed(view, *CAUSES)]]
    for name, finish, due, weight, lateness, op in view.worst_first:
        operation, was = view.problem.operations[op], result.earlier_finishes.get(name)
        status, why = None if due is None else "on time", [None] * (1 + len(CAUSES))
        if lateness is not None and lateness > 0:
            status = f"late even in an empty shop{caveat_of(view.given)}" if op in delays.hopeless else "late"
            why = _why(view, delays, op)
        limits = [None if time is None else view.due(time) for time in (due, operation.deadline)]
        late = None if lateness is None else _length(view, float(lateness) * 1000)
        verdict = [view.moment(finish), late, status, None if due is None else weight]
        earlier = None if was is None else view.moment(was)
        row = [name, operation.item, operation.quantity, *limits, *verdict]
        rows.append([*row, short.get(operation.product), earlier, *why])
    return rows


def _why(view: View, delays: Explanations, op: int) -> list[Any]:
    explanation, times = delays.explain(op), Counter[str]()
    for holdup, time in explanation.parts.items():
        times[holdup.cause] += time
    queue = max(explanation.queues, key=explanation.queues.__getitem__, default=None)
    return [queue, *(_length(view, times[each]) if times[each] or each in _USUAL_CAUSES else None for each in CAUSES)]


def _parts(view: View, parts: list[OrderPart]) -> Rows:
    rows: Rows = [["order", "item", "quantity", "source", "arrives", "needed by", "needed at"]]
    for order, item, quantity, source, arrival, users in parts:
        need = (view.placements[users[0]].id, view.moment(view.placements[users[0]].start)) if users else (None, None)
        rows.append([order, item, quantity, source, None if arrival is None else view.moment(arrival), *need])
    return rows


def _work_lists(view: View) -> Rows:
    about = ["operation", "order", "item", "quantity", "description", "together with", "family"]
    header = ["machine", "day", "from", "until", *about, *_headed(view, "changeover"), "needs", "load", "fill (%)"]
    rows: Rows = [header]
    for row, machine in enumerate(view.machines):
        changeovers = {each.operation: each for each in view.changeovers_by_row[row]}
        loads = {
            op: [number, round(100 * batch.fill)]
            for number, batch in enumerate(view.batches.get(row, ()), 1)
            for op in batch.members
        }
        for index in view.work_lists[row]:
            op, (_, team, start, end, _) = view.problem.operations[index], view.placements[index]
            if change := changeovers.get(index):
                labels: list[Any] = [None, None, None, None, f"Changeover to {op.family}", None, op.family]
                parts = _by_day(view, [machine], from_ticks(change.start, 1000), from_ticks(change.end, 1000))
                for at, part in enumerate(parts):
                    rows.append([machine, *part, *labels, None if at else _length(view, change.time), None, None, None])
            others = ", ".join(other for other in team if other != machine) if team[1:] else None
            labels = [op.id, op.product, op.item, op.quantity, op.description, others, op.family, None]
            labels += [needs_text(view.modes[index]) or None, *loads.get(index, [None, None])]
            rows += [[machine, *part, *labels] for part in _by_day(view, team, start, end)]
    return rows


def _by_day(view: View, team: Sequence[str], start: Number, end: Number) -> list[tuple[Any, Any, Any]]:
    """The day, start and end of each day's share of some work, so that filtering by day misses nothing."""
    if (clock := view.clock) is None:
        return [(None, start, end)]
    first, last = clock.moment(start), clock.moment(end)
    whole = [(first.date(), first, last)]
    if not 0 < (days := (last.date() - first.date()).days) <= _MOST_DAYS_LISTED:
        return whole
    dates = [first.date() + timedelta(days=day) for day in range(days + 1)]
    midnights = [exact(time_on(clock, datetime.combine(day, datetime.min.time()))) for day in dates[1:]]
    shares = (view.closed.of(team).gaps(*span) for span in pairwise([exact(start), *midnights, exact(end)]))
    parts = [
        (day, clock.moment(from_ticks(share[0][0], 1000)), clock.moment(from_ticks(share[-1][1], 1000)))
        for day, share in zip(dates, shares, strict=True)
        if share
    ]
    # A fact may lie in closed hours.
    return [(day, first if day == dates[0] else a, last if day == dates[-1] else b) for day, a, b in parts] or whole


def _load(view: View) -> Rows:
    load = load_of(view)
    resources = [*machine_groups(view.given).items(), *((machine, (machine,)) for machine in load.busy)]
    period = "day" if load.days == 1 else "from"
    rows: Rows = [["machine or group", period, "week", *_headed(view, "load", "open"), "load (%)"]]
    for name, members in resources:
        for at, edge in enumerate(load.edges[:-1]):
            busy, available = (sum(series[each][at] for each in members) for series in (load.busy, load.open))
            day = view.clock.moment(edge / 1000).date() if view.clock and load.days else None
            if busy or available:
                share = round(100 * busy / available) if available else None
                hours = _length(view, busy), _length(view, available) if available else None
                rows.append([name, day or edge / 1000, day and day.strftime("%G-W%V"), *hours, share])
    return rows


def _notes(view: View, result: Result) -> Rows:
    notes = [["violation", text] for text in result.violations] + [
        ["warning" if note.startswith(WARNING) else "note", note.removeprefix(WARNING)[:30_000]]
        for note in view.problem.notes
    ]
    if view.changeover_total:
        notes.append(["note", f"Changeovers take {view.length(view.changeover_total)} in all"])
    read = ["added orders and breaks"] * bool(added_rows(view.problem)) + ["the replanning"] * bool(result.changes)
    exceptions = f", except those of {' and of '.join(read)}" * bool(read)
    notes.append(
        ["note", f"Edit the first sheet and hand the workbook back; the other sheets are not read{exceptions}."]
    )
    return [["kind", "note"], *notes]
