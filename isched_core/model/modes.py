"""The ways to do an operation. Many that amount to "any lathe with any setter" are stored as those two groups."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import groupby, product
from typing import Any, TypeAlias, cast

from isched_core.errors import InputError, quoted
from isched_core.model.amounts import NO_AMOUNTS, checked_amounts
from isched_core.model.data import NO_DATA, checked_data
from isched_core.model.names import checked_names, checked_number
from isched_core.model.units import Number, from_ticks, thousandths

Names: TypeAlias = tuple[str, ...]
Machines: TypeAlias = str | Sequence[str] | Mapping[str | tuple[str, ...], Number]

_MOST_MODES_SPELLED_OUT = 100
_MOST_TEAMS = 1_000_000


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do an operation. The workpiece is at the first of its machines.

    Args:
        machines: Those that it holds together, if any.
        duration: How long it works, the setup included.
        demands: By resource, the amount that it needs whenever it works.
        setup: The first part of the duration.
        setup_demands: What it needs during the setup, on top of `demands`.
        data: Any JSON object, which isched keeps and never reads.

    Raises:
        InputError: A value makes no sense.
    """

    machines: tuple[str, ...]
    duration: Number
    demands: Mapping[str, Number] = NO_AMOUNTS
    setup: Number = 0
    setup_demands: Mapping[str, Number] = NO_AMOUNTS
    data: Mapping[str, Any] = NO_DATA

    def __post_init__(self) -> None:
        machines = checked_names(self.machines, "machine")
        if len(machines) > 1 and len(set(machines)) < len(machines):
            raise InputError(f"a mode names a machine twice: {quoted(list(machines))}")
        object.__setattr__(self, "machines", machines)
        object.__setattr__(self, "duration", checked_number(self.duration, "the duration"))
        if self.demands is not NO_AMOUNTS or self.setup_demands is not NO_AMOUNTS:
            for field in ("demands", "setup_demands"):
                object.__setattr__(self, field, checked_amounts(getattr(self, field), field))
        if self.data is not NO_DATA:
            object.__setattr__(self, "data", checked_data(self.data))
        if self.setup or type(self.setup) is not int:
            object.__setattr__(self, "setup", checked_number(self.setup, "the setup"))
            if self.setup > self.duration:
                raise InputError(f"the setup is part of the duration, but {self.setup} is more than {self.duration}")
        elif self.setup_demands:
            raise InputError("setup_demands need a setup: the part of the duration in which they count")

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in extras_of(self).items()]
        return f"Mode({', '.join([f'machines={self.machines!r}', f'duration={self.duration!r}', *given])})"

    def __setstate__(self, values: list[Any]) -> None:
        # A mode pickled by an earlier release has fewer fields.
        for position, field in enumerate(fields(self)):
            object.__setattr__(self, field.name, values[position] if position < len(values) else field.default)


#: The fields of a mode that may be left out.
MODE_EXTRAS = ("demands", "setup", "setup_demands", "data")


def has_extras(mode: Mode) -> bool:
    return bool(mode.demands or mode.setup or mode.data)


def extras_of(mode: Mode) -> dict[str, Any]:
    return {name: value for name in MODE_EXTRAS if (value := getattr(mode, name))} if has_extras(mode) else {}


def phases_of(mode: Mode) -> list[tuple[Number, dict[str, int]]]:
    """Its setup and its run: the length of each, and all that it demands, in thousandths."""
    run = {name: thousandths(amount) for name, amount in mode.demands.items()}
    setup = run | {name: run.get(name, 0) + thousandths(amount) for name, amount in mode.setup_demands.items()}
    rest = from_ticks(thousandths(mode.duration) - thousandths(mode.setup), 1000) if mode.setup else mode.duration
    return [(mode.setup, setup if mode.setup else {}), (rest, run if rest else {})]


