"""The modes of a step for a number of pieces: its machines, crews and times."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil

from isched_core.bundled.plant.reading.conventions import WORKING, Conventions
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.tables.machines import Demand, Machines, Team, machines_in
from isched_core.bundled.plant.tables.routings import Routings
from isched_core.bundled.plant.tables.steps import Way
from isched_core.bundled.plant.working_time import WORKING_DAYS, WorkingTime
from isched_core.errors import InputError, quoted
from isched_core.model.modes import Mode, Names, crew_of, modes_of_crews
from isched_core.model.units import Number


class StepModes:
    def __init__(self, routings: Routings, machines: Machines, conventions: Conventions, time: WorkingTime) -> None:
        self._machines, self._conventions, self._time = machines, conventions, time
        #: Whether some work needs the resource WORKING_DAYS.
        self.counts_working_days = False
        # Elsewhere a setup is just part of the duration, and the problem stays one that every solver takes.
        self._tells_setups = any(field in routings.table for field in ("setup crew", "transfer batch", "transfers"))
        self._known: dict[tuple[int, Exact, float | None, bool], tuple[Mode, ...]] = {}

    def modes(
        self, ways: list[Way], quantity: Exact, share: float | None = None, *, is_begun: bool = False
    ) -> tuple[Mode, ...]:
        """With a `share`, for that much of the run. Steps that share their ways share their modes."""
        key = id(ways), quantity, share, is_begun and bool(self._machines.down)
        if (modes := self._known.get(key)) is None:
            modes = self._known[key] = self._modes(ways, quantity, share, set() if is_begun else self._machines.down)
        return modes

    def setup_and_run(self, ways: list[Way], quantity: Exact, held: Sequence[str]) -> tuple[Number, Number]:
        """Of the way that is nearest to these machines."""
        options = [
            (groups, way.setup, run)
            for way in map(self._in_working_time, ways)
            for groups, run in self._runs(way, quantity, set())
        ]
        _, setup, run = max(options, key=lambda option: sum(not set(group).isdisjoint(held) for group in option[0]))
        return self._conventions.rounded(setup), self._conventions.rounded(run)

    def _modes(self, ways: list[Way], quantity: Exact, share: float | None, down: set[str]) -> tuple[Mode, ...]:
        rounded, blocks = self._conventions.rounded, []
        for way in map(self._in_working_time, ways):
            for groups, run in self._runs(way, quantity, down):
                left = run if share is None else Fraction(round(run * share * 1000), 1000)
                blocks.append((crew_of(groups), rounded(way.setup + left), way))
        if not blocks:
            named = {name for way in ways for group in machines_in(way.team) for name in group}
            stopped = ", ".join(map(quoted, sorted(named & down)))
            raise InputError(f"it has no machine left, with {stopped} down; a break can say until when")
        if not (self._tells_setups or self._machines.resources or self.counts_working_days):
            return modes_of_crews(block[:2] for block in blocks)
        modes: list[Mode] = []
        for crew, duration, way in blocks:
            setup = rounded(way.setup) if self._tells_setups else 0
            demands, setup_demands = self._amounts(way.team), self._amounts(way.setup_crew)
            modes += [Mode(team, duration, demands, setup, setup_demands) for team in crew.teams]
        return tuple(modes)

    def _in_working_time(self, way: Way) -> Way:
        """A working day is a day's shifts of what the step needs. With nothing on shifts, it is the whole day."""
        if not (way.days and self._time.has_shifts):
            return way
        names = [name for part in way.team for name in ([part.resource] if isinstance(part, Demand) else part)]
        share = self._time.share_of_day(names)
        if way.days != WORKING:
            if share is not None and share < 1:
                text = "a day counts as 24 hours of work, which take longer on shifts; give hours or working days"
                self._machines.messages.warn(text, *map(quoted, names[:1]))
            return way
        if share is None:
            self.counts_working_days = True
            return way._replace(team=(*way.team, Demand(WORKING_DAYS, 1)))
        if way.fixed == way.setup:
            return way._replace(per_piece=way.per_piece * share)
        return way._replace(fixed=way.setup + (way.fixed - way.setup) * share)

    def _runs(self, way: Way, quantity: Exact, down: set[str]) -> Iterator[tuple[tuple[Names, ...], Exact]]:
        """Its groups of machines, with the time after the setup. The first machine sets the pace."""
        machines, groups = self._machines, machines_in(way.team)
        run = way.per_piece * (ceil(Fraction(quantity, way.cycle)) if way.cycle else quantity)
        if way.fixed != way.setup:
            run += way.fixed - way.setup
        if down and not all(groups := tuple(tuple(name for name in group if name not in down) for group in groups)):
            return
        if not groups or not (machines.efficiencies or way.is_by_rate):
            yield groups, run
            return
        by_run: dict[Exact, list[str]] = {}
        for name in groups[0]:
            if way.is_by_rate and name not in machines.rates and not way.setup:
                raise InputError(f"it has no time, and the machines table gives {quoted(name)} no rate")
            own = quantity * machines.rates.get(name, 0) if way.is_by_rate else run
            by_run.setdefault(simplest(Fraction(own, machines.efficiencies.get(name, 1))), []).append(name)
        yield from (((tuple(names), *groups[1:]), own) for own, names in by_run.items())

    def _amounts(self, team: Team) -> dict[str, Number]:
        amounts: dict[str, Exact] = {}
        for part in team:
            if isinstance(part, Demand):
                amounts[part.resource] = amounts.get(part.resource, 0) + part.amount
        return {resource: self._conventions.rounded(amount) for resource, amount in amounts.items()}
