"""Ruin and recreate on whole bundles: some are taken out of their sequence, and each is put back where it is best.

A bundle keeps the shape that it has in a given schedule, and follows those before it on every machine that they share.
So one pass from either end gives its head and its tail at every place in the sequence. That model knows no calendar,
changeover or capacity; placing the sequence then finds the true times.
"""

import math
from typing import NamedTuple

import numpy as np

from isched_core.plugin import Ints, RandomState, Rng, kernel, random_below, random_unit
from isched_memetic.network import Network
from isched_memetic.records import Records, record, signed, table, unsigned
from isched_memetic.space import SearchSpace, Solution

# Its claims are `first` to `stop`. It starts no earlier than `floor`. `place` is in the sequence, or -1.
_BUNDLE = record(i8="first stop length floor place")
# A bundle holds a `line` from `enters` to `leaves` after its start. A line is a machine, or a precedence between two
# bundles, which then names the `other`, and on which `side` it must stay: -1 is before.
_CLAIM = record(i8="line enters leaves other side")
_BEST, _CURRENT, _TRIAL = range(3)
# Claims passed in the trials of one slice: a few hundredths of a second.
_SLICE_EFFORT = 500_000


class BundleModel(NamedTuple):
    bundles: Records
    claims: Records
    #: The same claims, when time runs backwards.
    mirrored: Records
    #: The best, the current and the trial sequence, and their makespans.
    sequences: Ints
    makespans: Ints
    #: By line, when it is free; by place, the head and the tail of the bundle to insert; and the bundles taken out.
    free_from: Ints
    insertion_times: Ints
    removed: Ints


