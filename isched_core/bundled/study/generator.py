"""Seeded random products and shops."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from isched_core.bundled.study import further_rules
from isched_core.bundled.study.shapes import SHAPES, planted, split, tree
from isched_core.errors import InputError, NoScheduleError, quoted, suggestion
from isched_core.genetics.decoders import decoder_for
from isched_core.genetics.genome import Individual
from isched_core.model.modes import Mode
from isched_core.model.operation import Operation
from isched_core.model.plugin_features import FeatureSettings
from isched_core.model.problem import Problem
from isched_core.model.units import check_size
from isched_core.rng import checked_seed

Range = int | tuple[int, int]
_MOST_CHANGEOVER_TIMES = 10_000_000
_MOST_DRAWS = 30
_AT_LEAST_ONE = "operations", "machines", "flexible", "families", "transfers"
_AT_LEAST_ZERO = "durations", "orders", "transport", "changeovers", "setters", "ovens"


@dataclass(frozen=True)
class Recipe:
    """Counts are drawn from their ranges, ends included."""

    operations: Range = (50, 100)
    machines: Range = (4, 8)
    durations: Range = (1, 20)
    shape: str = "complex"
    #: The most machines that an operation can choose from.
    flexible: int = 1
    #: The longest transport time.
    transport: int = 0
    #: The share of operations that hold two or three machines.
    multi_device: float = 0.0
    #: More than 0 makes a live shop: that many products, with releases, due dates and weights.
    orders: Range = 0
    breaks: bool = False
    #: Whether transport takes as long one way as the other.
    symmetric: bool = False
    #: The longest changeover between two of the `families`.
    changeovers: int = 0
    families: int = 5
    #: If above 0, orders arrive at random, so fast that the machines are busy this share of the time.
    utilisation: float = 0.0
    #: If above 0, an order is due this many times its longest path after its release.
    tightness: float = 0.0
    #: The share of operations with a predecessor that cannot wait long.
    max_wait: float = 0.0
    #: The most parts in which a lot moves on.
    transfers: int = 1
    #: The share of operations with a pin, a deadline or a longest wait, all of which some schedule keeps.
    promised: float = 0.0
    #: How many setters the setups share, and how many of the machines are ovens.
    setters: int = 0
    ovens: int = 0


PRESETS = {
    "isa-pct": Recipe(),
    "isa-dros": Recipe(flexible=3, transport=10),
    "isa-rdnogt": Recipe(transport=10),
    "isa-seps": Recipe(operations=(20, 50), machines=(3, 5), durations=(10, 60), shape="subtrees"),
    "interchange": Recipe(operations=(10, 60), machines=(3, 5), durations=(1, 8), multi_device=0.3),
    "bom": Recipe(operations=1000, machines=30, durations=(1, 99), shape="bom"),
    "shop": Recipe(operations=(500, 2000), machines=20, durations=(1, 40), shape="bom", orders=(10, 20), breaks=True),
    "online": Recipe(
        operations=600, machines=10, durations=(1, 99), shape="bom", orders=60, utilisation=0.85, tightness=2.0
    ),
    "planted": Recipe(operations=10_000, machines=100, durations=(1, 199)),
}


def generate(preset: str = "isa-pct", *, seed: int | None = None, **changes: Any) -> Problem:
    """Draw a random problem.

    Args:
        preset: The settings to start from. "planted" has an optimum that equals its lower bound, and takes only the
            three counts.
        seed: The same seed gives the same problem; by default a new one, which ends the problem's name.
        **changes: Settings that replace the preset's, named as the options of `isched generate`. Operations, machines,
            durations and orders are each a number or a `(low, high)` pair. `features` is as for `Problem`.

    Returns:
        The problem.

    Raises:
        InputError: A preset, setting or value is unknown or cannot be used.
    """
    if features := changes.pop("features", None):
        return _with_features(preset, checked_seed(seed), changes, features)
    if preset not in PRESETS:
        raise InputError(f"unknown preset {quoted(preset)}{suggestion(preset, PRESETS)}")
    for key in changes.keys() - vars(PRESETS[preset]).keys():
        raise InputError(f"generate() has no setting {quoted(key)}{suggestion(key, vars(PRESETS[preset]))}")
    recipe = replace(PRESETS[preset], **changes)
    _validate(recipe)
    seed = checked_seed(seed)
    rng = random.Random(seed)
    count, machine_count = _draw(rng, recipe.operations), _draw(rng, recipe.machines)
    machines = [f"M{number}" for number in range(1, machine_count + 1)]
    name = f"{preset}-{count}x{machine_count}-{seed}"
    if preset == "planted":
        for key in changes.keys() - {"operations", "machines", "durations"}:
            raise InputError(f"{key} would spoil the planted optimum")
        return Problem(planted(rng, count, machines, sum(_limits(recipe.durations)) // 2), name=name, machines=machines)
    order_count = min(_draw(rng, recipe.orders), count)

    sizes = enumerate(split(rng, count, order_count or 1), 1)
    products = [_product(rng, recipe, machines, size, f"P{number}" if order_count else None) for number, size in sizes]
    horizon = sum(_shortest(op) * len(op.modes[0].machines) for op in chain(*products)) // machine_count + 1
    if order_count:
        arrivals = _arrivals(rng, order_count, horizon / recipe.utilisation) if recipe.utilisation else None
        products = [_with_dates(rng, product, horizon, arrivals, recipe.tightness) for product in products]
    operations = list(chain(*products))
    breaks = _shifts(rng, machines, _limits(recipe.durations)[1], horizon) if recipe.breaks else None
    if recipe.breaks:
        operations = [replace(op, pausable=rng.random() < 0.3) for op in operations]
    transport = _matrix(rng, machine_count, recipe.transport, recipe.symmetric) if recipe.transport else None
    changeovers = []
    if recipe.changeovers:
        families = [f"F{number}" for number in range(1, recipe.families + 1)]
        operations = [replace(op, family=rng.choice(families)) for op in operations]
        changeovers = [
            {"machines": [machine], "families": families, "times": _matrix(rng, len(families), recipe.changeovers)}
            for machine in machines
        ]
    problem = Problem(
        operations, name=name, machines=machines, transport=transport, breaks=breaks, changeovers=changeovers
    )
    problem = further_rules.with_ovens(rng, problem, recipe.ovens) if recipe.ovens else problem
    problem = further_rules.with_setters(rng, problem, recipe.setters) if recipe.setters else problem
    problem = further_rules.with_longest_waits(rng, problem, recipe.max_wait) if recipe.max_wait else problem
    problem = further_rules.with_transfers(rng, problem, recipe.transfers) if recipe.transfers > 1 else problem
    return further_rules.with_feasible_time_rules(rng, problem, recipe.promised) if recipe.promised else problem


def _arrivals(rng: random.Random, count: int, span: float) -> Iterator[int]:
    """A Poisson stream, given that it has so many arrivals."""
    return iter(sorted([0, *(round(rng.uniform(0, span)) for _ in range(count - 1))]))


def _matrix(rng: random.Random, size: int, longest: int, symmetric: bool = False) -> list[list[int]]:
    times = [[0 if origin == to else rng.randint(1, longest) for to in range(size)] for origin in range(size)]
    return [[times[min(a, b)][max(a, b)] for b in range(size)] for a in range(size)] if symmetric else times


def _limits(value: Range) -> tuple[int, int]:
    return (value, value) if isinstance(value, int) else value


def _draw(rng: random.Random, value: Range) -> int:
    return rng.randint(*_limits(value))


def _with_features(preset: str, seed: int, changes: Mapping[str, Any], features: FeatureSettings) -> Problem:
    """A feature may leave a problem without a schedule. Another is then drawn in its place."""
    rng, drawn_seed = random.Random(seed), seed
    for _ in range(_MOST_DRAWS):
        problem = generate(preset, seed=drawn_seed, **changes)
        problem = problem.replace(features=features, name=f"{problem.name.rpartition('-')[0]}-{seed}")
        try:
            decoder_for(problem).timing(Individual(problem.arrays.order))
            return problem
        except NoScheduleError as error:
            reason, drawn_seed = error, rng.getrandbits(48)
    raise InputError(f"none of {_MOST_DRAWS} random problems is fit for these features; in the last, {reason}")


def _validate(recipe: Recipe) -> None:
    for name, least in (dict.fromkeys(_AT_LEAST_ONE, 1) | dict.fromkeys(_AT_LEAST_ZERO, 0)).items():
        low, high = _limits(getattr(recipe, name))
        if not least <= low <= high:
            raise InputError(f"{name} must be {least} or more, and a range must rise; got {getattr(recipe, name)}")
    check_size(_limits(recipe.operations)[1], _limits(recipe.machines)[1])
    if recipe.changeovers and recipe.families**2 * _limits(recipe.machines)[1] > _MOST_CHANGEOVER_TIMES:
        raise InputError(f"so many families and machines need over {_MOST_CHANGEOVER_TIMES:,} changeover times")
    if recipe.shape not in SHAPES:
        raise InputError(f"unknown shape {quoted(recipe.shape)}{suggestion(recipe.shape, SHAPES)}")
    for name in ("multi_device", "max_wait", "promised"):
        if not 0 <= getattr(recipe, name) <= 1:
            raise InputError(f"{name} is a share from 0 to 1, not {getattr(recipe, name)}")
    for name in ("utilisation", "tightness"):
        if (value := getattr(recipe, name)) and not 0.01 <= value <= 100:
            raise InputError(f"{name} must be from 0.01 to 100, not {value}")
        if value and not _limits(recipe.orders)[0]:
            raise InputError(f"{name} needs orders: say how many")
    if recipe.ovens > _limits(recipe.machines)[0]:
        raise InputError("the ovens are some of the machines, so there cannot be more of them")
    if recipe.promised and recipe.max_wait:
        raise InputError("promised draws its own longest waits, so it does not go with max_wait")


def _product(
    rng: random.Random, recipe: Recipe, machines: Sequence[str], size: int, name: str | None
) -> list[Operation]:
    """The root comes first, and every operation after its successor."""
    successors = tree(rng, size, recipe.shape)
    ids = [f"{name}-{number}" if name else f"O{number}" for number in range(1, size + 1)]
    predecessors: list[list[str]] = [[] for _ in ids]
    for id, successor in zip(ids[1:], successors[1:], strict=True):
        predecessors[successor].append(id)
    operations = []
    for id, before in zip(ids, predecessors, strict=True):
        held = min(rng.randint(2, 3) if rng.random() < recipe.multi_device else 1, len(machines))
        modes = []
        for first in rng.sample(machines, rng.randint(1, min(recipe.flexible, len(machines)))):
            others = [machine for machine in rng.sample(machines, held) if machine != first][: held - 1]
            modes.append(Mode((first, *others), _draw(rng, recipe.durations)))
        operations.append(Operation(id, tuple(modes), tuple(before), name))
    return operations


def _shortest(op: Operation) -> int:
    return min(int(mode.duration) for mode in op.modes)


def _with_dates(
    rng: random.Random, product: list[Operation], horizon: int, arrivals: Iterator[int] | None, tightness: float
) -> list[Operation]:
    """Without a `tightness`, a due date that the order could meet alone, but that not all orders can meet together."""
    ends: dict[str, int] = {}
    for op in reversed(product):
        ends[op.id] = _shortest(op) + max((ends[before] for before in op.predecessors), default=0)
    release, path = next(arrivals) if arrivals else rng.randint(0, horizon // 3), ends[product[0].id]
    due = release + round(tightness * path if tightness else 1.3 * path + rng.uniform(0, 0.6) * horizon)
    root, *rest = (op if op.predecessors else replace(op, release=release) for op in product)
    return [replace(root, due=due, weight=rng.choice((1, 1, 2, 4))), *rest]


def _shifts(
    rng: random.Random, machines: Sequence[str], longest: int, horizon: int
) -> dict[str, list[tuple[int, int]]]:
    """A common break between shifts, and one maintenance stop for each machine."""
    shift, pause = max(8 * longest, horizon // 100, 8), max(longest // 2, 1)
    common = [(start, start + pause) for start in range(shift, 3 * horizon + shift, shift + pause)]
    stops = {machine: rng.randint(0, horizon) for machine in machines}
    return {machine: [*common, (stop, stop + 2 * longest + 1)] for machine, stop in stops.items()}
