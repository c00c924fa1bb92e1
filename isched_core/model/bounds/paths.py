"""What must pass before and after each operation."""

from typing import NamedTuple

import numpy as np

from isched_core.model.bounds.kernels import raised_heads
from isched_core.model.bounds.resources import memberships
from isched_core.model.calendars import full_calendar_of
from isched_core.model.encoded.arrays import Arrays, reverse_arrays, shortest_durations, sites_of
from isched_core.model.encoded.lags import waits_by_arc
from isched_core.model.encoded.limits import Limits, reversed_arcs
from isched_core.model.encoded.transfers import work_on_parts
from isched_core.model.flat import NOTHING, Ints, frozen, offsets_of, owners
from isched_core.model.problem import Problem, limits_of

# These cap the work, so that the bounds of the largest problems take a fraction of a second.
_JOIN_EFFORT = 600_000
_MOST_MODE_PAIRS = 6_000_000


class HeadsAndTails(NamedTuple):
    """By operation, in ticks: the least work, the earliest start and end, and the least time after the end."""

    work: Ints
    heads: Ints
    ends: Ints
    tails: Ints
    #: Pairs of an operation and a resource that it needs in every mode.
    members: Ints
    resources: Ints


def paths_of(problem: Problem) -> HeadsAndTails:
    arrays, calendar, limits, effort = problem.arrays, problem.delays.calendar, limits_of(problem), _JOIN_EFFORT
    work, backwards = shortest_durations(arrays), reverse_arrays(arrays)
    if limits is None:
        members, resources = memberships(arrays, work)
    else:
        members, resources = memberships(arrays, work, limits.allowed, limits.holds > 0)
        arrays = arrays._replace(releases=frozen(np.maximum(arrays.releases, limits.pins)))
    if "transfers" in problem.features:  # their negative lags are valid only if no pause delays an end
        calendar, effort = NOTHING, 0
    offsets = offsets_of(np.bincount(members, minlength=len(problem)))
    heads, ends = raised_heads(arrays, calendar, work, least_lags(problem), offsets, resources, effort)
    tails, _ = raised_heads(backwards, NOTHING, work, least_lags(problem, backwards=True), offsets, resources, effort)
    return HeadsAndTails(work, heads, ends, tails, members, resources)


def least_lags(problem: Problem, *, backwards: bool = False) -> Ints:
    """By arc, of the reversed product if `backwards`, the least lag over all pairs of modes.

    Where a lot moves on in parts it may be negative, and counts from the start plus the least work.
    """
    arrays = reverse_arrays(problem.arrays) if backwards else problem.arrays
    lags = _least_transport(arrays) + waits_by_arc(problem.arrays, problem.delays.waits, backwards)
    if (limits := limits_of(problem)) is not None and "transfers" in problem.features:
        parts = limits.transfers[reversed_arcs(problem.arrays)] if backwards else limits.transfers
        arcs = np.flatnonzero(parts > 1)
        before, after = arrays.predecessors[arcs], owners(arrays.predecessor_offsets)[arcs]
        alone, _ = _overlaps(arrays, limits, before, parts[arcs], is_receiver=backwards)
        _, most = _overlaps(arrays, limits, after, parts[arcs], is_receiver=not backwards)
        may_pause = arrays.pausable[after] & bool(full_calendar_of(problem).packed.size)
        lead = alone - shortest_durations(arrays)[before]
        lags[arcs] += np.where(may_pause, lead, np.maximum(lead, -most))
    return lags


def _overlaps(arrays: Arrays, limits: Limits, ops: Ints, parts: Ints, *, is_receiver: bool) -> tuple[Ints, Ints]:
    """Over the modes of each: the least work that cannot overlap that at the arc's other end, and the most that can."""
    offsets = offsets_of(np.diff(arrays.mode_offsets)[ops])
    arc = owners(offsets)
    modes = arrays.mode_offsets[ops[arc]] + np.arange(len(arc)) - offsets[arc]
    runs = limits.works[2 * modes + 1]
    overlap = work_on_parts(runs, parts[arc] - 1, parts[arc])
    if is_receiver:
        overlap = (overlap + limits.works[2 * modes]) * ((runs > 0) & (limits.holds[modes] == 0))
    alone = arrays.durations[modes] - overlap
    return np.minimum.reduceat(alone, offsets[:-1]), np.maximum.reduceat(overlap, offsets[:-1])


def _least_transport(arrays: Arrays) -> Ints:
    """For each arc, in the order of `predecessors`, its shortest transport over all pairs of modes."""
    if not arrays.transport.size or not arrays.predecessors.size:
        return np.zeros(len(arrays.predecessors), np.int64)
    sites = sites_of(arrays)
    # A site of -1 finds the added zeros.
    transport = np.pad(arrays.transport, (0, 1)) if sites.min() < 0 else arrays.transport
    origins, targets = arrays.predecessors, owners(arrays.predecessor_offsets)
    choices = np.diff(arrays.mode_offsets)
    pair_counts = choices[origins] * choices[targets]
    if pair_counts.sum() > _MOST_MODE_PAIRS:
        return np.full(len(origins), transport.min())
    pair_offsets = offsets_of(pair_counts)
    arc = owners(pair_offsets)
    origin_mode, target_mode = np.divmod(np.arange(len(arc)) - pair_offsets[arc], choices[targets][arc])
    times = transport[
        sites[arrays.mode_offsets[origins[arc]] + origin_mode], sites[arrays.mode_offsets[targets[arc]] + target_mode]
    ]
    return np.minimum.reduceat(times, pair_offsets[:-1])
