"""Plain-Python yardsticks for speed.py."""

import inspect
import random
import re
from bisect import bisect_right
from types import SimpleNamespace

import numpy as np
from deap import base, creator, tools

from isched_core.search import decode_kernels


def same_loop_in_python(problem):
    """The decoder's own source, uncompiled and on lists. Returns a function from an order to its makespan."""
    source = re.sub(
        r"^(.*import (numpy|uint64).*|@kernel.*)$|\bat(?=\()", "", inspect.getsource(decode_kernels), flags=re.M
    )
    namespace = {"np": SimpleNamespace(empty=lambda size, _: [0] * size, int64=int)}
    exec(source, namespace)
    arrays = problem.arrays
    fields = arrays.successor_offsets, arrays.successors, arrays.mode_offsets, arrays.durations, arrays.machines
    capacity = np.cumsum([0, *np.bincount(arrays.machines, minlength=len(problem.machines)) + 1])
    arguments = [array.tolist() for array in (*fields, arrays.transport, capacity)]
    modes = [0] * len(problem)
    return lambda order: namespace["place_plain"](*arguments, False, True, order, modes, [0], False)


class ListGa:
    """A straightforward DEAP version of ISA-PCT on lists, for fixed machines."""

    def __init__(self, problem):
        self.predecessors = [[problem.index[name] for name in op.predecessors] for op in problem.operations]
        self.successors = [[] for _ in problem.operations]
        for op, before in enumerate(self.predecessors):
            for predecessor in before:
                self.successors[predecessor].append(op)
        self.machines = [problem.machines.index(op.modes[0].machines[0]) for op in problem.operations]
        self.durations = [op.modes[0].duration for op in problem.operations]
        self.machine_count = len(problem.machines)

    def makespan(self, order):
        """Gap insertion as one would write it for Python, with bisect and list.insert doing the work in C."""
        ends = [0] * len(order)
        timelines = [([], []) for _ in range(self.machine_count)]
        for op in order:
            start, duration = 0, self.durations[op]
            for before in self.predecessors[op]:
                start = max(start, ends[before])
            busy_from, busy_to = timelines[self.machines[op]]
            slot = bisect_right(busy_to, start)
            while slot < len(busy_from) and busy_from[slot] < start + duration:
                start = busy_to[slot]
                slot += 1
            busy_from.insert(slot, start)
            busy_to.insert(slot, start + duration)
            ends[op] = start + duration
        return max(ends)

    def encode(self):
        waiting = [len(before) for before in self.predecessors]
        ready, order = [op for op, count in enumerate(waiting) if not count], []
        while ready:
            order.append(ready.pop(random.randrange(len(ready))))
            for successor in self.successors[order[-1]]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    ready.append(successor)
        return order

    def two_point(self, first, second):
        start, stop = sorted(random.sample(range(len(first) + 1), 2))
        ours, theirs = set(first[start:stop]), set(second[start:stop])
        first[start:stop], second[start:stop] = (
            [op for op in second if op in ours],
            [op for op in first if op in theirs],
        )
        return first, second

    def insertion(self, order):
        op = order.pop(random.randrange(len(order)))
        low = max((order.index(before) + 1 for before in self.predecessors[op]), default=0)
        high = min((order.index(after) for after in self.successors[op]), default=len(order))
        order.insert(random.randint(low, high), op)
        return (order,)

    def run(self, population, generations):
        """Returns the number of evaluations."""
        from deap import algorithms

        if not hasattr(creator, "Order"):
            creator.create("Shortest", base.Fitness, weights=(-1.0,))
            creator.create("Order", list, fitness=creator.Shortest)
        toolbox = base.Toolbox()
        toolbox.register("evaluate", lambda order: (self.makespan(order),))
        toolbox.register("mate", self.two_point)
        toolbox.register("mutate", self.insertion)
        toolbox.register("select", tools.selTournament, tournsize=2)
        individuals = [creator.Order(self.encode()) for _ in range(population)]
        _, logbook = algorithms.eaSimple(individuals, toolbox, 0.8, 0.2, generations, verbose=False)
        return sum(logbook.select("nevals"))
