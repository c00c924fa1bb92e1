"""Load against open hours, for each machine, each group of them and each resource."""

import math
from collections import Counter
from datetime import datetime, time, timedelta
from itertools import dropwhile, takewhile
from typing import NamedTuple

import numpy as np

from isched_core.bundled.report.view import View
from isched_core.model.copies import origin_of
from isched_core.model.flat import Floats, Ints
from isched_core.model.modes import blocks_of
from isched_core.model.problem import Problem

_PLAIN_PERIODS = 20
_MOST_CELLS = 150_000
_MOST_PERIODS = 800


class Load(NamedTuple):
    """By machine or resource, then by period, in thousandths. Changeovers count as load.

    One more period comes last: the whole plan, which ends with its last operation and not with that day.
    """

    edges: list[int]
    #: The days in a period; 0 without a clock.
    days: int
    busy: dict[str, list[int]]
    #: 0 for a resource with no limit, whose load is no share of anything.
    open: dict[str, list[int]]


def load_of(view: View) -> Load:
    edges, days = _periods(view)
    times, load = np.array([*edges, max(view.ends)]).clip(0), Load(edges, days, {}, {})

    def by_period(totals: Ints | Floats) -> list[int]:
        return [round(total) for total in (*np.diff(totals[:-1]).tolist(), totals[-1].item())]

    for machine, busy in zip(view.machines, view.busy, strict=True):
        load.busy[machine] = by_period(busy.each_until(times))
        load.open[machine] = by_period(times - view.closed.of([machine]).each_until(times))
    for name, profile in view.profiles.items():
        load.busy[name] = by_period(profile.until(profile.load, times))
        load.open[name] = (
            [0] * len(edges) if profile.is_unlimited else by_period(profile.until(profile.capacity, times))
        )
    return load


def _periods(view: View) -> tuple[list[int], int]:
    """Days from midnight, or weeks from Monday if the days would be too many."""
    end, clock = max(view.ends) or 1000, view.clock
    if clock is None or clock.moment(end / 1000).year == datetime.max.year:
        power = 10 ** math.floor(math.log10(max(1, end // _PLAIN_PERIODS)))
        length = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * _PLAIN_PERIODS >= end)
        return list(range(0, end + length, length)), 0
    first = datetime.combine(clock.start.date(), time())
    count = max(1, math.ceil((clock.moment(end / 1000) - first) / timedelta(days=1)))
    most = max(_PLAIN_PERIODS, min(_MOST_PERIODS, _MOST_CELLS // max(1, len(view.machines))))
    days = 1 if count <= most else 7 * math.ceil(count / 7 / most)
    back = first.weekday() if days > 1 else 0
    moments = (first + timedelta(days=day - back) for day in range(0, count + back + days, days))
    return [math.ceil(clock.time_of(moment) * 1000) for moment in moments], days


def machine_groups(problem: Problem) -> dict[str, tuple[str, ...]]:
    """Machines that mostly stand in for each other. Only a plant has names for them; any others are made up."""
    choices = Counter[frozenset[str]]()
    uses = Counter[str]()
    by_modes = Counter(id(op.modes) for op in problem.operations)
    for modes in {id(op.modes): op.modes for op in problem.operations}.values():
        in_crews = [group for crew, _ in blocks_of(modes) for group in crew.groups]
        for choice in map(frozenset, in_crews or zip(*(mode.machines for mode in modes), strict=False)):
            choices[choice] += by_modes[id(modes)]
            uses.update(dict.fromkeys(choice, by_modes[id(modes)]))
    groups: dict[str, tuple[str, ...]] = {}
    taken: set[str] = set()
    origin = origin_of(problem)
    known = {frozenset(members) - origin.down: name for name, members in origin.groups.items()} if origin else {}
    for choice, count in choices.most_common():
        if len(choice) > 1 and not choice & taken and all(3 * count >= 2 * uses[machine] for machine in choice):
            members = tuple(machine for machine in problem.machines if machine in choice)
            name = f"{known[choice]} (all {len(members)})" if choice in known else _common_name(members)
            groups[" / ".join(members) if name in groups or name in problem.machines else name] = members
            taken |= choice
    return groups


def _shared_start(names: list[list[str]]) -> list[str]:
    return [words[0] for words in takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))]


def _common_name(members: tuple[str, ...]) -> str:
    words = [name.split() for name in members]
    head = _shared_start(words)
    unnumbered = (dropwhile(str.isdigit, reversed(own)) for own in words)
    tail = _shared_start(list(map(list, unnumbered)))[::-1]
    if name := " ".join(head or tail):
        return f"{name[0].upper()}{name[1:]} (all {len(members)})"
    return " / ".join(members[:3]) + " / …" * (len(members) > 3)
