"""For blocking job shops: takes a few jobs out, and puts each back in the best way that has no deadlock.

The nodes of the graph are the operations of each job in a row, and after them one for the job's end. So the part of
node `v` leaves its machine when `v + 1` starts. The genome holds the machines' sequences as linked lists: `after[v]` is
the next node on the machine of `v`, or -1, and the list of machine `m` begins at `after[nodes + m]`.
"""

from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isched_buffers.feature import Buffers
from isched_buffers.moves import copy
from isched_buffers.placing import PartTimes
from isched_core import Problem
from isched_core.plugin import Ints, RandomState, Run, Timing, anneal, kernel, priority_order, random_below, random_unit

# Narrow numbers make the table of paths fast. Its size grows with the square of the operations.
Lengths: TypeAlias = NDArray[np.int32]
_NO_PATH = -(2**30)
_MOST_OPERATIONS = 2000
_MOST_STEPS_OF_AN_INSERTION = 20_000
_MOST_JOBS_REMOVED = 5
# The first and the last, as shares of the mean duration.
_TEMPERATURES = 0.4, 0.1


class Jobs(NamedTuple):
    firsts: Ints  # by job, its first node; one more entry has the number of nodes
    owners: Ints  # by node, its job
    machines: Ints  # by node; -1 for a job's end
    durations: Ints


class Paths(NamedTuple):
    """Longest paths. Nodes are ranked from the last to the first, and those that swap machines share a rank."""

    ranks: Ints  # by node; rank 0 is the end of the schedule
    heads: Ints  # by rank, the earliest start
    lengths: Lengths  # [from, to] by rank, where `to` is at most `from`


def applies(problem: Problem, places: dict[str, int], objective: str) -> bool:
    """Whether it is a plain job shop with blocking everywhere, in which no job visits a machine twice."""
    arrays = problem.arrays
    if objective != "makespan" or problem.features != {"buffers"} or places != dict.fromkeys(problem.machines, 0):
        return False
    is_small = len(problem) <= _MOST_OPERATIONS and arrays.durations.sum() < -_NO_PATH // 2
    if not is_small or arrays.durations.min() == 0 or np.diff(arrays.predecessor_offsets).max() > 1:
        return False
    return all(len(set(arrays.machines[route].tolist())) == len(route) for route in _routes(problem))


def _routes(problem: Problem) -> list[list[int]]:
    by_last: dict[str, list[int]] = {}
    for index in problem.arrays.order.tolist():
        op = problem.operations[index]
        by_last[op.id] = [*(by_last.pop(op.predecessors[0]) if op.predecessors else ()), index]
    return list(by_last.values())


def improve(run: Run, buffers: Buffers, start: PartTimes) -> None:
    problem, routes = run.problem, _routes(run.problem)
    operations, sizes = np.concatenate([[*route, -1] for route in routes]), [len(route) + 1 for route in routes]
    is_work, nodes = operations >= 0, np.argsort(operations)[len(routes) :]
    jobs = Jobs(
        np.cumsum([0, *sizes]),
        np.repeat(np.arange(len(routes)), sizes),
        np.where(is_work, start.machines[operations], -1),
        np.where(is_work, buffers.arrays.durations[operations], 0),
    )
    after = np.full(len(operations) + len(problem.machines), -1)
    for node in nodes[np.argsort(-start.starts)].tolist():
        first = len(operations) + jobs.machines[node]
        after[node], after[first] = after[first], node

    def decode(genome: Ints) -> Timing:
        paths = _new_paths(len(operations))
        _find_paths(jobs, genome, np.ones(len(routes), np.int64), paths)
        order = priority_order(problem, paths.heads[paths.ranks[nodes]])
        return buffers.decode(order, np.zeros_like(order), order[:0])

    unit, count = float(buffers.arrays.durations.mean()), len(problem)
    temperatures = _TEMPERATURES[0] * unit, _TEMPERATURES[1] * unit
    step = 2 + 20_000_000 // (count + 100) ** 2
    anneal(run, after, partial(search, jobs), decode, temperatures=temperatures, cycle=10 * count**2, step=step)