class Crew:
    """The teams made of one machine from each group. Operations share it, so its size counts once."""

    def __init__(self, groups: tuple[Names, ...], teams: Iterable[Names]) -> None:
        self.groups = groups
        self.teams = tuple(teams)

    @functools.cached_property
    def positions(self) -> dict[frozenset[str], int]:
        return {frozenset(team): position for position, team in enumerate(self.teams)}

    @functools.cached_property
    def narrowed(self) -> "Crew":
        """About as many teams as the largest group has machines, with every machine in some."""
        sizes = sorted(map(len, self.groups))
        turns = 1 if len(sizes) < 2 or sizes[-1] >= 2 * sizes[-2] else 2
        teams = (
            tuple(group[(first + turn * place) % len(group)] for place, group in enumerate(self.groups))
            for turn in range(turns)
            for first in range(sizes[-1] if sizes else 1)
        )
        distinct = dict.fromkeys(team for team in teams if len(set(team)) == len(team))
        # Groups that overlap can leave a machine out of the rotation.
        covered = {machine for team in distinct for machine in team}
        return Crew(self.groups, distinct) if covered == set().union(*self.groups) else self


@functools.lru_cache(maxsize=4096)
def crew_of(groups: tuple[Names, ...]) -> Crew:
    if (size := math.prod(map(len, groups))) > _MOST_TEAMS:
        raise InputError(f"its groups of machines combine in {size:,} ways, over the limit of {_MOST_TEAMS:,}")
    # Of two teams with the same machines and the same first one, the second adds nothing.
    teams = {(team[:1], frozenset(team)): team for team in reversed(list(product(*groups)))}
    kept = {team for team in teams.values() if len(set(team)) == len(team)}
    if not kept:
        raise InputError("its groups have too few machines to give a different one for each place")
    return Crew(groups, (team for team in product(*groups) if team in kept))


Block: TypeAlias = tuple[Crew, Number]


class ModeList(Sequence[Mode]):
    """Behaves as a tuple of modes, and also records the modes that its problem has left out."""

    #: If a problem has left out modes that fit nowhere in its shop: all of them, since they may fit another shop.
    given: tuple[Mode, ...] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | ModeList) and len(other) == len(self) and tuple(other) == tuple(self)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Iterable[Mode]) -> tuple[Mode, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Mode]) -> tuple[Mode, ...]:
        return (*other, *self)


class CrewModes(ModeList):
    """The modes of some crews, each with one duration."""

    def __init__(self, blocks: Iterable[Block], given: tuple[Mode, ...] | None = None) -> None:
        self.blocks, self.given = tuple(blocks), given
        self._length = sum(len(crew.teams) for crew, _ in self.blocks)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return tuple(self[index] for index in range(self._length)[position])
        position = range(self._length)[position]
        for crew, duration in self.blocks:
            if position < len(crew.teams):
                return Mode(crew.teams[position], duration)
            position -= len(crew.teams)

    def __iter__(self) -> Iterator[Mode]:
        return (Mode(team, duration) for crew, duration in self.blocks for team in crew.teams)

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, CrewModes) and self._summary() == other._summary()) or super().__eq__(other)

    __hash__ = ModeList.__hash__

    def __repr__(self) -> str:
        return f"<{self._length:,} modes, from {self[0]}>"

    def _summary(self) -> list[tuple[tuple[Names, ...], int, Number]]:
        return [(crew.groups, len(crew.teams), duration) for crew, duration in self.blocks]


class _FittingModes(ModeList):
    def __init__(self, modes: tuple[Mode, ...], given: tuple[Mode, ...]) -> None:
        self._modes, self.given = modes, given

    def __len__(self) -> int:
        return len(self._modes)

    def __getitem__(self, position: Any) -> Any:
        return self._modes[position]

    def __repr__(self) -> str:
        return repr(self._modes)


def fitting_part(modes: tuple[Mode, ...], given: tuple[Mode, ...]) -> tuple[Mode, ...]:
    """Those of the given modes that fit a problem's shop."""
    return cast(
        tuple[Mode, ...], CrewModes(blocks, given) if (blocks := blocks_of(modes)) else _FittingModes(modes, given)
    )


