"""Lower bounds: values that no schedule can beat."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isched_core.errors import InputError, shown, suggestion
from isched_core.model.arrays import Arrays, Floats, Ints, offsets_of, owners, reverse_arrays, shortest_durations
from isched_core.model.bound_kernels import finish_on, one_machine_bound, raised_heads
from isched_core.model.problem import Problem
from isched_core.model.schedule import tardiness_at
from isched_core.model.units import Number

OBJECTIVES = ("makespan", "tardiness")

# These cap the work, so that the bounds of the largest problems take a fraction of a second.
_JOIN_EFFORT = 600_000
_LOAD_EFFORT = 1_500_000
_MOST_CLIQUE_GROUPS = 60


class Bounds(NamedTuple):
    makespan: Number
    tardiness: Number


def checked_objective(objective: str) -> str:
    if objective not in OBJECTIVES:
        raise InputError(f"unknown objective {shown(objective)}{suggestion(str(objective), OBJECTIVES)}")
    return objective


def lower_bound(problem: Problem, objective: str = "makespan") -> Number:
    """A proven lower bound on the makespan or the tardiness."""
    found = bounds(problem)
    return found.tardiness if checked_objective(objective) == "tardiness" else found.makespan


def bounds(problem: Problem) -> Bounds:
    arrays = problem.arrays
    work = shortest_durations(arrays)
    members, resources = _memberships(arrays, work)
    offsets = offsets_of(np.bincount(members, minlength=len(problem)))
    backwards = reverse_arrays(arrays)
    heads, ends = raised_heads(arrays, work, _least_transport(arrays), offsets, resources, _JOIN_EFFORT)
    tails, _ = raised_heads(backwards, work, _least_transport(backwards), offsets, resources, _JOIN_EFFORT)

    makespan = int((ends + tails).max())
    by_resource = np.lexsort((heads[members], resources))
    for group in np.split(by_resource, np.flatnonzero(np.diff(resources[by_resource])) + 1):
        if len(group):
            resource, users = int(resources[group[0]]), members[group]
            makespan = max(makespan, one_machine_bound(users, heads, work, tails))
            if "breaks" in problem.features and resource < len(problem.machines):
                finish = finish_on(arrays, resource, int(heads[users[0]]), int(work[users].sum()), True)
                makespan = max(makespan, finish + int(tails[users].min()))
    if "flexible" in problem.features:
        makespan = max(makespan, _shared_load_bound(arrays, heads, tails))
    return Bounds(problem.to_units(makespan), tardiness_at(problem, ends))


def _least_transport(arrays: Arrays) -> Ints:
    """For each arc, in the order of `predecessors`, its shortest transport over all pairs of modes."""
    if not arrays.transport.size or not arrays.predecessors.size:
        return np.zeros(len(arrays.predecessors), np.int64)
    sites = arrays.machines[arrays.machine_offsets[:-1]]
    origins, targets = arrays.predecessors, owners(arrays.predecessor_offsets)
    choices = np.diff(arrays.mode_offsets)
    pair_counts = choices[origins] * choices[targets]
    if pair_counts.sum() > 4 * _LOAD_EFFORT:
        return np.full(len(origins), arrays.transport.min())
    pair_offsets = offsets_of(pair_counts)
    arc = owners(pair_offsets)
    origin_mode, target_mode = np.divmod(np.arange(len(arc)) - pair_offsets[arc], choices[targets][arc])
    times = arrays.transport[
        sites[arrays.mode_offsets[origins[arc]] + origin_mode], sites[arrays.mode_offsets[targets[arc]] + target_mode]
    ]
    return np.minimum.reduceat(times, pair_offsets[:-1])


def _memberships(arrays: Arrays, work: Ints) -> tuple[Ints, Ints]:
    """Pairs of an operation and a resource that it needs in every mode, sorted by operation.

    The first resources are the machines; the others are cliques of multi-device operations.
    """
    machine_count = len(arrays.break_offsets) - 1
    users = owners(arrays.mode_offsets)[owners(arrays.machine_offsets)]
    pairs, uses = np.unique(users * machine_count + arrays.machines, return_counts=True)
    members, resources = np.divmod(pairs, machine_count)
    certain = (uses == np.diff(arrays.mode_offsets)[members]) & (work[members] > 0)
    members, resources = members[certain], resources[certain]
    cliques = list(_cliques(members, resources, work))
    members = np.concatenate([members, *cliques])
    resources = np.concatenate([resources, *(np.full(len(ops), machine_count + k) for k, ops in enumerate(cliques))])
    by_operation = np.argsort(members, kind="stable")
    return members[by_operation], resources[by_operation]


def _cliques(members: Ints, machines: Ints, work: Ints) -> Iterator[Ints]:
    """Sets of operations that share a machine pairwise although no one machine serves them all."""
    several = np.bincount(members, minlength=len(work))[members] > 1
    held = defaultdict(set)
    for op, machine in zip(members[several].tolist(), machines[several].tolist(), strict=True):
        held[op].add(machine)
    groups: defaultdict[frozenset[int], list[int]] = defaultdict(list)
    for op, machine_set in held.items():
        groups[frozenset(machine_set)].append(op)
    durations = work.tolist()
    heaviest = sorted(groups, key=lambda key: -sum(durations[op] for op in groups[key]))[:_MOST_CLIQUE_GROUPS]
    seen = set()
    for seed in heaviest:
        clique = [seed]
        for other in heaviest:
            if other != seed and all(other & member for member in clique):
                clique.append(other)
        if not frozenset.intersection(*clique) and frozenset(clique) not in seen:
            seen.add(frozenset(clique))
            yield np.array([op for key in clique for op in groups[key]], np.int64)


def _shared_load_bound(arrays: Arrays, heads: Ints, tails: Ints) -> int:
    """Price each machine's time, charge every operation its cheapest mode, and pool the machines into one.

    Any prices that sum to 1 give a valid bound; prices of 0 or 1/k give the load of a set of k machines.
    """
    by_head = np.argsort(heads, kind="stable")
    horizon = int(heads.max() + tails.max()) + int(
        np.maximum.reduceat(arrays.durations, arrays.mode_offsets[:-1]).sum()
    )
    # Charges are fractions of a tick, so they are counted in the finest unit that cannot overflow.
    fineness = max(1, min(2**20, 2**50 // max(horizon, 1)))
    best = 0
    for prices in _price_lists(arrays):
        charges = np.minimum.reduceat(_mode_charges(arrays, prices / prices.sum()), arrays.mode_offsets[:-1])
        pooled = (charges * fineness * (1 - 1e-12)).astype(np.int64)
        best = max(best, one_machine_bound(by_head, heads * fineness, pooled, tails * fineness))
    return -(-best // fineness)


def _mode_charges(arrays: Arrays, prices: Floats) -> Floats:
    return np.add.reduceat(prices[arrays.machines], arrays.machine_offsets[:-1]) * arrays.durations


def _price_lists(arrays: Arrays) -> Iterator[Floats]:
    machine_count = len(arrays.break_offsets) - 1
    operation_of, mode_of_slot = owners(arrays.mode_offsets), owners(arrays.machine_offsets)
    rounds = max(2, min(300, _LOAD_EFFORT // len(arrays.machines)))

    # Subgradient ascent: a machine that the cheapest modes overload gets dearer.
    prices = (np.bincount(arrays.machines, minlength=machine_count) > 0).astype(np.float64)
    best_value, best_prices = -1.0, prices
    for step in range(rounds):
        prices = prices / prices.sum()
        charges = _mode_charges(arrays, prices)
        cheapest = np.minimum.reduceat(charges, arrays.mode_offsets[:-1])
        if cheapest.sum() > best_value:
            best_value, best_prices = cheapest.sum(), prices
        chosen = charges <= cheapest[operation_of]
        shares = chosen / np.add.reduceat(chosen, arrays.mode_offsets[:-1], dtype=np.int64)[operation_of]
        loads = np.bincount(arrays.machines, (shares * arrays.durations)[mode_of_slot], machine_count)
        prices = prices * np.exp((loads / max(loads.max(), 1) - 1) / math.sqrt(step + 1)) + 1e-18
    yield best_prices

    # Equal prices on the dearest machines: these often meet a whole number that the ascent only nears.
    dearest = np.argsort(-best_prices, kind="stable")
    for size in np.unique(np.geomspace(1, machine_count, max(2, rounds // 12)).round().astype(int)):
        yield np.bincount(dearest[:size], minlength=machine_count).astype(np.float64)