@kernel
def search(
    jobs: Jobs, genome: Ints, best: Ints, record: float, steps: int, temperature: float, state: RandomState
) -> float:
    """One evaluation is one removal and reinsertion of some jobs. Returns the makespan of `best`."""
    job_count, node_count = len(jobs.firsts) - 1, len(jobs.owners)
    after, paths, is_placed = genome.copy(), _new_paths(node_count), np.ones(job_count, np.int64)
    removed, gaps = np.empty(job_count, np.int64), np.empty((4, node_count), np.int64)
    current = _find_paths(jobs, after, is_placed, paths)
    for _ in range(steps):
        limit = current + 1 + int(-temperature * np.log(1.0 - random_unit(state)))
        count = _remove_jobs(jobs, after, is_placed, removed, state)
        # So that the same schedule does not come back, one operation may not go in front of its old follower.
        first, end = jobs.firsts[removed[0]], jobs.firsts[removed[0] + 1] - 1
        changed = first + random_below(state, end - first)
        makespan = 0
        for job in removed[:count]:
            if makespan < limit:
                makespan = _find_paths(jobs, after, is_placed, paths)
                makespan = max(makespan, _insert(jobs, job, after, paths, limit, changed, genome[changed], gaps))
            is_placed[job] = 1
        if makespan >= limit:
            copy(genome, after)
            continue
        current = makespan
        copy(after, genome)
        if makespan < record:
            record = makespan
            copy(after, best)
    return record


@kernel(inner=True)
def _remove_jobs(jobs: Jobs, after: Ints, is_placed: Ints, removed: Ints, state: RandomState) -> int:
    """Mostly jobs that are near each other in time. Lists them in a random order, and returns how many they are."""
    node_count, count = len(jobs.owners), 0
    node = -1
    for _ in range(1 + random_below(state, _MOST_JOBS_REMOVED)):
        for _ in range(1 + random_below(state, 2)):
            node = after[node] if node >= 0 else -1
        if node < 0 or not random_below(state, 5):
            node = random_below(state, node_count)
        job = jobs.owners[node]
        if is_placed[job]:
            is_placed[job], place = 0, random_below(state, count + 1)
            removed[count] = removed[place]
            removed[place] = job
            count += 1
    for first in range(node_count, len(after)):
        node = first
        while after[node] >= 0:
            if is_placed[jobs.owners[after[node]]]:
                node = after[node]
            else:
                after[node] = after[after[node]]
    return count


@kernel
def _new_paths(node_count: int) -> Paths:
    size = node_count + 1
    return Paths(np.zeros(size, np.int64), np.zeros(size, np.int64), np.empty((size, size), np.int32))


@kernel
def _find_paths(jobs: Jobs, after: Ints, is_placed: Ints, paths: Paths) -> int:
    """Fills in the longest paths among the placed jobs, and returns the makespan."""
    node_count, (ranks, heads, lengths) = len(jobs.owners), paths
    rows = np.full((6, node_count), -1, np.int64)
    # When `v` starts it frees a machine for `freed[v]`. A circle of such arcs is a swap, and has one leader.
    freed, freeing, leaders, missing, ready, ranked = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    for node in range(node_count):
        missing[node] = 0
        if is_placed[jobs.owners[node]] and jobs.machines[node] >= 0 and after[node] >= 0:
            freed[node + 1], freeing[after[node]] = after[node], node + 1
    for node in range(node_count):
        if freeing[node] < 0:
            member = node
            while member >= 0:
                leaders[member], missing[member], member = member, int(freed[member] >= 0), freed[member]
    for node in range(node_count):
        member = node
        while leaders[member] < 0:
            leaders[member], member = node, freed[member]
        missing[leaders[node]] += jobs.machines[node] >= 0
    size = listed = rank = 0
    for job in range(len(is_placed)):
        if is_placed[job] and not missing[jobs.firsts[job + 1] - 1]:
            ready[size] = jobs.firsts[job + 1] - 1
            size += 1
    lengths[0, 0] = heads[0] = 0
    while rank < size:
        leader = node = ready[rank]
        rank += 1
        row = lengths[rank]
        for column in range(rank):
            row[column] = _NO_PATH
        row[rank] = heads[rank] = 0
        while True:
            ranks[node], ranked[listed] = rank, node
            listed += 1
            _extend(row, lengths, ranks[node + 1] if jobs.machines[node] >= 0 else 0, jobs.durations[node])
            is_swap = freed[node] >= 0 and leaders[freed[node]] == leader
            if freed[node] >= 0 and not is_swap:
                _extend(row, lengths, ranks[freed[node]], 0)
            for earlier in (
                node - 1 if node > jobs.firsts[jobs.owners[node]] else -1,
                -1 if is_swap else freeing[node],
            ):
                if earlier >= 0:
                    missing[leaders[earlier]] -= 1
                    if not missing[leaders[earlier]]:
                        ready[size] = leaders[earlier]
                        size += 1
            node = freed[node]
            if not is_swap or node == leader:
                break
    for node in ranked[:listed][::-1]:
        next_rank = ranks[node + 1] if jobs.machines[node] >= 0 else 0
        heads[next_rank] = max(heads[next_rank], heads[ranks[node]] + jobs.durations[node])
        if freed[node] >= 0:
            heads[ranks[freed[node]]] = max(heads[ranks[freed[node]]], heads[ranks[node]])
    return int(heads[0])


