"""Finds the kinds of rule that cannot bind, so that a search need not pay for them."""

import numpy as np

from isched_core.model.encoded.arrays import sites_of
from isched_core.model.encoded.limits import Limits, features_of
from isched_core.model.flat import Ints, frozen, owners
from isched_core.model.problem import Problem, limits_of, unchecked_copy
from isched_core.model.time.calendar import Calendar
from isched_core.model.time.working_time import NEVER


def without_idle_rules(problem: Problem, horizon: int) -> Problem:
    """Make a view of a problem for placing and searching, without the kinds of rule that cannot bind.

    Those are longest waits and deadlines that reach the horizon, resources that are never short, and batch machines on
    which no two operations can share a load. Only `features` and `limits_of` change, so offer timings to the original.

    Args:
        problem: The problem.
        horizon: In ticks. A timing that ends by then is feasible for the view exactly if it is for the problem.

    Returns:
        The view, or the problem itself if every kind of rule may bind.
    """
    if (limits := limits_of(problem)) is None:
        return problem
    changes: dict[str, Ints] = {}
    if (limits.max_waits >= horizon).all():
        changes |= {"max_waits": np.full_like(limits.max_waits, NEVER), "bundles": np.arange(len(problem))}
    if (limits.deadlines >= horizon).all():
        changes["deadlines"] = np.full_like(limits.deadlines, NEVER)
    if not any(_may_be_short(problem, limits, resource) for resource in np.unique(limits.resources)):
        changes |= {"demand_offsets": 0 * limits.demand_offsets, "resources": limits.resources[:0]}
        changes["amounts"] = limits.amounts[:0]
    # A batch machine also waits for the whole of a lot that moves on in parts.
    if "transfers" not in problem.features and not _may_share_a_load(problem, limits):
        changes["holds"] = 0 * limits.holds
    kept = Limits(**{**limits._asdict(), **{name: frozen(values) for name, values in changes.items()}})
    if not (dropped := features_of(limits) - features_of(kept)):
        return problem
    encoding = problem._encoding._replace(limits=kept)
    if not features_of(kept):
        encoding = encoding._replace(limits=None, full_calendar=encoding.calendar)
    return unchecked_copy(problem, _encoding=encoding, features=problem.features - dropped)


def _may_be_short(problem: Problem, limits: Limits, resource: int) -> bool:
    """Whether the resource may have less than its users can need at once, at a time when their machines are open."""
    demands = limits.resources == resource
    modes, amounts = owners(limits.demand_offsets)[demands] // 2, limits.amounts[demands]
    ops, machines = owners(problem.arrays.mode_offsets)[modes], sites_of(problem.arrays)[modes]
    # An operation has one mode, and an ordinary machine does one operation at a time.
    users = np.where((machines >= 0) & (limits.holds[modes] == 0), len(problem) + machines, ops)
    peak = min(_sum_of_greatest(ops, amounts), _sum_of_greatest(users, amounts))
    first, stop = limits.level_offsets[resource : resource + 2]
    level = first + np.searchsorted(limits.levels[first:stop], peak)
    calendar = problem._encoding.full_calendar
    return level == stop or not all(
        _is_open_with(calendar, limits.first_level + level, machine) for machine in np.unique(machines)
    )


def _sum_of_greatest(groups: Ints, values: Ints) -> int:
    greatest = np.zeros(groups.max() + 1, np.int64)
    np.maximum.at(greatest, groups, values)
    return int(greatest.sum())


def _is_open_with(calendar: Calendar, level: int, machine: int) -> bool:
    """Whether each of the level's closed periods lies within one of the machine's. The machine may be -1, for none."""
    horizon = calendar.settled + 2 * calendar.week + 1
    closed = calendar.closed_before(calendar.kinds[level], horizon)
    if machine < 0:
        return not len(closed)
    covering = calendar.closed_before(calendar.kinds[machine], horizon)
    covered_until = np.append(-1, covering[:, 1])[np.searchsorted(covering[:, 0], closed[:, 0], side="right")]
    return bool((covered_until >= closed[:, 1]).all())


def _may_share_a_load(problem: Problem, limits: Limits) -> bool:
    """Whether the two smallest operations of some family fit into a batch machine together."""
    modes = np.flatnonzero(limits.holds)
    ops, machines = owners(problem.arrays.mode_offsets)[modes], sites_of(problem.arrays)[modes]
    groups = limits.families[ops] * len(problem.machines) + machines
    order = np.lexsort((limits.sizes[ops], groups))
    groups, sizes, capacities = groups[order], limits.sizes[ops[order]], limits.holds[modes[order]]
    return bool(((groups[1:] == groups[:-1]) & (sizes[1:] + sizes[:-1] <= capacities[1:])).any())
