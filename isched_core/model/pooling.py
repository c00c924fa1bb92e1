"""Crews of interchangeable named members as resources, counted by the head. The names are given out last.

Members are interchangeable if they keep the same hours, and wherever some of them make a mode, any others as many do.
It is then enough never to need more at once than there are: handing them out in the order of the starts cannot fail.
A resource is free while its work pauses and a named member is not, so that work may pause only when the crew is away.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from isched_core.model.amounts import Amounts
from isched_core.model.modes import Crew, Mode, Names, blocks_of, modes_on
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, equipment_of, own_breaks
from isched_core.model.schedule import Schedule, Timing
from isched_core.model.shifts import ResourceShift
from isched_core.model.time.hours import Hours, between

#: By member, all of its pool.
_Pools = Mapping[str, Names]
# Each costs some tens of microseconds, which a short time limit cannot spare.
_MOST_MODES = 20_000


class _Way(NamedTuple):
    """All the modes of an operation that differ only in which members of the pools they hold."""

    #: Without those members.
    mode: Mode
    heads: tuple[tuple[Names, int], ...]


class Pooling:
    """The `whole` problem, and the same `problem` with pools in place of their members. Both have one optimum."""

    def __init__(self, named: Problem, pools: _Pools) -> None:
        self.whole, self._pools = named, pools
        self._names = _names_for(dict.fromkeys(pools.values()), named)
        shared = {id(op.modes): op.modes for op in named.operations}
        ways = {key: list(_ways(modes, pools)) for key, modes in shared.items()}
        modes = {key: tuple(map(self._mode_for, own)) for key, own in ways.items()}
        self._ways = [ways[id(op.modes)] for op in named.operations]
        on_shifts = {machine for shift in named.shifts for machine in shift.machines}
        shifts = [
            ResourceShift((), *shift[1:4], Amounts({name: len(pool)}))
            for pool, name in self._names.items()
            for shift in named.shifts
            if pool[0] in shift.machines
        ]
        breaks = own_breaks(named)
        heads = {name: 0 if pool[0] in on_shifts else len(pool) for pool, name in self._names.items()}
        self.problem = named.replace(
            operations=[replace(op, modes=modes[id(op.modes)]) for op in named.operations],
            resources={**named.resources, **heads},
            shifts=[*named.shifts, *shifts],
            breaks={**breaks, **{name: breaks[pool[0]] for pool, name in self._names.items() if pool[0] in breaks}},
        )

    def is_exact(self) -> bool:
        """Shifts that overlap add up for a resource, and not for a member."""
        capacities = equipment_of(self.problem).capacities
        return self.problem.scale == self.whole.scale and all(
            capacities[name].levels == [1000 * len(pool)] for pool, name in self._names.items()
        )

    def counted(self, schedule: Schedule) -> Schedule:
        """A complete schedule of the problem with names, without them."""
        starts, ends, modes = schedule.timing()
        assert schedule.problem is not None
        taken = zip(schedule.problem.operations, self._ways, modes.tolist(), strict=True)
        ways = [own.index(_way_of(op.modes[mode], self._pools)) for op, own, mode in taken]
        return Schedule.from_timing(self.problem, Timing(starts, ends, np.array(ways)))

    def named(self, schedule: Schedule, like: Schedule | None = None) -> Schedule:
        """A schedule of `problem` with its names. An operation gets those that it has in `like`, if they are free."""
        starts, ends, ways = timing = schedule.timing()
        free_from, modes = dict.fromkeys(self._pools, 0), ways.copy()
        for op in np.argsort(starts, kind="stable").tolist():
            way, start, end = self._ways[op][ways[op]], int(starts[op]), int(ends[op])
            id, own = self.whole.operations[op].id, self.whole.operations[op].modes
            had = like[id].machines if like is not None and id in like else ()
            team = [
                member
                for pool, count in way.heads
                for member in sorted(pool, key=lambda each: (free_from[each] > start, each not in had))[:count]
            ]
            free_from.update(dict.fromkeys(team if start < end else (), end))
            fitting = modes_on(own, [*way.mode.machines, *team])
            modes[op] = next(mode for mode in fitting if _way_of(own[mode], self._pools) == way)
        return Schedule.from_timing(self.whole, timing._replace(modes=modes))

    def _mode_for(self, way: _Way) -> Mode:
        demands = {**way.mode.demands, **{self._names[pool]: count for pool, count in way.heads}}
        return replace(way.mode, demands=demands) if way.heads else way.mode


def pooling_of(problem: Problem) -> Pooling | None:
    """None if no crew can be counted by the head without changing what is feasible, or if that would take long."""
    if not {"flexible", "multi-device"} <= problem.features:
        return None
    kinds = list({(id(op.modes), op.pausable, op.pin and op.pin.machines): op for op in problem.operations}.values())
    if sum(len(op.modes) for op in kinds if not blocks_of(op.modes)) > _MOST_MODES:
        return None
    pools = _lookalikes(problem, kinds)
    while pools and not _are_too_many_teams(kinds, pools):
        if not (faulty := {pool for op in kinds for pool in _inexact(problem, op, pools)}):
            pooling = Pooling(problem, pools)
            return pooling if pooling.is_exact() else None
        pools = {member: pool for member, pool in pools.items() if pool not in faulty}
    return None


def _are_too_many_teams(kinds: Sequence[Operation], pools: _Pools) -> bool:
    crews = Counter(crew for op in kinds for crew, _ in blocks_of(op.modes))
    return sum(uses * math.prod(map(len, _choices(crew, pools))) for crew, uses in crews.items()) > _MOST_MODES


def _choices(crew: Crew, pools: _Pools) -> list[list[Names]]:
    """For each place in a team, the pools that can fill it. A machine in no pool is one by itself."""
    return [list(dict.fromkeys(pools.get(each, (each,)) for each in group)) for group in crew.groups]


def _lookalikes(problem: Problem, kinds: Sequence[Operation]) -> _Pools:
    """Machines that keep the same hours and are offered in the same places, always beside the workpiece's own."""
    places: defaultdict[str, Counter[Hashable]] = defaultdict(Counter)
    particular = {machine for table in problem.changeovers for machine in table.machines}
    particular.update(machine for op in problem.operations if op.pin for machine in op.pin.machines or ())
    for number, op in enumerate(kinds):
        for groups in {crew.groups for crew, _ in blocks_of(op.modes)}:
            particular.update(groups[0] if groups else ())
            for group in groups[1:]:
                for member in group:
                    places[member][group] = 1
        for mode in () if blocks_of(op.modes) else op.modes:
            particular.update(mode.machines[:1])
            for member in mode.machines[1:]:
                places[member][number, mode.machines[0], mode.duration] += 1
    alike: defaultdict[Hashable, list[str]] = defaultdict(list)
    for machine, hours in zip(problem.machines, equipment_of(problem).hours, strict=True):
        if machine in places and machine not in particular:
            alike[hours, frozenset(places[machine].items())].append(machine)
    return {member: tuple(pool) for pool in alike.values() if len(pool) > 1 for member in pool}


