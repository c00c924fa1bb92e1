"""Schedules each root subtree by itself, vertically and horizontally, ranks the subtrees and merges them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from isched_core import Problem, UnsupportedError
from isched_core.plugin import GapDecoder, Ints
from isched_seps.decomposition import alone, split, subtree_labels
from isched_seps.rules import horizontal_order, order_by, place, vertical_order


@dataclass(frozen=True)
class RootSubtree:
    """A row of the pre-schedule table. Times are in the problem's units."""

    #: The id of the subtree's last operation.
    root: str
    #: When the subtree, alone in the shop, is complete under DCPM and under DJSSA.
    vertical: float
    horizontal: float
    selected: Literal["vertical", "horizontal"]
    #: 1 is the highest.
    priority: int
    #: By id, each operation's start in the selected pre-schedule.
    pre_starts: dict[str, float] = field(repr=False)

    @property
    def aspect_ratio(self) -> float:
        """Above 1 if the horizontal rule is the better one."""
        return self.vertical / self.horizontal if self.horizontal else 1.0


class PreSchedule(NamedTuple):
    """One pre-scheduled subtree, by operation index and in ticks. Its root is the last of its members."""

    members: Ints
    pre_starts: Ints
    vertical: int
    horizontal: int


def pre_schedule(problem: Problem) -> list[RootSubtree]:
    """The root subtrees with their two pre-schedules, highest priority first. A single chain has none."""
    if "non-tree" in problem.features:
        raise UnsupportedError("root subtrees need a tree, and an operation has several successors (non-tree)")

    def in_units(ticks: int) -> float:
        time = problem.to_units(ticks)
        return time if isinstance(time, int) else float(time)

    return [
        RootSubtree(
            root=problem.operations[plan.members[-1]].id,
            vertical=in_units(plan.vertical),
            horizontal=in_units(plan.horizontal),
            selected="vertical" if plan.vertical <= plan.horizontal else "horizontal",
            priority=priority,
            pre_starts={
                problem.operations[op].id: in_units(start)
                for op, start in zip(plan.members.tolist(), plan.pre_starts.tolist(), strict=True)
            },
        )
        for priority, plan in enumerate(by_priority(plan_subtrees(problem, lambda: False)), 1)
    ]


def plan_subtrees(
    problem: Problem, out_of_time: Callable[[], bool], vertical_decoder: type[GapDecoder] = GapDecoder
) -> Iterator[PreSchedule]:
    """Pre-schedule the subtrees one at a time, in the order in which the problem lists their roots."""
    labels = subtree_labels(problem.arrays)
    machine_index = {machine: index for index, machine in enumerate(problem.machines)}
    # Within a subtree, tails and layers differ from the whole product's by a constant, so one order serves all.
    vertical_orders, horizontal_orders = (split(labels, rule(problem)) for rule in (vertical_order, horizontal_order))
    local_index = np.empty(len(problem), np.int64)
    for members, layered in zip(vertical_orders, horizontal_orders, strict=True):
        if out_of_time():
            return
        subtree = alone(problem, members, machine_index)
        decoder, tick = GapDecoder(subtree), problem.scale // subtree.scale
        local_index[members] = np.arange(len(members))
        placed_alike = vertical_decoder is GapDecoder
        vertical = place(decoder if placed_alike else vertical_decoder(subtree), local_index[members])
        same = placed_alike and np.array_equal(members, layered)
        horizontal = vertical if same else place(decoder, local_index[layered])
        selected = vertical if vertical.ends[-1] <= horizontal.ends[-1] else horizontal
        yield PreSchedule(
            members, selected.starts * tick, int(vertical.ends[-1]) * tick, int(horizontal.ends[-1]) * tick
        )


def by_priority(plans: Iterable[PreSchedule]) -> list[PreSchedule]:
    """The latest completion first, then the most operations, then as given."""
    return sorted(plans, key=lambda plan: (-min(plan.vertical, plan.horizontal), -len(plan.members)))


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
