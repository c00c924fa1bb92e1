"""Merges the pre-scheduled subtrees into one order."""

from collections.abc import Sequence

import numpy as np

from isched_core import Problem
from isched_core.plugin import Ints
from isched_seps.prescheduling import PreSchedule
from isched_seps.rules import order_by


def fusion_order(problem: Problem, ranked: Sequence[PreSchedule], tops_last: bool = False) -> Ints:
    """By pre-start time, then by subtree priority, with the virtual root last.

    Read for one machine, this order is that machine's stack in the paper. With `tops_last`, the last operation of
    each subtree goes to the bottom of its stack.
    """
    held_back, pre_starts, priorities = np.zeros((3, len(problem)), np.int64)
    for priority, plan in enumerate(ranked):
        pre_starts[plan.members] = plan.pre_starts
        priorities[plan.members] = priority
        held_back[plan.members[-1]] = tops_last
    # The virtual root needs no key: it is not ready until every subtree is in the order.
    return order_by(problem, held_back, pre_starts, priorities)
