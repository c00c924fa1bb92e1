"""The machines and times of a routing's rows, and the ways in which a step's rows let it be done."""

from datetime import datetime
from fractions import Fraction
from functools import cache
from itertools import product

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.numbers import simplest
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.bundled.plant.tables.links import owner_advice
from isched_core.bundled.plant.tables.machines import Machines, Team, machines_in
from isched_core.bundled.plant.tables.steps import Step, Way
from isched_core.errors import InputError, quoted
from isched_core.notes import Concern

_TIME_FIELDS = ("duration", "per piece", "rate", "setup")
_PER_LOT = {"lot", "order", "job", "any"}


class StepTimes:
    def __init__(self, table: Table, machines: Machines, conventions: Conventions) -> None:
        self._table = table
        teams, times = _teams(table, machines), _times(table, machines, conventions)
        # Rows that say the same share their list of ways, and so their modes.
        self._ways = list(map(cache(_ways_of_row), map(tuple, teams), times))
        self._kinds = table.read("resource type", _kind_of_resource)
        self.depends_on_quantity = any(time.per_piece or time.is_by_rate for time in times)

    def of(self, step: Step) -> list[Way]:
        first = self._ways[step.positions[0]]
        if len(step.positions) == 1 and first[0].team:
            return first
        by_kind = grouped((self._kinds[position] or "machine", position) for position in step.positions)
        ways = [self._alternatives(step, by_kind[kind]) for kind in sorted(by_kind, key=lambda kind: kind != "machine")]
        if len(ways) == 1:
            return ways[0]
        self._table.messages.note("Rows of one step with different resource types are held together")
        return [self._together(step, parts) for parts in product(*ways)]

    def _alternatives(self, step: Step, positions: list[int]) -> list[Way]:
        found: dict[tuple[Team, object], tuple[Way, int]] = {}
        for position in positions:
            for way in self._ways[position]:
                earlier, earlier_position = found.setdefault((way.team, way.valid), (way, position))
                if earlier != way:
                    self._fail_on_conflict(step, way.team, earlier_position, position)
        if any(not team for team, _ in found):
            self._table.messages.note("Steps with no machine take their time and hold nothing", step.id)
        return [way for way, _ in found.values()]

    def _fail_on_conflict(self, step: Step, team: Team, earlier: int, position: int) -> None:
        table = self._table
        fields = (*_TIME_FIELDS, "pieces per cycle", "base quantity", "basis", "setup crew", "setup unit", "unit")
        columns = {field: table.raw(field) for field in fields if field in table}
        field = next((field for field, column in columns.items() if column[position] != column[earlier]), fields[0])
        here, there = (cells.loose_text(table.raw(field)[each]) or "nothing" for each in (position, earlier))
        held = "+".join("|".join(group) for group in machines_in(team)) or "no machine"
        given = f"{there} on {held} in row {table.rows[earlier] + 1}"
        verb = "takes" if field in _TIME_FIELDS else f"has the {field}"
        table.fail(position, field, f"{quoted(step.id)} {verb} {here} here, but {given}{owner_advice(step)}")

    def _together(self, step: Step, parts: tuple[Way, ...]) -> Way:
        if len({part[1:3] for part in parts}) > 1:
            self._table.messages.warn(
                "resources that one step needs for different times are all held for the longest", step.id
            )
        team = tuple(group for part in parts for group in part.team)
        fixed, per_piece = max(part.fixed for part in parts), max(part.per_piece for part in parts)
        return parts[0]._replace(team=team, fixed=fixed, per_piece=per_piece)


def _ways_of_row(teams: tuple[Team, ...], time: Way) -> list[Way]:
    return [time._replace(team=team) for team in dict.fromkeys(teams)]


def _kind_of_resource(cell: object) -> str:
    concepts = meaning_of(cells.text_of(cell)).concepts
    return "worker" if concepts & {"worker", "crew"} else "tool" if "tool" in concepts else "machine"