def given_modes(modes: Sequence[Mode]) -> tuple[Mode, ...]:
    """With those that fit nowhere in their problem's shop."""
    return cast(tuple[Mode, ...], modes if type(modes) is tuple else cast(ModeList, modes).given or modes)


def modes_of(machine: Machines, duration: Number | None, **extras: Any) -> tuple[Mode, ...]:
    if isinstance(machine, Mapping):
        if duration is not None:
            raise InputError("give either a mapping of machines to durations or one duration, not both")
        return tuple(Mode(checked_names(held, "machine"), time, **extras) for held, time in machine.items())
    if duration is None:
        raise InputError("the duration is missing")
    return (Mode(checked_names(machine, "machine"), duration, **extras),)


def modes_of_crews(blocks: Iterable[Block]) -> tuple[Mode, ...]:
    blocks = list(blocks)
    if sum([len(crew.teams) for crew, _ in blocks]) <= _MOST_MODES_SPELLED_OUT:
        return tuple([Mode(team, duration) for crew, duration in blocks for team in crew.teams])
    return cast(tuple[Mode, ...], CrewModes((crew, checked_number(time, "the duration")) for crew, time in blocks))


def checked_modes(modes: Any) -> tuple[Mode, ...]:
    """A tuple, or something that behaves as one where many modes are every combination of a few groups."""
    if isinstance(modes, ModeList) and len(modes):
        return cast(tuple[Mode, ...], modes)
    # A tuple stays the same object, so that what is worked out for one operation holds for all that share it.
    if type(modes) is not tuple:
        modes = tuple(modes) if isinstance(modes, Iterable) else (modes,)
    if not modes or not all(isinstance(mode, Mode) for mode in modes):
        raise InputError("an operation needs at least one mode, and each must be a Mode")
    if len(modes) <= _MOST_MODES_SPELLED_OUT or any(map(has_extras, modes)):
        return tuple(modes)
    blocks = []
    for (duration, size), run in groupby(modes, lambda mode: (mode.duration, len(mode.machines))):
        teams = tuple([mode.machines for mode in run])
        groups = tuple(tuple(dict.fromkeys(column)) for column in zip(*teams, strict=True))
        if size < 2 or math.prod(map(len, groups)) != len(teams) or crew_of(groups).teams != teams:
            return tuple(modes)
        blocks.append((crew_of(groups), duration))
    return modes_of_crews(blocks) if len(blocks) * 10 < len(modes) else tuple(modes)


def blocks_of(modes: Sequence[Mode]) -> tuple[Block, ...]:
    """Each crew with its duration. Empty for modes that are spelled out."""
    return modes.blocks if isinstance(modes, CrewModes) else ()


def spelled_out(modes: Sequence[Mode]) -> Sequence[Mode]:
    """Empty for a large crew, whose modes are too many to go through and have nothing but machines and a duration."""
    return () if isinstance(modes, CrewModes) else modes


def with_crews(modes: Sequence[Mode], changed: Callable[[Crew], Crew]) -> tuple[Mode, ...]:
    return cast(tuple[Mode, ...], CrewModes((changed(crew), duration) for crew, duration in blocks_of(modes)))


def machines_of(modes: Sequence[Mode]) -> list[str]:
    if isinstance(modes, CrewModes):
        return [machine for crew, _ in modes.blocks for group in crew.groups for machine in group]
    return [machine for mode in modes for machine in mode.machines]


def modes_on(modes: Sequence[Mode], machines: Sequence[str]) -> list[int]:
    """The positions of the modes that hold just these machines, in whatever order."""
    if not isinstance(modes, CrewModes):
        held = sorted(machines)
        return [position for position, mode in enumerate(modes) if sorted(mode.machines) == held]
    found, first, wanted = [], 0, frozenset(machines)
    for crew, _ in modes.blocks:
        if len(crew.positions) < len(crew.teams):  # overlapping groups
            found += [first + position for position, team in enumerate(crew.teams) if wanted == frozenset(team)]
        elif wanted in crew.positions:
            found.append(first + crew.positions[wanted])
        first += len(crew.teams)
    return found if len(wanted) == len(machines) else []
