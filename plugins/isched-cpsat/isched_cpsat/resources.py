"""Resources that work shares by amount.

Work demands nothing while it pauses, and cutting it up at every break would take an interval for each shift. So it
stays one interval, and a resource has a constraint for each set of calendars that are ever open together. At other
times that constraint has as much more capacity as the work that pauses could demand.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from isched_cpsat.breaks import OpenWindows
from isched_cpsat.messages import Demands, Ints
from isched_cpsat.operations import Moment, Operations


class _User(NamedTuple):
    interval: Any
    amount: int


#: By the windows outside which they pause; None for those that never do.
_Users = dict[OpenWindows | None, list[_User]]


def add_resources(ops: Operations) -> None:
    users: defaultdict[int, _Users] = defaultdict(lambda: defaultdict(list))
    for op in range(len(ops.ways)) if ops.shop.levels else ():
        ops.new.check_clock()
        for interval, demands, windows in _phases(ops, op):
            for resource, amount in demands:
                users[resource][windows].append(_User(interval, amount))
    for resource, own in users.items():
        _add_resource(ops, resource, own)


def _phases(ops: Operations, op: int) -> Iterator[tuple[Any, Demands, OpenWindows | None]]:
    ways, start = ops.ways[op], ops.starts[op]
    kinds = {(way.extras, ops.windows_of(way, way.extras.demands) if ops.may_pause(op, way) else None) for way in ways}
    if len(kinds) == 1 and not ways[0].extras.setup:  # CP-SAT infers more from an interval that is certain
        yield ops.intervals[op], ways[0].extras.demands, kinds.pop()[1]
        return
    for place, way in enumerate(ways):
        setup, setup_demands, run_demands, _ = way.extras
        for begin, end, demands in ((0, setup, setup_demands), (setup, way.duration, run_demands)):
            if demands and ops.may_pause(op, way):
                span = ops.moment(op, place, begin), ops.moment(op, place, end)
                yield _stretching_interval(ops, op, place, span, end - begin), demands, ops.windows_of(way, demands)
            elif demands:
                chosen = ops.choices[op][place]
                yield ops.cp.new_optional_fixed_size_interval_var(start + begin, end - begin, chosen, ""), demands, None


def _stretching_interval(ops: Operations, op: int, place: int, span: tuple[Moment, Moment], work: int) -> Any:
    """It has variables of its own, as those on the machines have."""
    chosen, edges = ops.choices[op][place], []
    for moment in span:
        edges.append(
            ops.new.integer(0, 2 * ops.horizon + ops.ways[op][place].duration, ops.hinted_starts[op] + moment.hinted)
        )
        ops.cp.add(edges[-1] == ops.starts[op] + moment.offset).only_enforce_if(chosen)
    size = ops.new.integer(work, max(work, ops.horizon), span[1].hinted - span[0].hinted)
    return ops.cp.new_optional_interval_var(edges[0], size, edges[1], chosen, "")


def _add_resource(ops: Operations, resource: int, users: _Users) -> None:
    levels = [(level, ops.windows(calendar)) for level, calendar in ops.shop.levels[resource]]
    pausing = [windows for windows in users if windows is not None]
    spans = (span for windows in (*pausing, *dict(levels).values()) for span in windows.spans)
    edges = np.unique([0, ops.horizon, *(time for span in spans for time in span)])
    # By stretch of time between two edges:
    capacity = np.max([level * windows.is_open(edges[:-1]) for level, windows in levels], axis=0)
    is_open = np.array([windows.is_open(edges[:-1]) for windows in pausing], np.bool_).reshape(
        len(pausing), len(capacity)
    )
    totals = np.array([sum(user.amount for user in users[windows]) for windows in pausing], np.int64)
    for together in sorted(set(map(tuple, is_open.T[capacity > 0].tolist()))):
        ops.new.check_clock()
        working = [None, *(windows for windows, counts in zip(pausing, together, strict=True) if counts)]
        limits = capacity + (totals * np.array(together, np.int64)) @ ~is_open
        _add_cumulative(ops, [user for windows in working for user in users.get(windows, ())], edges, limits)


def _add_cumulative(ops: Operations, users: list[_User], edges: Ints, limits: Ints) -> None:
    if sum(user.amount for user in users) <= limits.min():
        return
    most, changes = int(limits.max()), [0, *(np.flatnonzero(np.diff(limits)) + 1).tolist(), len(limits)]
    for first, stop in pairwise(changes):
        if missing := most - int(limits[first]):
            start, end = int(edges[first]), int(edges[stop])
            users.append(_User(ops.cp.new_fixed_size_interval_var(start, end - start, ""), missing))
    unit = math.gcd(*(user.amount for user in users))
    ops.cp.add_cumulative([user.interval for user in users], [user.amount // unit for user in users], most // unit)
