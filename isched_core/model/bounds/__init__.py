"""Lower bounds: values that no schedule can beat."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from isched_core.model.bounds.changeovers import UnavoidableChangeovers, unavoidable_changeovers
from isched_core.model.bounds.makespan import capacity_bound, loads_bound, pooled_bound, resource_bound
from isched_core.model.bounds.paths import HeadsAndTails, paths_of
from isched_core.model.bounds.pools import OpenHours, Pools, PricedHours, machine_needs, resource_pools
from isched_core.model.bounds.tardiness import capacity_tardiness
from isched_core.model.calendars import calendar_of, full_calendar_of
from isched_core.model.flat import NOTHING, Floats
from isched_core.model.modes import blocks_of, crew_of, with_crews
from isched_core.model.problem import Problem, has_large_crews, limits_of, whole
from isched_core.model.schedule import weighted_delay
from isched_core.model.units import Number, from_ticks

_POOLS_FOR_TARDINESS = 6


class Bounds(NamedTuple):
    makespan: Number
    tardiness: Number


_found: WeakKeyDictionary[Problem, dict[bool, Bounds]] = WeakKeyDictionary()


def bounds(problem: Problem, *, tardiness: bool = True) -> Bounds:
    """Without `tardiness`, that bound is only a quick one."""
    problem = whole(problem)
    found = _found.setdefault(problem, {})
    if tardiness not in found:
        relaxations = _without_crews(problem) if has_large_crews(problem) else [problem]
        makespans, tardinesses = zip(*(_bounds(relaxed, tardiness) for relaxed in relaxations), strict=True)
        found[tardiness] = Bounds(max(makespans), max(tardinesses))
    return found[tardiness]


def _bounds(problem: Problem, with_tardiness: bool) -> Bounds:
    paths = paths_of(problem)
    arrays, delays, limits = problem.arrays, problem.delays, limits_of(problem)
    if "batches" in problem.features:  # a load's members share one changeover
        delays = delays._replace(changeover_times=NOTHING)
    changeovers = unavoidable_changeovers(arrays, delays, paths.members, paths.resources)
    makespan, delay = resource_bound(problem, paths, changeovers), weighted_delay(problem, paths.ends)
    pools: list[tuple[Floats, PricedHours]] = []
    if arrays.machines.size and (with_tardiness or problem.features & {"flexible", "breaks", "batches"}):
        pooled, pools = _pooled(problem, paths, changeovers, makespan)
        makespan = max(makespan, pooled)
    if limits is not None:
        makespan = max(makespan, loads_bound(arrays, limits, paths))
        for charges, prices in resource_pools(arrays, limits):
            calendar = full_calendar_of(problem)
            capacity = OpenHours(calendar, 2 * makespan + 12 * int(charges.sum()) + calendar.settled).capacity(prices)
            by_hours = capacity_bound(paths, charges, capacity, from_heads=True)
            makespan = max(makespan, by_hours, pooled_bound(paths, [charges]))
            pools.append((charges, capacity))
    if with_tardiness:
        pools.sort(key=lambda pool: -pool[1].reaches(pool[0].sum(keepdims=True))[0])
        delay += capacity_tardiness(arrays, paths, pools[:_POOLS_FOR_TARDINESS])
    # Every tardiness is a multiple of the weights' common divisor.
    divisor = max(1, int(np.gcd.reduce(np.rint(problem.arrays.weights * 1000).astype(np.int64))))
    return Bounds(problem.to_units(makespan), from_ticks(-(-delay // divisor) * divisor, 1000 * problem.scale))


def _pooled(
    problem: Problem, paths: HeadsAndTails, changeovers: UnavoidableChangeovers, makespan: int
) -> tuple[int, list[tuple[Floats, PricedHours]]]:
    """The best makespan bound of some pools of machines, and the charges and capacity of each."""
    arrays = problem.arrays
    needs = machine_needs(arrays, limits_of(problem))
    pools = Pools(arrays, needs)
    load = int(pools.charges(np.ones(len(problem.machines))).sum()) // len(problem.machines)
    hours = OpenHours(calendar_of(problem), 2 * makespan + 12 * load + calendar_of(problem).settled)
    availability = hours.availability(max(makespan, load))
    if "flexible" in problem.features:
        price_lists = list(pools.price_lists(availability))
    else:
        fullest = np.argsort(-np.bincount(arrays.machines, needs, len(availability)) / availability)
        price_lists = [np.arange(len(fullest)) == machine for machine in fullest[:_POOLS_FOR_TARDINESS]]
    priced = [(pools.charges(prices * 1.0), hours.capacity(prices * 1.0)) for prices in price_lists]

    found = [pooled_bound(paths, [charges for charges, _ in priced])]
    if "breaks" in problem.features:
        found += [capacity_bound(paths, *pool, from_heads=True) for pool in priced]
    if changeovers.before_slot.any():
        with_changeovers = Pools(arrays, needs + changeovers.before_slot)
        for prices in with_changeovers.price_lists(availability):
            found.append(
                capacity_bound(paths, with_changeovers.charges(prices), hours.capacity(prices), from_heads=False)
            )
    return max(found), priced


def _without_crews(problem: Problem) -> Iterator[Problem]:
    """For each place in a crew, the easier problem in which crews need only the machine in that place."""
    crews = {crew for op in problem.operations for crew, _ in blocks_of(op.modes)}
    for place in range(max(len(crew.groups) for crew in crews)):
        single = {crew: crew_of(crew.groups[place : place + 1] or crew.groups[:1]) for crew in crews}
        operations = [
            replace(op, modes=with_crews(op.modes, single.__getitem__), pin=None) if blocks_of(op.modes) else op
            for op in problem.operations
        ]
        # Without the triangle inequality, taking work off a machine can lengthen its changeovers.
        yield problem.replace(operations=operations, changeovers=(), transport=None if place else problem.transport)
