"""Crews of interchangeable named members as resources, counted by the head. The names are given out last.

Members are interchangeable if they keep the same hours, and any k of them can replace any other k in every mode.
It is then enough never to need more at once than there are: handing them out in the order of the starts cannot fail.
Paused work frees a resource but keeps a named member. So work must pause only while the crew is away.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from isched_core.model.amounts import Amounts
from isched_core.model.modes import Crew, Mode, Names, blocks_of, modes_on, spelled_out
from isched_core.model.operation import Operation
from isched_core.model.problem import Problem, equipment_of, own_breaks
from isched_core.model.schedule import Schedule, Timing
from isched_core.model.shifts import ResourceShift
from isched_core.model.time.hours import Hours, between

#: By member, all of its pool.
_Pools = Mapping[str, Names]
# Counting a mode costs some tens of microseconds, which a short time limit cannot spare.
_MOST_MODES = 20_000


class _CountedMode(NamedTuple):
    """All the modes of an operation that differ only in which members of the pools they hold."""

    #: The mode without those members, and how many it takes of each pool.
    mode: Mode
    head_counts: tuple[tuple[Names, int], ...]


class Pooling:
    """The problem `with_names`, and the same `problem` with pools in place of their members. Both have one optimum."""

    def __init__(self, named: Problem, pools: _Pools) -> None:
        self.with_names, self._pools = named, pools
        self._names = _names_for(dict.fromkeys(pools.values()), named)
        shared = {id(op.modes): op.modes for op in named.operations}
        counted_modes = {key: list(_counted_modes(modes, pools)) for key, modes in shared.items()}
        modes = {key: tuple(map(self._mode_for, own)) for key, own in counted_modes.items()}
        self._counted_modes = [counted_modes[id(op.modes)] for op in named.operations]
        on_shifts = {machine for shift in named.shifts for machine in shift.machines}
        shifts = [
            ResourceShift((), *shift[1:4], Amounts({name: len(pool)}))
            for pool, name in self._names.items()
            for shift in named.shifts
            if pool[0] in shift.machines
        ]
        breaks = own_breaks(named)
        head_counts = {name: 0 if pool[0] in on_shifts else len(pool) for pool, name in self._names.items()}
        self.problem = named.replace(
            operations=[replace(op, modes=modes[id(op.modes)]) for op in named.operations],
            resources={**named.resources, **head_counts},
            shifts=[*named.shifts, *shifts],
            breaks={**breaks, **{name: breaks[pool[0]] for pool, name in self._names.items() if pool[0] in breaks}},
        )

    def is_exact(self) -> bool:
        """False if shifts overlap: they would add up for a resource, but do not double a worker."""
        capacities = equipment_of(self.problem).capacities
        return self.problem.scale == self.with_names.scale and all(
            capacities[name].levels == [1000 * len(pool)] for pool, name in self._names.items()
        )

    def counted(self, schedule: Schedule) -> Schedule:
        """A complete schedule of the problem with names, without them."""
        starts, ends, modes = schedule.timing()
        assert schedule.problem is not None
        taken = zip(schedule.problem.operations, self._counted_modes, modes.tolist(), strict=True)
        counted_modes = [own.index(_counted_mode_of(op.modes[mode], self._pools)) for op, own, mode in taken]
        return Schedule.from_timing(self.problem, Timing(starts, ends, np.array(counted_modes)))

    def named(self, schedule: Schedule, like: Schedule | None = None) -> Schedule:
        """A schedule of `problem` with its names. An operation gets those that it has in `like`, if they are free."""
        starts, ends, counted_modes = timing = schedule.timing()
        free_from, modes = dict.fromkeys(self._pools, 0), counted_modes.copy()
        for op in np.argsort(starts, kind="stable").tolist():
            counted, start, end = self._counted_modes[op][counted_modes[op]], int(starts[op]), int(ends[op])
            id, own = self.with_names.operations[op].id, self.with_names.operations[op].modes
            had = like[id].machines if like is not None and id in like else ()
            team = [
                member
                for pool, count in counted.head_counts
                for member in sorted(pool, key=lambda each: (free_from[each] > start, each not in had))[:count]
            ]
            free_from.update(dict.fromkeys(team if start < end else (), end))
            fitting = modes_on(own, [*counted.mode.machines, *team])
            modes[op] = next(mode for mode in fitting if _counted_mode_of(own[mode], self._pools) == counted)
        return Schedule.from_timing(self.with_names, timing._replace(modes=modes))

    def _mode_for(self, counted: _CountedMode) -> Mode:
        demands = {**counted.mode.demands, **{self._names[pool]: count for pool, count in counted.head_counts}}
        return replace(counted.mode, demands=demands) if counted.head_counts else counted.mode


def pooling_of(problem: Problem) -> Pooling | None:
    """None if no crew can be counted by the head without changing what is feasible, or if that would take long."""
    if not {"flexible", "multi-device"} <= problem.features:
        return None
    kinds = list({(id(op.modes), op.pausable, op.pin and op.pin.machines): op for op in problem.operations}.values())
    if sum(len(spelled_out(op.modes)) for op in kinds) > _MOST_MODES:
        return None
    pools = _candidate_pools(problem, kinds)
    while pools and not _are_too_many_teams(kinds, pools):
        if not (faulty := {pool for op in kinds for pool in _uncountable_pools(problem, op, pools)}):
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


def _candidate_pools(problem: Problem, kinds: Sequence[Operation]) -> _Pools:
    """Pools of machines with the same hours and the same places in teams, but never the first place."""
    places: defaultdict[str, Counter[Hashable]] = defaultdict(Counter)
    not_poolable = {machine for table in problem.changeovers for machine in table.machines}
    not_poolable.update(machine for op in problem.operations if op.pin for machine in op.pin.machines or ())
    for number, op in enumerate(kinds):
        for groups in {crew.groups for crew, _ in blocks_of(op.modes)}:
            not_poolable.update(groups[0] if groups else ())
            for group in groups[1:]:
                for member in group:
                    places[member][group] = 1
        for mode in spelled_out(op.modes):
            not_poolable.update(mode.machines[:1])
            for member in mode.machines[1:]:
                places[member][number, mode.machines[0], mode.duration] += 1
    alike: defaultdict[Hashable, list[str]] = defaultdict(list)
    for machine, hours in equipment_of(problem).hours.items():
        if machine in places and machine not in not_poolable:
            alike[hours, frozenset(places[machine].items())].append(machine)
    return {member: tuple(pool) for pool in alike.values() if len(pool) > 1 for member in pool}


def _uncountable_pools(problem: Problem, op: Operation, pools: _Pools) -> Iterator[Names]:
    """The pools that this operation keeps from being counted: it can use only some of their members, its pin leaves
    them out, or it would hold members through a pause of something else."""
    teams = defaultdict(set)
    for mode in spelled_out(op.modes):
        teams[_counted_mode_of(mode, pools)].add(frozenset(mode.machines))
    for counted, own in teams.items():
        if len(own) < math.prod(math.comb(len(pool), count) for pool, count in counted.head_counts):
            yield from dict(counted.head_counts)
    if op.pin and op.pin.machines is not None:
        for mode, head_counts in teams or _counted_modes(op.modes, pools):
            yield from dict(head_counts) if set(mode.machines) == set(op.pin.machines) else ()
    if op.pausable:
        hours, capacities = equipment_of(problem).hours, equipment_of(problem).capacities
        for mode, head_counts in teams or _counted_modes(op.modes, pools):
            needed = [hours[machine] for machine in (*mode.machines, *(pool[0] for pool, _ in head_counts))]
            for name in (*mode.demands, *mode.setup_demands):
                needed += capacities[name].hours
            yield from (
                pool for pool, _ in head_counts if not all(_is_closed_with(hours[pool[0]], each) for each in needed)
            )


def _is_closed_with(hours: Hours, other: Hours) -> bool:
    """Whether `hours` are closed whenever `other` is."""
    repeats_alike = not other.week or hours[1:] == other[1:]
    return hours is other or (repeats_alike and not any(between(hours.closed, *span) for span in other.closed))


def _counted_modes(modes: Sequence[Mode], pools: _Pools) -> Iterable[_CountedMode]:
    """A large crew is not spelled out: the first member of each pool stands for all."""
    if not blocks_of(modes):
        return dict.fromkeys(_counted_mode_of(mode, pools) for mode in modes)
    counted_modes: dict[_CountedMode, None] = {}
    for crew, duration in blocks_of(modes):
        for team in product(*_choices(crew, pools)):
            counts = Counter(team)
            if all(count <= len(pool) for pool, count in counts.items()):
                members = tuple(member for pool, count in counts.items() for member in pool[:count])
                counted_modes[_counted_mode_of(Mode(members, duration), pools)] = None
    return counted_modes


def _counted_mode_of(mode: Mode, pools: _Pools) -> _CountedMode:
    head_counts = Counter(pools[machine] for machine in mode.machines if machine in pools)
    if not head_counts:
        return _CountedMode(mode, ())
    first, *others = (machine for machine in mode.machines if machine not in pools)
    return _CountedMode(replace(mode, machines=(first, *sorted(others))), tuple(sorted(head_counts.items())))


def _names_for(pools: Iterable[Names], problem: Problem) -> dict[Names, str]:
    names, taken = {}, {*problem.machines, *problem.resources}
    for pool in pools:
        names[pool] = f"the crew of {pool[0]}"
        while names[pool] in taken:
            names[pool] += "'"
        taken.add(names[pool])
    return names
