"""What the page's script is told, as JSON. Operations and machines are numbers, and times are in the problem's unit."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any

from isched_core.bundled.report.delays import Explanations
from isched_core.bundled.report.holdups import CAUSES, Holdup
from isched_core.bundled.report.hours import Periods
from isched_core.bundled.report.labels import needs_text, shortened
from isched_core.bundled.report.load import load_of
from isched_core.bundled.report.structure import CRITICAL_COLOUR, DOWN_COLOUR, PALETTE, tree_layout
from isched_core.bundled.report.view import View
from isched_core.errors import printable
from isched_core.model.checking.record import Violation
from isched_core.model.copies import caveat_of
from isched_core.model.result import Result, front_points, traded_off
from isched_core.model.time.clock import UNIT_SECONDS

_MOST_NODES_DRAWN = 300
_LONGEST_LABELS = {"wide": 30, "narrow": 13}
_TEXT_FIELDS = "product", "item", "description", "family"
_EPOCH = datetime(1970, 1, 1)


def page_data(
    result: Result,
    view: View,
    delays: Explanations,
    groups: dict[str, tuple[str, ...]],
    violations: Sequence[Violation],
) -> dict[str, Any]:
    plan = _operations(view) | _rules(view, violations) | _shop(view, groups, delays)
    return plan | _orders(view, delays) | _run(result, view)


def _texts(values: Iterable[str | None]) -> dict[str, list[Any]]:
    """A column as its distinct texts and each operation's place among them, which keeps the page small."""
    places: dict[str | None, int] = {None: 0}
    column = [places.setdefault(value or None, len(places)) for value in values]
    return {"texts": [printable(text or "") for text in places], "of": column}