def _teams(table: Table, machines: Machines) -> list[list[Team]]:
    teams = machines.teams(table, "machine")
    if "group" in table and all(teams):
        table.columns.left_out.update(table.columns.by_field.pop("group"))
    if "group" in table:
        named = {position for position, own in enumerate(teams) if own}
        groups = machines.teams(table, "group", skipping=named)
        teams = [own or other for own, other in zip(teams, groups, strict=True)]
    for at in table.columns.of("alternatives"):
        others = machines.teams(table, "alternatives", at)
        teams = [(own or []) + (more or []) for own, more in zip(teams, others, strict=True)]
    rows = [own or [()] for own in teams]
    for at in table.columns.of("crew"):
        crews = machines.teams(table, "crew", at)
        rows = [[a + b for a in own for b in crew] if crew else own for own, crew in zip(rows, crews, strict=True)]
    return rows


def _times(table: Table, machines: Machines, conventions: Conventions) -> list[Way]:
    """By row, its way of being done, as yet without a team."""
    durations, setups, per_piece = (conventions.spans(table, field) for field in ("duration", "setup", "per piece"))
    bases, by_rate = conventions.numbers(table, "base quantity"), conventions.times_per_piece(table)
    is_each = table.read("basis", _is_per_piece) if "basis" in table else table.read("unit", _unit_is_per_piece)
    written = {field: table.raw(field) for field in _TIME_FIELDS if field in table}
    if "base quantity" in table and "per piece" not in table:
        is_each = [base is not None for base in bases]
    cycles, crews = conventions.numbers(table, "pieces per cycle"), _setup_crews(table, machines)
    days, periods = conventions.kinds_of_days(table, "duration"), conventions.periods(table)
    times = []
    for position, (duration, setup, each) in enumerate(zip(durations, setups, per_piece, strict=True)):
        has_no_run = duration is each is by_rate[position] is None
        is_by_rate = has_no_run and bool(machines.rates)
        if has_no_run and not is_by_rate:
            _report_missing_time(table, position, {field: own[position] for field, own in written.items()})
        if crews[position] and not setup:
            table.messages.warn("a setup crew is not booked for a step with no setup time", table.where(position))
        duration, each = duration or 0, each or 0
        if is_each[position]:
            duration, each = 0, each + duration
        if base := bases[position]:
            each = simplest(Fraction(each, base))
        if not (duration or each):
            each = by_rate[position] or 0
        if cycles[position] and not each:
            duration, each = 0, duration
        valid = None if periods[position] == (datetime.min, datetime.max) else periods[position]
        setup, crew = (setup, crews[position]) if setup else (0, ())
        times.append(Way((), duration + setup, each, setup, crew, cycles[position], is_by_rate, valid, days[position]))
    return times


def _report_missing_time(table: Table, position: int, row: dict[str, object]) -> None:
    """A setup alone is time enough, but a word such as n/a beside it may stand for a time that nobody knew."""
    blanks = {field: cells.loose_text(cell) for field, cell in row.items() if cells.says_nothing(cell)}
    if len(blanks) == len(row):
        field = next(iter(row), "duration")
        table.fail(position, field, f"the {'duration' if field == 'duration' else 'time'} is missing")
    elif word := next((text for text in blanks.values() if any(map(str.isalpha, text))), None):
        cause = f"the time {quoted(word)} counts as 0, so these steps take only their setup; if so, write 0"
        table.messages.warn(cause, table.where(position), concern=Concern.DOUBT)
    elif blanks:
        table.messages.note("These steps have no other time, and take only their setup", table.where(position))


def _setup_crews(table: Table, machines: Machines) -> list[Team]:
    crews = [teams or [()] for teams in machines.teams(table, "setup crew")]
    for position, (crew, *others) in enumerate(crews):
        if others:
            table.fail(position, "setup crew", "a setup has one crew, not a choice of them")
        elif machines_in(crew):
            cause = "is no resource; list it in a resources table with its capacity, and not among the machines"
            table.fail(position, "setup crew", f"{quoted(cells.loose_text(table.raw('setup crew')[position]))} {cause}")
    return [teams[0] for teams in crews]


def _is_per_piece(cell: object) -> bool:
    text = cells.text_of(cell)
    concepts = meaning_of(text).concepts
    if concepts & {"each", "piece", "unit", "item"}:
        return True
    if not (concepts & _PER_LOT or text.casefold() == "fixed"):
        raise InputError(f"{quoted(text)} is neither per piece nor per batch")
    return False


def _unit_is_per_piece(cell: object) -> bool:
    return "each" in meaning_of(f"({cells.loose_text(cell)})").concepts
