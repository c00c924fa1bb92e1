"""The papers' genetic algorithms as one would write them for DEAP: lists, `creator` and `eaSimple`.

An individual is a list of operations with an attribute `modes`. They have no local search, which would only add
evaluations that need no cloning.
"""

import random
from bisect import bisect_right
from itertools import groupby

from deap import algorithms, base, creator, tools

creator.create("Shortest", base.Fitness, weights=(-1.0,))
creator.create("Chain", list, fitness=creator.Shortest)


class Minimal:
    """The least that a genetic algorithm needs: one crossover, one mutation and a tournament."""

    reverse, population, rates = False, 400, (0.6, 0.4)

    def __init__(self, problem):
        self.flexible = "flexible" in problem.features
        problem = problem.reversed() if self.reverse else problem
        self.before = [[problem.index[name] for name in op.predecessors] for op in problem.operations]
        self.after = [[] for _ in problem.operations]
        for op, predecessors in enumerate(self.before):
            for predecessor in predecessors:
                self.after[predecessor].append(op)
        self.modes = [
            [(problem.machines.index(m.machines[0]), m.duration) for m in op.modes] for op in problem.operations
        ]
        self.transport = problem.transport or [[0] * len(problem.machines)] * len(problem.machines)
        self.count = len(problem)

    def makespan(self, order):
        """Gap insertion, with bisect and list.insert doing the work in C."""
        ends, sites, modes = [0] * self.count, [0] * self.count, getattr(order, "modes", None)
        timelines = [([], []) for _ in self.transport]
        for op in order:
            start, (machine, duration) = 0, self.modes[op][modes[op] if modes else 0]
            for before in self.before[op]:
                start = max(start, ends[before] + self.transport[sites[before]][machine])
            busy_from, busy_to = timelines[machine]
            slot = bisect_right(busy_to, start)
            while slot < len(busy_from) and busy_from[slot] < start + duration:
                start = busy_to[slot]
                slot += 1
            busy_from.insert(slot, start)
            busy_to.insert(slot, start + duration)
            ends[op], sites[op] = start + duration, machine
        return max(ends)

    def draw_order(self, members, weight=lambda op: 1):
        waiting = {op: sum(before in members for before in self.before[op]) for op in members}
        ready, order = [op for op in members if not waiting[op]], []
        while ready:
            order.append(random.choices(ready, list(map(weight, ready)))[0])
            ready.remove(order[-1])
            for later in self.after[order[-1]]:
                if later in members:
                    waiting[later] -= 1
                    if not waiting[later]:
                        ready.append(later)
        return order

    def individual(self):
        individual = creator.Chain(self.draw_order(set(range(self.count))))
        if self.flexible:
            individual.modes = list(map(self.draw_mode, range(self.count)))
        return individual

    def draw_mode(self, op):
        return random.choices(range(len(self.modes[op])), [1 / duration for _, duration in self.modes[op]])[0]

    def below(self, top):
        members = [top]
        for op in members:
            members += self.after[op]
        return set(members)

    def cross_runs(self, first, second, marks):
        ranks = [{op: rank for rank, op in enumerate(parent)} for parent in (second, first)]
        start = 0
        for marked, run in groupby(marks):
            stop = start + len(list(run))
            for child, rank in zip((first, second), ranks, strict=True) if marked else ():
                child[start:stop] = sorted(child[start:stop], key=rank.get)
            start = stop
        return first, second

    def refill(self, individual, genes):
        members, supply = set(genes), iter(genes)
        individual[:] = [next(supply) if op in members else op for op in individual]
        return individual

    def cross_members(self, first, second, members):
        ours, theirs = ([op for op in parent if op in members] for parent in (first, second))
        return self.refill(first, theirs), self.refill(second, ours)

    def merged_at_random(self, genes):
        queue_of = {}
        for op in genes:
            joined = [queue_of[before] for before in self.before[op] if before in queue_of]
            queue = queue_of[op] = joined[0] if joined else []
            for other in joined[1:]:
                queue += other
                queue_of.update(dict.fromkeys(other, queue))
            queue.append(op)
        queues, merged = list({id(queue): queue for queue in queue_of.values()}.values()), []
        while queues:
            pick = random.randrange(len(queues))
            merged.append(queues[pick].pop(0))
            if not queues[pick]:
                del queues[pick]
        return merged

    def two_point(self, first, second):
        start, stop = sorted(random.sample(range(self.count + 1), 2))
        ours, theirs = set(first[start:stop]), set(second[start:stop])
        first[start:stop], second[start:stop] = (
            [op for op in second if op in ours],
            [op for op in first if op in theirs],
        )
        return first, second

    def multi_point(self, first, second):
        return self.cross_runs(first, second, [random.random() < 0.5 for _ in first])

    def insertion(self, order):
        op = order.pop(random.randrange(len(order)))
        low = max((order.index(before) + 1 for before in self.before[op]), default=0)
        high = min((order.index(after) for after in self.after[op]), default=len(order))
        order.insert(random.randint(low, high), op)
        return (order,)

    def select(self, population, k):
        return tools.selTournament(population, k, 2)

    crossovers, mutations = [two_point], [insertion]

    def run(self, generations):
        """Returns the number of evaluations."""
        toolbox = base.Toolbox()
        toolbox.register("evaluate", lambda order: (self.makespan(order),))
        toolbox.register("mate", lambda first, second: random.choice(self.crossovers)(self, first, second))
        toolbox.register("mutate", lambda individual: random.choice(self.mutations)(self, individual))
        toolbox.register("select", self.select)
        individuals = [self.individual() for _ in range(self.population)]
        _, logbook = algorithms.eaSimple(individuals, toolbox, *self.rates, generations, verbose=False)
        return sum(logbook.select("nevals"))


