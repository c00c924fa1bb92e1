"""Checks the table of trips against the operations, on names and the user's numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from isched_core import Problem, Schedule, Violation
from isched_core.plugin import Number

Trip: TypeAlias = Mapping[str, Any]

_COLUMNS = ("vehicle", "part", "for", "from", "to", "start", "end")


def check_trips(problem: Problem, schedule: Schedule, vehicles: int, home: str) -> Iterator[Violation]:
    rows = {machine: row for row, machine in enumerate(problem.machines)}

    def drive(origin: str, destination: str) -> Number:
        return problem.transport[rows[origin]][rows[destination]] if problem.transport else 0

    arcs = [(part, op.id) for op in problem.operations for part in op.predecessors]
    needed = {(part, successor) for part, successor in arcs if schedule[part].machines != schedule[successor].machines}
    routes: defaultdict[object, list[Trip]] = defaultdict(list)
    for number, trip in enumerate(schedule.extras["trips"], 1):
        if any(trip.get(key) is None for key in _COLUMNS):
            yield Violation("fleet", (), f"row {number} of the trips needs {', '.join(_COLUMNS)}")
        elif (arc := (str(trip["part"]), str(trip["for"]))) not in needed:
            yield _fault(trip, "is not needed, or is there twice")
        else:
            needed.remove(arc)
            (origin,), (destination,) = (schedule[id].machines for id in arc)
            if (str(trip["from"]), str(trip["to"])) != (origin, destination):
                yield _fault(trip, f"goes from {trip['from']} to {trip['to']}, and not from {origin} to {destination}")
            yield from _check_times(trip, schedule[arc[0]].end, drive(origin, destination), schedule[arc[1]].start)
            routes[trip["vehicle"]].append({**trip, "from": origin, "to": destination})
    for arc in filter(needed.__contains__, arcs):
        yield Violation("fleet", arc, f"{arc[0]!r} has no trip to {arc[1]!r}, which is on another machine")
    if len(routes) > vehicles:
        yield Violation("fleet", (), f"the trips use {len(routes)} vehicles, but the fleet has {vehicles}")
    for vehicle, route in routes.items():
        location, free = home, 0
        for trip in sorted(route, key=lambda trip: (trip["start"], trip["end"])):
            if _exact(trip["start"]) < (arrival := _exact(free) + _exact(drive(location, trip["from"]))):
                cause = (
                    f"vehicle {vehicle} is at {location} at {free}, and reaches {trip['from']} at {arrival / 1000:.15g}"
                )
                yield _fault(trip, f"starts at {trip['start']}, but {cause}")
            location, free = trip["to"], trip["end"]


def _check_times(trip: Trip, ready: Number, length: Number, needed_at: Number) -> Iterator[Violation]:
    start, end = trip["start"], trip["end"]
    if _exact(start) < _exact(ready):
        yield _fault(trip, f"starts at {start}, before the part is ready at {ready}")
    if _exact(end) - _exact(start) != _exact(length):
        yield _fault(trip, f"runs from {start} to {end}, but the transport takes {length}")
    if _exact(end) > _exact(needed_at):
        yield _fault(trip, f"ends at {end}, after that operation starts at {needed_at}")


def _fault(trip: Trip, message: str) -> Violation:
    part, successor = str(trip["part"]), str(trip["for"])
    return Violation("fleet", (part, successor), f"the trip of {part!r} for {successor!r} {message}")


def _exact(time: Number) -> int:
    """In thousandths, in which all times are whole."""
    return round(time * 1000)
