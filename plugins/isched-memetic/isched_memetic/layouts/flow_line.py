"""For the makespan of products that pass the same stages in the same order: annealing on the sequence of products.

The first stage takes them in that sequence, and each later one as they arrive. Where they cannot wait between stages,
a quicker model applies. Only durations count in either; placing the result then finds the true times.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from isched_core.plugin import Ints, RandomState, kernel, random_below, random_unit
from isched_memetic.layouts.base import Layout
from isched_memetic.layouts.order_queue import move_in_sequence
from isched_memetic.network import Network, earliest_starts, products_of
from isched_memetic.records import unsigned
from isched_memetic.space import SearchSpace, Solution
from isched_memetic.workers import Worker

_BEST, _CURRENT, _TRIAL, _QUEUE, _ARRIVALS = range(5)
# Modes looked at in the trials of one slice: a few hundredths of a second.
_SLICE_EFFORT = 10_000_000
# A few products are soon in their best sequence, so the trials have a limit for each pair of them.
_TRIALS_A_PAIR = 2000
# A tour needs a table of all pairs of products.
_MOST_PRODUCTS_IN_A_TOUR = 2000
# Makes so many trials at a temperature, and returns the order and the modes that it has reached.
_Search = Callable[[int, float], tuple[Ints, Ints]]


class Line(NamedTuple):
    #: By stage and product: the operation, or -1 if the product skips the stage.
    stages: Ints
    mode_offsets: Ints
    #: By mode.
    durations: Ints
    machines: Ints
    #: One row for each of `_BEST` to `_ARRIVALS`, by place; and the makespans of the first two.
    sequences: Ints
    makespans: Ints
    #: By machine, when it is free; and by operation, its end and its mode in the last dispatch.
    free_from: Ints
    ends: Ints
    modes: Ints


def stages_of(space: SearchSpace) -> Ints | None:
    """`Line.stages`, or None if the problem is no flow line."""
    sources, targets = space.precedences
    if not len(sources) or space.sites.min() < 0 or len(sources) > min(len(set(sources)), len(set(targets))):
        return None
    ones = np.ones(space.size)
    network = Network(space.arrays.order, ones, np.zeros(space.size), sources, targets, np.zeros(len(sources)))
    pools = space.pools[space.sites[space.arrays.mode_offsets[:-1]]]
    depths = np.zeros(len(space.pools), np.int64)
    np.maximum.at(depths, pools, earliest_starts(network).astype(np.int64))
    if (depths[pools[sources]] >= depths[pools[targets]]).any():
        return None
    products = products_of(network)
    stages = np.full((depths.max() + 1, products.max() + 1), -1)
    stages[depths[pools], products] = np.arange(space.size)
    return stages if stages.size < 2 * space.size else None


def is_hybrid_line(space: SearchSpace) -> bool:
    """Whether stages have several equal machines. Products then overtake each other, which annealing finds best."""
    return bool(space.groups) and len(space.sites) >= 2 * space.size and FlowLine.suits(space)


class FlowLine(Layout):
    name = "flow-line"

    @classmethod
    def suits(cls, space: SearchSpace) -> bool:
        return space.objective == "makespan" and stages_of(space) is not None

    def first(self, worker: Worker) -> None:
        leaves_time_to_overtake = is_hybrid_line(self.space) and not self.space.is_long
        self.lay_out(worker, self.parameters.flow_line_share / (3 if leaves_time_to_overtake else 1))

    def lay_out(self, worker: Worker, share: float) -> Solution:
        """The line gets a short try from either end. The better one gets the rest of the time, if it has gained."""
        record = worker.progress.best.score
        tries = {direction: self._anneal(worker, direction, share / 10) for direction in (1, -1)}
        direction, found = min(tries.items(), key=lambda item: item[1].score)
        return self._anneal(worker, direction, 0.8 * share) if found.score <= record else found

    def _anneal(self, worker: Worker, direction: int, share: float) -> Solution:
        space, progress, stages = self.space, worker.progress, stages_of(self.space)
        assert stages is not None
        waits, count = space.goal.max_waits[:, 2], stages.shape[1]
        cannot_wait = 2 * len(waits) > space.size - count and waits.mean() < space.typical_duration
        is_tour = cannot_wait and "flexible" not in space.problem.features and count <= _MOST_PRODUCTS_IN_A_TOUR
        with worker.unlocked():
            search = (_no_wait_search if is_tour else _queue_search)(space, stages, direction, worker)
        until, made, enough = progress.spent + share, 0, share * _TRIALS_A_PAIR * count**2
        while True:
            left = max(0.0, min((until - progress.spent) / share, 1 - made / enough))
            trials = min(_SLICE_EFFORT / len(space.sites), enough / 50, progress.run.evaluations_left / 500)
            with worker.unlocked(1 + int(trials)) as granted:
                found = space.rate(space.placer.timing(*search(granted, left * space.typical_duration)))
            progress.note(found, granted)
            made += granted
            if not left:
                return found


def _queue_search(space: SearchSpace, stages: Ints, direction: int, worker: Worker) -> _Search:
    arrays = space.arrays
    line = Line(
        stages[::direction].copy(), arrays.mode_offsets, arrays.durations, space.sites,
        np.stack([worker.draws.permutation(stages.shape[1])] * 5), np.full(2, 2**62),
        np.empty(len(space.pools), np.int64), *np.empty((2, space.size), np.int64),
    )  # fmt: skip

    def search(trials: int, temperature: float) -> tuple[Ints, Ints]:
        _anneal(line, trials, space.parameters.flow_line_temperature * temperature, worker.rng.state)
        midpoints = 2 * line.ends - arrays.durations[line.modes]
        return space.order_by(direction * midpoints), line.modes - arrays.mode_offsets[:-1]

    return search


def _no_wait_search(space: SearchSpace, stages: Ints, direction: int, worker: Worker) -> _Search:
    """Each product starts a fixed time after the one before it, so the makespan is the length of a tour."""
    durations = np.pad(space.arrays.durations[stages] * (stages >= 0), ((0, 0), (1, 0)))  # 0 is the empty line
    delays = np.zeros((durations.shape[1],) * 2, np.int64)
    for ends, lengths in zip(np.cumsum(durations, axis=0), durations, strict=True):
        np.maximum(delays, ends[:, None] - (ends - lengths), out=delays)
    tour = np.pad(1 + worker.draws.permutation(stages.shape[1]), 1)

    def search(trials: int, temperature: float) -> tuple[Ints, Ints]:
        _anneal_tour(delays, tour, trials, space.parameters.no_wait_temperature * temperature, worker.rng.state)
        order = stages.T[tour[1:-1] - 1]
        return order[order >= 0], np.zeros(space.size, np.int64)

    return search


@kernel(allocates=False)
def _anneal_tour(delays: Ints, tour: Ints, trials: int, temperature: float, rng: RandomState) -> None:
    """A move exchanges two neighbouring stretches, of which one is often short. A trial is a move for each product."""
    count = len(tour) - 2
    for _ in range(trials * count):
        one, other = random_below(rng, count + 1), random_below(rng, count + 1)
        near = min(count, one + 1 + int(count * random_unit(rng) ** 4))
        first, last = min(one, other), max(near, other)
        middle = one + near + other - first - last
        rise = 0
        for cut, next_cut in ((first, middle), (middle, last), (last, first)):
            rise += delays[tour[cut], tour[next_cut + 1]] - delays[tour[cut], tour[cut + 1]]
        # Most moves are far too bad to be worth a logarithm.
        if first < middle < last and rise < 8 * temperature + 1 and rise <= -temperature * math.log(random_unit(rng)):
            for place in range(middle - first):
                move_in_sequence(tour, middle - place, last - place)


@kernel(allocates=False)
def _anneal(line: Line, trials: int, temperature: float, rng: RandomState) -> None:
    """A trial moves one product or exchanges two. The line is left with the times of the best sequence."""
    sequences, makespans, count = line.sequences, line.makespans, line.stages.shape[1]
    for number in range(trials + 1):
        for place in range(count):
            sequences[_TRIAL, place] = sequences[_CURRENT if number < trials else _BEST, place]
        if number < trials:
            one, other = random_below(rng, count), random_below(rng, count)
            move_in_sequence(sequences[_TRIAL], one, other)
            if one != other and random_unit(rng) < 0.3:
                move_in_sequence(sequences[_TRIAL], other + (1 if one > other else -1), one)
        makespan, limit = _dispatch(line), makespans[_CURRENT] - temperature * math.log(1 - random_unit(rng))
        for kept in range(_TRIAL if number < trials else 0):
            if makespan <= (limit if kept == _CURRENT else makespans[_BEST]):
                makespans[kept] = makespan
                for place in range(count):
                    sequences[kept, place] = sequences[_TRIAL, place]


@kernel(inner=True)
def _dispatch(line: Line) -> int:
    """Time the trial sequence, and return its makespan. `queue` stays sorted by `arrivals` at the next stage."""
    queue, arrivals, free_from = line.sequences[_QUEUE], line.sequences[_ARRIVALS], line.free_from
    for place in range(len(queue)):
        queue[place], arrivals[place] = line.sequences[_TRIAL, place], 0
    for machine in range(len(free_from)):
        free_from[machine] = 0
    for stage in range(len(line.stages)):
        for place in range(len(queue)):
            product, end = queue[place], arrivals[place]
            op = line.stages[stage, unsigned(product)]
            if op >= 0:
                arrival, end, chosen = end, 2**62, 0
                for mode in range(line.mode_offsets[unsigned(op)], line.mode_offsets[unsigned(op + 1)]):
                    start = max(arrival, free_from[unsigned(line.machines[unsigned(mode)])])
                    if start + line.durations[unsigned(mode)] < end:
                        end, chosen = start + line.durations[unsigned(mode)], mode
                free_from[unsigned(line.machines[unsigned(chosen)])] = line.ends[unsigned(op)] = end
                line.modes[unsigned(op)] = chosen
            slot = place
            while slot and arrivals[unsigned(slot - 1)] > end:
                queue[unsigned(slot)] = queue[unsigned(slot - 1)]
                arrivals[unsigned(slot)] = arrivals[unsigned(slot - 1)]
                slot -= 1
            queue[unsigned(slot)], arrivals[unsigned(slot)] = product, end
    return int(arrivals[len(arrivals) - 1])