class Pct(Minimal):
    def scramble(self, order):
        start, stop = sorted(random.sample(range(self.count + 1), 2))
        order[start:stop] = self.merged_at_random(order[start:stop])
        return (order,)

    def select(self, population, k):
        worst = max(individual.fitness.values[0] for individual in population)
        return random.choices(population, [worst + 1 - individual.fitness.values[0] for individual in population], k=k)

    crossovers, mutations = [Minimal.two_point, Minimal.multi_point], [Minimal.insertion, scramble]


class Dros(Minimal):
    reverse, population, rates = True, 400, (0.9, 0.3)

    def exchange_modes(self, first, second, members):
        for op in members:
            first.modes[op], second.modes[op] = second.modes[op], first.modes[op]

    def row_vector(self, first, second):
        marks = [random.random() < 0.5 for _ in first]
        self.exchange_modes(first, second, [op for op, marked in zip(first, marks, strict=True) if marked])
        return self.cross_runs(first, second, marks)

    def subtree(self, first, second):
        members = self.below(random.randrange(self.count))
        self.exchange_modes(first, second, members)
        return self.cross_members(first, second, members)

    def remix(self, individual, genes):
        for op in genes:
            individual.modes[op] = self.draw_mode(op)
        return (self.refill(individual, self.merged_at_random(genes)),)

    def siblings(self, individual):
        parent = (self.before[random.randrange(self.count)] or individual)[0]
        members = self.below(parent) - {parent}
        return self.remix(individual, [op for op in individual if op in members])

    def tail(self, individual):
        return self.remix(individual, individual[random.randrange(1, self.count) :])

    crossovers, mutations = [row_vector, subtree], [siblings, tail]


class Rdnogt(Minimal):
    reverse, population, rates = True, 400, (0.7, 0.4)

    def parent(self):
        return random.choice([op for op in range(self.count) if self.after[op]])

    def descendants(self, first, second):
        return self.cross_members(first, second, self.below(self.parent()))

    def ancestors(self, first, second):
        members = set()
        for op in random.sample(range(self.count), 3):
            while self.before[op]:
                members.add(op := self.before[op][0])
        heads = [[op for op in parent if op in members] for parent in (second, first)]
        for child, head in zip((first, second), heads, strict=True):
            child[:] = head + [op for op in child if op not in members]
        return first, second

    def position(self, first, second):
        cut = random.randrange(self.count)
        return self.cross_runs(first, second, [place >= cut for place in range(self.count)])

    def recoding(self, individual):
        genes = self.draw_order(self.below(self.parent()), lambda op: len(self.after[op]) or 0.5)
        return (self.refill(individual, genes),)

    crossovers, mutations = [descendants, ancestors, position], [Minimal.insertion, recoding]
