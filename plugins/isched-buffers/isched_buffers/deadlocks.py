"""What the decoder falls back on after a deadlock, and the proof that an assembly's parts cannot all wait."""

import random

import networkx as nx
import numpy as np

from isched_buffers.placing import BufferArrays, new_times, placed, untangle
from isched_core import NoScheduleError, Problem
from isched_core.plugin import Ints, move_with_relatives

# A large problem gets fewer starts, so that giving up takes only seconds.
_MOST_STARTS, _MOST_OPERATIONS_IN_ALL_STARTS = 60, 60_000
_MOST_FAILURES_IN_A_ROW = 50


def require_room_for_assemblies(problem: Problem, places: dict[str, int]) -> None:
    """The parts that an assembly gets from one machine leave it together, so they must all fit there."""
    for assembly in (op for op in problem.operations if len(op.predecessors) > 1):
        network: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
        source, sink = ("source", ""), ("sink", "")
        for id in assembly.predecessors:
            modes = problem.operations[problem.index[id]].modes
            # A part that is made in no time may need no place at all.
            if all(mode.duration and mode.machines[0] in places for mode in modes):
                network.add_edge(source, ("part", id), capacity=1)
                for (machine,) in (mode.machines for mode in modes):
                    network.add_edge(("part", id), ("machine", machine))
                    network.add_edge(("machine", machine), sink, capacity=places[machine] + 1)
        if network and (cut := nx.minimum_cut(network, source, sink))[0] < network.out_degree(source):
            parts, machines = (sorted(name for kind, name in cut[1][0] if kind == each) for each in ("part", "machine"))
            raise NoScheduleError(
                f"no schedule exists, because the parts of the assembly {assembly.id!r} cannot all wait: "
                f"{', '.join(map(repr, parts))} must be at {' or '.join(machines)} at the same time, "
                f"where the buffers leave room for {sum(places[machine] + 1 for machine in machines)}",
                "infeasible",
                [assembly.id, *parts],
            )


def safe_genome(problem: Problem, arrays: BufferArrays) -> tuple[Ints, Ints]:
    """An order and modes with no deadlock. Raises NoScheduleError if none is found, which is no proof.

    It finishes one subtree after the other, which keeps few parts waiting, and then moves what is stuck.
    """
    rng, count, choices = random.Random(0), len(problem), np.diff(arrays.mode_offsets).tolist()
    times, culprit = new_times(arrays), 0
    for _ in range(min(_MOST_STARTS, 1 + _MOST_OPERATIONS_IN_ALL_STARTS // count)):
        order = _subtree_by_subtree(problem, arrays, rng)
        modes, least = np.array([rng.randrange(each) for each in choices], np.int64), count + 1
        trial_order, trial_modes, failures = order.copy(), modes.copy(), 0
        while failures < _MOST_FAILURES_IN_A_ROW:
            if placed(arrays, trial_order, trial_modes) is not None:
                return trial_order, trial_modes
            stuck = untangle(arrays, trial_order, trial_modes, times)
            failures = 0 if stuck < least else failures + 1
            if stuck <= least:
                order, modes, least, culprit = trial_order, trial_modes, stuck, trial_order[-stuck]
            trial_order, trial_modes = order.copy(), modes.copy()
            # Something that is stuck goes earlier, or a part that is in the way goes later or elsewhere.
            op = rng.choice([culprit, *_waiting_parts(arrays, order[: count - least])])
            trial_modes[op] = rng.randrange(choices[op])
            move_with_relatives(trial_order, arrays.successors, order.tolist().index(op), rng.randrange(count))
    raise NoScheduleError(
        "no schedule was found that keeps the buffers, though one may exist: every order that was tried ends in a "
        f"deadlock, such as one in which {problem.operations[culprit].id!r} finds no place"
    )


def _waiting_parts(arrays: BufferArrays, started: Ints) -> list[int]:
    successors = arrays.successors[started]
    parts: list[int] = started[(successors >= 0) & ~np.isin(successors, started)].tolist()
    return parts


def _subtree_by_subtree(problem: Problem, arrays: BufferArrays, rng: random.Random) -> Ints:
    """Large subtrees tend to go first, so that no small one waits while they are made."""
    sizes, successors = [1.0] * len(problem), arrays.successors.tolist()
    order = problem.arrays.order.tolist()
    for op in order:
        sizes[successors[op]] += sizes[op] * (successors[op] >= 0)
    stack, backwards = [op for op in order if successors[op] < 0], []
    while stack:
        backwards.append(op := stack.pop())
        parts = arrays.predecessors[arrays.predecessor_offsets[op] : arrays.predecessor_offsets[op + 1]].tolist()
        stack += sorted(parts, key=lambda part: -sizes[part] * rng.random())
    return np.array(backwards[::-1], np.int64)