def _inexact(problem: Problem, op: Operation, pools: _Pools) -> Iterator[Names]:
    """The pools of which the operation takes only some members, or none by its pin, or keeps some while it waits."""
    teams = defaultdict(set)
    for mode in () if blocks_of(op.modes) else op.modes:
        teams[_way_of(mode, pools)].add(frozenset(mode.machines))
    for way, own in teams.items():
        if len(own) < math.prod(math.comb(len(pool), count) for pool, count in way.heads):
            yield from dict(way.heads)
    if op.pin and op.pin.machines is not None:
        for mode, heads in teams or _ways(op.modes, pools):
            yield from dict(heads) if set(mode.machines) == set(op.pin.machines) else ()
    if op.pausable:
        equipment = equipment_of(problem)
        hours = dict(zip(problem.machines, equipment.hours, strict=True))
        for mode, heads in teams or _ways(op.modes, pools):
            needed = [hours[machine] for machine in (*mode.machines, *(pool[0] for pool, _ in heads))]
            for name in (*mode.demands, *mode.setup_demands):
                needed += equipment.capacities[name].hours
            yield from (pool for pool, _ in heads if not all(_covers(hours[pool[0]], each) for each in needed))


def _covers(hours: Hours, other: Hours) -> bool:
    """Whether it is closed whenever the other is."""
    repeats_alike = not other.week or hours[1:] == other[1:]
    return hours is other or (repeats_alike and not any(between(hours.closed, *span) for span in other.closed))


def _ways(modes: Sequence[Mode], pools: _Pools) -> Iterable[_Way]:
    """A large crew is not spelled out: the first member of each pool stands for all."""
    if not blocks_of(modes):
        return dict.fromkeys(_way_of(mode, pools) for mode in modes)
    ways: dict[_Way, None] = {}
    for crew, duration in blocks_of(modes):
        for team in product(*_choices(crew, pools)):
            counts = Counter(team)
            if all(count <= len(pool) for pool, count in counts.items()):
                members = tuple(member for pool, count in counts.items() for member in pool[:count])
                ways[_way_of(Mode(members, duration), pools)] = None
    return ways


def _way_of(mode: Mode, pools: _Pools) -> _Way:
    heads = Counter(pools[machine] for machine in mode.machines if machine in pools)
    if not heads:
        return _Way(mode, ())
    first, *others = (machine for machine in mode.machines if machine not in pools)
    return _Way(replace(mode, machines=(first, *sorted(others))), tuple(sorted(heads.items())))


def _names_for(pools: Iterable[Names], problem: Problem) -> dict[Names, str]:
    names, taken = {}, {*problem.machines, *problem.resources}
    for pool in pools:
        names[pool] = f"the crew of {pool[0]}"
        while names[pool] in taken:
            names[pool] += "'"
        taken.add(names[pool])
    return names