def _labels(names: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each width of screen, the names that are too long for it."""
    whole = list(map(printable, names))
    return {
        width: {name: label for name, label in zip(whole, shortened(names, most), strict=True) if label != name}
        for width, most in _LONGEST_LABELS.items()
    }


def _operations(view: View) -> dict[str, Any]:
    problem = view.problem
    is_drawn = len(problem) <= _MOST_NODES_DRAWN and not any(op.item for op in problem.operations)
    places, depths = tree_layout(problem) if is_drawn else ([], [])
    return {
        "ids": [printable(op.id) for op in problem.operations],
        "starts": [placement.start for placement in view.placements],
        "ends": [placement.end for placement in view.placements],
        "teams": [[view.row_of[machine] for machine in mode.machines] for mode in view.modes],
        "predecessors": [[problem.index[before] for before in op.predecessors] for op in problem.operations],
        "critical": list(map(int, view.critical)),
        "actual": view.actual,
        "quantities": [op.quantity for op in problem.operations],
        **{field: _texts(map(attrgetter(field), problem.operations)) for field in _TEXT_FIELDS},
        "needs": _texts(needs_text(mode) if op in view.phases else None for op, mode in enumerate(view.modes)),
        "groups": view.groups.members,
        "groupNames": list(map(printable, view.groups.names)),
        "colours": view.groups.colours,
        "palette": PALETTE,
        "criticalColour": CRITICAL_COLOUR,
        "downColour": DOWN_COLOUR,
        "trips": view.trips,
        "periods": [
            [printable(name), [[start, end, printable(label)] for start, end, label in periods]]
            for name, periods in view.periods.items()
        ],
        "places": places,
        "depths": depths,
    }


def _rules(view: View, violations: Sequence[Violation]) -> dict[str, Any]:
    """Few operations have these, so they are listed by the operation's number."""
    problem, numbered = view.problem, list(enumerate(view.problem.operations))
    return {
        "pins": {at: [op.pin.start, op.pin.machines is not None] for at, op in numbered if op.pin},
        "deadlines": {at: op.deadline for at, op in numbered if op.deadline is not None},
        "longestWaits": {at: op.max_wait for at, op in numbered if op.max_wait is not None},
        "transfers": {at: op.transfers for at, op in numbered if op.transfers > 1},
        "sizes": {at: op.size for at, op in numbered if op.size != 1},
        "violating": [problem.index[id] for each in violations for id in each.operations[:1] if id in problem.index],
    }


def _shop(view: View, groups: dict[str, tuple[str, ...]], delays: Explanations) -> dict[str, Any]:
    """In `queues` and `load`, the resources follow the machines."""
    calendars: dict[Periods, int] = {}
    kinds = [calendars.setdefault(view.closed.of([machine]), len(calendars)) for machine in view.machines]
    load = load_of(view)
    down = {name: [[start / 1000, end / 1000] for start, end in own.spans] for name, own in view.downtime.items()}
    return {
        "machines": list(map(printable, view.machines)),
        "machineGroups": [
            [printable(name), [view.row_of[each] for each in members]] for name, members in groups.items()
        ],
        "labels": {"machine": _labels(list(load.busy)), "order": _labels(view.groups.names)},
        "batchCapacities": {view.row_of[name]: capacity for name, capacity in view.problem.batch_machines.items()},
        "resources": [
            {
                "name": printable(name),
                **{key: (getattr(each, key) / 1000).tolist() for key in ("times", "load", "capacity")},
                "height": each.height / 1000,
                "isUnlimited": each.is_unlimited,
                "downtime": down.get(name, []),
                "uses": [[op, start / 1000, end / 1000, amount / 1000] for op, start, end, amount in each.uses],
            }
            for name, each in view.profiles.items()
        ],
        "downtime": [down.get(name, []) for name in view.machines],
        "calendarOf": kinds,
        "calendars": [[[start / 1000, end / 1000] for start, end in each.spans] for each in calendars],
        "changeovers": [
            [[each.operation, each.start / 1000, each.end / 1000, each.time / 1000] for each in row]
            for row in view.changeovers_by_row
        ],
        "queues": [delays.queues[name] / 1000 for name in load.busy],
        "load": {
            "edges": [edge / 1000 for edge in load.edges],
            "days": load.days,
            "busy": list(load.busy.values()),
            "open": list(load.open.values()),
        },
    }


def _orders(view: View, delays: Explanations) -> dict[str, Any]:
    """The links of all chains, by operation; the parts are in thousandths, so that they add up exactly."""
    holdups: dict[Holdup, int] = {}
    chains = [delays.explain(each.operation).chain for each in view.worst_first]
    links = {
        op: [before, [[holdups.setdefault(holdup, len(holdups)), time] for holdup, time in parts.items()]]
        for chain in chains
        for op, before, parts in chain
    }
    return {
        "holdups": [[list(CAUSES).index(each.cause), printable(str(each)), CAUSES[each.cause][1]] for each in holdups],
        "orders": [[printable(name), op, due, lateness] for name, _, due, _, lateness, op in view.worst_first],
        "links": links,
        "parts": [
            [printable(order or ""), printable(item), quantity, source, arrival, users[0] if users else -1]
            for order, item, quantity, source, arrival, users in delays.parts
        ],
        "releases": {
            op: view.problem.operations[op].release
            for (op, _, parts), *_ in chains
            if all(holdup.cause != "missing part" for holdup in parts)
        },
        "caveat": printable(caveat_of(view.given)),
        "hopeless": {op: earliest / 1000 for op, earliest in delays.hopeless.items()},
    }


def _run(result: Result, view: View) -> dict[str, Any]:
    clock, changes, index = view.clock, result.changes, view.problem.index
    objectives = traded_off(result)[:2]
    return {
        "name": printable(view.problem.name),
        "makespan": view.makespan,
        # Local time is passed off as UTC, so that the reader's own time zone has no say.
        "clock": clock
        and {"zero": (clock.start - _EPOCH).total_seconds() * 1000, "unit": UNIT_SECONDS[clock.unit] * 1000},
        "now": changes and changes.now,
        "moved": [
            [index[move.id], move.old_start, printable(" + ".join(move.old_machines))]
            for move in (changes.moved if changes else ())
            if move.id in index
        ],
        "history": [[point.seconds, point.value] for point in result.history],
        "seconds": result.seconds,
        "objective": printable(result.objective),
        "bound": result.lower_bound,
        "objectives": objectives,
        "front": [list(point[:2]) for point in front_points(result)],
    }