class Insertion:
    """One thread's search, on the bundles and the modes of one schedule."""

    def __init__(self, space: SearchSpace, solution: Solution, rng: Rng) -> None:
        assert space.limits is not None
        self._space, self._rng, self._modes = space, rng, solution.timing.modes
        self._bundle_of = bundle_of = np.unique(space.limits.bundles, return_inverse=True)[1]
        count, (starts, ends, _) = int(bundle_of.max()) + 1, solution.timing
        origins = -_greatest(bundle_of, -starts)
        starts, ends = starts - origins[bundle_of], ends - origins[bundle_of]
        owners, claims = _claims(space, self._modes, bundle_of, starts, ends)
        stops = np.cumsum(sizes := np.bincount(owners, minlength=count))
        bundles = table(
            _BUNDLE, count, first=stops - sizes, stop=stops, length=_greatest(bundle_of, ends),
            floor=_greatest(bundle_of, space.arrays.releases - starts),
        )  # fmt: skip
        mirrored, lengths = claims.copy(), bundles["length"][owners]
        mirrored["enters"], mirrored["leaves"] = lengths - claims["leaves"], lengths - claims["enters"]
        earlier, later = claims["other"][claims["side"] < 0], owners[claims["side"] < 0]
        while (origins[later] <= origins[earlier]).any():
            np.maximum.at(origins, later, origins[earlier] + 1)
        self._model = BundleModel(
            bundles, claims, mirrored, np.stack([np.argsort(origins, kind="stable")] * 3), np.full(3, 2**62),
            np.empty(claims["line"].max(initial=0) + 1, np.int64), np.empty((2, count + 1), np.int64),
            np.empty(min(count, space.parameters.most_removed), np.int64),
        )  # fmt: skip
        #: The most trials to ask of one `advance`.
        self.slice = max(1, _SLICE_EFFORT // (len(claims) + count))

    def advance(self, trials: int, temperature: float) -> None:
        """The temperature is in typical durations."""
        _ruin_and_recreate(self._model, trials, temperature * self._space.typical_duration, self._rng.state)

    @property
    def makespan(self) -> int:
        """The best so far, in the model."""
        return int(self._model.makespans[_BEST])

    def best(self) -> Solution:
        places = np.argsort(self._model.sequences[_BEST])
        return self._space.place(self._space.order_by(places[self._bundle_of]), self._modes)


def _greatest(groups: Ints, values: Ints) -> Ints:
    greatest = np.full(groups.max() + 1, values.min())
    np.maximum.at(greatest, groups, values)
    return greatest


def _claims(space: SearchSpace, modes: Ints, bundle_of: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Records]:
    """Their bundles, rising, and the claims. The times are those within a bundle."""
    network, (holders, machines) = Network.of(space, modes), space.machine_uses(modes)
    between = bundle_of[network.sources] != bundle_of[network.targets]
    sources, targets, lags = network.sources[between], network.targets[between], network.lags[between]
    lines, ready = len(space.problem.machines) + np.arange(len(lags)), ends[sources] + lags
    parts = [
        table(_CLAIM, len(holders), line=machines, enters=starts[holders], leaves=ends[holders]),
        table(_CLAIM, len(lags), line=lines, enters=starts[sources], leaves=ready, other=bundle_of[targets], side=1),
        table(
            _CLAIM,
            len(lags),
            line=lines,
            enters=starts[targets],
            leaves=ends[targets],
            other=bundle_of[sources],
            side=-1,
        ),
    ]
    owners = bundle_of[np.concatenate([holders, sources, targets])]
    return np.sort(owners), np.concatenate(parts, dtype=_CLAIM)[np.argsort(owners, kind="stable")]


@kernel(allocates=False)
def _ruin_and_recreate(model: BundleModel, trials: int, temperature: float, rng: RandomState) -> None:
    sequences, makespans, count = model.sequences, model.makespans, len(model.bundles)
    for _ in range(trials):
        removed = _remove_bundles(model, rng)
        for index in range(removed):
            makespans[_TRIAL] = _insert(model, model.removed[index], count - removed + index, rng)
        limit = makespans[_CURRENT] - temperature * math.log(1 - random_unit(rng))
        for kept in (_CURRENT, _BEST):
            if makespans[_TRIAL] <= (limit if kept == _CURRENT else makespans[_BEST]):
                makespans[kept] = makespans[_TRIAL]
                for place in range(count):
                    sequences[kept, place] = sequences[_TRIAL, place]


@kernel(inner=True)
def _remove_bundles(model: BundleModel, rng: RandomState) -> int:
    """Make the trial the current sequence without some short runs, and return how many bundles are out.

    A bundle stays if its predecessor or successor is out, so that each has a place to return to.
    """
    bundles, current, count, removed = model.bundles, model.sequences[_CURRENT], len(model.bundles), 0
    for place in range(count):
        bundles[current[place]].place = place
    place = random_below(rng, count)
    for _ in range(1 + random_below(rng, len(model.removed))):
        bundle, is_free = bundles[current[place]], True
        for index in range(bundle.first, bundle.stop):
            is_free &= not model.claims[index].side or bundles[model.claims[index].other].place >= 0
        if is_free and bundle.place >= 0:
            turn = random_below(rng, removed + 1)
            model.removed[removed] = model.removed[turn]
            model.removed[turn], bundle.place, removed = current[place], -1, removed + 1
        place = (place + 1) % count if random_unit(rng) < 0.75 else random_below(rng, count)
    filled = 0
    for place in range(count):
        if bundles[current[place]].place >= 0:
            model.sequences[_TRIAL, filled], bundles[current[place]].place = current[place], filled
            filled += 1
    return removed


@kernel(inner=True)
def _insert(model: BundleModel, chosen: int, count: int, rng: RandomState) -> int:
    """Put a bundle among the `count` of the trial where the longest path through it is least. Returns the makespan."""
    bundles, sequence, bundle = model.bundles, model.sequences[_TRIAL], model.bundles[chosen]
    without = _time_sequence(model, model.claims, chosen, count, signed(0))
    _time_sequence(model, model.mirrored, chosen, count, signed(1))
    first, last = 0, count
    for index in range(bundle.first, bundle.stop):
        if model.claims[index].side < 0:
            first = max(first, bundles[model.claims[index].other].place + 1)
        elif model.claims[index].side > 0:
            last = min(last, bundles[model.claims[index].other].place)
    best, least = first, np.inf
    for place in range(first, last + 1):
        length = model.insertion_times[0, place] + model.insertion_times[1, count - place]
        blurred = length + random_unit(rng) if length < least else np.inf
        if blurred < least:
            best, least = place, blurred
    for place in range(count, best, -1):
        sequence[place] = sequence[place - 1]
        bundles[sequence[place]].place = place
    sequence[best], bundle.place = chosen, best
    return int(max(without, int(least) + bundle.length))


@kernel(inner=True)
def _time_sequence(model: BundleModel, claims: Records, chosen: int, count: int, backwards: int) -> int:
    """The trial's makespan, and in `insertion_times` the earliest start of the chosen bundle after so many others."""
    bundles, free_from, makespan = model.bundles, model.free_from, 0
    for line in range(len(free_from)):
        free_from[line] = -(2**61)
    for passed in range(count + 1):
        model.insertion_times[backwards, passed] = _earliest(bundles, claims, free_from, chosen, backwards)
        if passed < count:
            number = model.sequences[_TRIAL, unsigned(count - 1 - passed if backwards else passed)]
            start, bundle = _earliest(bundles, claims, free_from, number, backwards), bundles[unsigned(number)]
            for index in range(bundle.first, bundle.stop):
                claim = claims[unsigned(index)]
                free_from[unsigned(claim.line)] = max(free_from[unsigned(claim.line)], start + claim.leaves)
            makespan = max(makespan, start + bundle.length)
    return makespan


@kernel(inner=True)
def _earliest(bundles: Records, claims: Records, free_from: Ints, number: int, backwards: int) -> int:
    bundle = bundles[unsigned(number)]
    start = 0 if backwards else bundle.floor
    for index in range(bundle.first, bundle.stop):
        claim = claims[unsigned(index)]
        start = max(start, free_from[unsigned(claim.line)] - claim.enters)
    return int(start)