@kernel(inner=True)
def _extend(row: Lengths, lengths: Lengths, rank: int, length: int) -> None:
    """Takes into a row the paths that begin with an arc of this length to `rank`."""
    onward, arc = lengths[rank], np.int32(length)
    for column in range(rank + 1):
        row[column] = max(row[column], np.int32(onward[column] + arc))


@kernel(inner=True)
def _insert(
    jobs: Jobs, job: int, after: Ints, paths: Paths, limit: int, changed: int, old_follower: int, scratch: Ints
) -> int:
    """Branch and bound for the gaps that make the longest path through the job shortest.

    Returns that length. If it is not below `limit`, nothing is inserted.
    """
    first, end, durations, node_count = jobs.firsts[job], jobs.firsts[job + 1] - 1, jobs.durations, len(jobs.owners)
    # By node of the job: the node behind which it goes, its start, and the longest path through the job so far.
    gaps, starts, longest, chosen = scratch[0], scratch[1], scratch[2], scratch[3]
    node, best = first, limit
    gaps[node] = node_count + jobs.machines[node]
    for _ in range(_MOST_STEPS_OF_AN_INSERTION):
        gap = gaps[node]
        if gap < 0:
            node = node - 1
            if node < first:
                break
            gaps[node] = after[gaps[node]]
            continue
        start = starts[node - 1] + durations[node - 1] if node > first else 0
        tail = durations[node] + _tail(paths, after[gap])
        while gap >= 0 and (start + tail >= best or (node == changed and after[gap] == old_follower)):
            gap = after[gap]
            tail = durations[node] + _tail(paths, after[gap]) if gap >= 0 else 0
        gaps[node] = gap
        if gap < 0:
            continue
        length = 0
        if gap < node_count:
            start = max(start, paths.heads[paths.ranks[gap + 1]])
        for earlier in range(first, node - 1):  # what the job has pushed back may come round and delay it
            start = max(start, starts[earlier + 1] + _until_leaving(paths, after[gaps[earlier]], gap))
        if node > first:
            length = max(longest[node - 1], start + _tail(paths, after[gaps[node - 1]]))
            # A later gap is no better. A path of length 0 is a swap, and a longer one a deadlock.
            if length >= best or _until_leaving(paths, after[gaps[node - 1]], gap) > 0:
                gaps[node] = -1
                continue
        length = max(length, start + tail)
        for earlier in range(first, node + 1):
            if _until_leaving(paths, after[gap], gaps[earlier]) >= 0:
                length = best
        if length < best and node + 1 < end:
            starts[node], longest[node] = start, length
            node += 1
            gaps[node] = node_count + jobs.machines[node]
            continue
        if length < best:
            best = length
            copy(gaps[first:end], chosen[first:end])
        gaps[node] = after[gap]
    for node in range(first, end if best < limit else first):
        after[node], after[chosen[node]] = after[chosen[node]], node
    return best


@kernel(inner=True)
def _tail(paths: Paths, node: int) -> int:
    return int(paths.lengths[paths.ranks[node], 0]) if node >= 0 else 0


@kernel(inner=True)
def _until_leaving(paths: Paths, node: int, other: int) -> int:
    """The longest path from the start of `node` to when the part of `other` leaves; negative if there is none."""
    if node < 0 or other + 1 >= len(paths.ranks) or paths.ranks[other + 1] > paths.ranks[node]:
        return _NO_PATH
    return int(paths.lengths[paths.ranks[node], paths.ranks[other + 1]])
