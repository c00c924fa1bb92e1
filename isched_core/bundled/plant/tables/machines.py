"""The machines table, and what a name in any other table stands for: a machine, or any one of a group."""

import re
from collections.abc import Container
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.lexicon import set_of
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.near_names import NearNames, lookalikes
from isched_core.bundled.plant.reading.numbers import Exact, simplest
from isched_core.bundled.plant.reading.shares import shares
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.resources import read_resources
from isched_core.errors import InputError, quoted
from isched_core.model.modes import Names
from isched_core.model.units import MAX_MACHINES
from isched_core.notes import Concern


class Demand(NamedTuple):
    resource: str
    amount: Exact


#: One machine from each of these groups, and these amounts of resources, held together.
Team: TypeAlias = tuple[Names | Demand, ...]

_COUNTED = re.compile(r"(\d{1,6}(?:[.,]\d{1,3})?) ?[x×*]? +(.+)")
_DOWN = set_of("down broken breakdown maintenance repair offline unavailable inactive out defekt 故障 停机 维修")
_UP = set_of("up ok available running idle active busy online operational working setup in ready aktiv 正常 运行 空闲")
_ADVICE = "write A+B for both, A|B for either, or the name in single quotes"


def machines_in(team: Team) -> tuple[Names, ...]:
    return tuple(part for part in team if not isinstance(part, Demand))


class Machines:
    def __init__(
        self, table: Table | None, conventions: Conventions, messages: Messages, resources: Table | None = None
    ) -> None:
        self.messages = messages
        self.names: dict[str, None] = {}
        self.groups: dict[str, dict[str, None]] = {}
        #: By machine: the calendars that it names, and its position in the table.
        self.calendars: dict[str, tuple[list[str], int]] = {}
        self.table = table
        # A table that gives groups or calendars is meant to list all machines, so a name that it lacks is an error.
        self._lists_all = table is not None and ("group" in table or "calendar" in table) and not table.sheet.is_change
        self._in_routings: dict[str, tuple[Table, int]] = {}
        #: By machine: its efficiency, its time for a piece, and what it holds if it is a batch machine.
        self.efficiencies: dict[str, Exact] = {}
        self.rates: dict[str, Exact] = {}
        self.loads: dict[str, Exact] = {}
        self.down: set[str] = set()
        #: By machine, the one that `add_copy` has added.
        self.copies: dict[str, str] = {}
        if table is not None:
            self._read(table, conventions)
            self._read_properties(table, conventions)
        self.resource_table = resources
        taken = {*self.names, *self.groups}
        self.resources = {} if resources is None else read_resources(resources, conventions, taken)
        used = [names for names, _ in self.calendars.values()]
        used += [share.calendars for shares in self.resources.values() for share in shares]
        #: The calendars that machines and resources name.
        self.calendar_names = {name for names in used for name in names}
        self._listed = NearNames({*self.names, *self.groups, *self.resources})

    def _read(self, table: Table, conventions: Conventions) -> None:
        names, counts = table.read("machine", cells.machine_name, required=True), conventions.numbers(table, "count")
        groups, calendars = table.read("group", cells.names_in), table.read("calendar", cells.names_in)
        first_counts: dict[str, int] = {}
        for position, (name, count) in enumerate(zip(names, counts, strict=True)):
            if count is not None and (type(count) is not int or count > MAX_MACHINES):
                table.fail(position, "count", f"it must be a whole number of machines, up to {MAX_MACHINES:,}")
            elif name:
                table.spelling(position, "machine", "machine", name)
                if not name.quoted and cells.says_total(name.text):
                    text = "a row that may hold totals is taken for a machine"
                    self.messages.warn(text, table.where(position), concern=Concern.DOUBT)
                count = first_counts.get(name.text, 1) if count is None else count
                if first_counts.setdefault(name.text, count) != count:
                    table.fail(position, "count", f"an earlier row gives {quoted(name.text)} another count")
                self._add(name.text, count, groups[position] or [], calendars[position] or [], position)
        if clashes := [group for group, members in self.groups.items() if group in self.names and group not in members]:
            advice = table.replacing("machine", {name: f"machine {name}" for name in clashes})
            cause = f"{quoted(clashes[0])} is a machine, and also a group of other machines; rename one"
            table.fail_header(f"{cause}, or if the other tables mean the group, {advice}")

    def _read_properties(self, table: Table, conventions: Conventions) -> None:
        names = [name and self.groups.get(name.text, [name.text]) for name in table.read("machine", cells.machine_name)]
        for field, values, found in (
            ("efficiency", shares(table, "efficiency", conventions), self.efficiencies),
            ("rate", conventions.times_per_piece(table), self.rates),
            ("load", conventions.numbers(table, "load"), self.loads),
        ):
            for position, (members, value) in enumerate(zip(names, values, strict=True)):
                if value == 0:
                    table.fail(
                        position, field, "it must be more than 0; a machine that cannot work has the status down"
                    )
                if value and any(found.setdefault(member, value) != value for member in members or ()):
                    table.fail(position, field, f"an earlier row gives this machine another {field}")
        for members, status in zip(names, table.read_optional("status", cells.text_of), strict=True):
            if (word := re.split(r"[ _-]", (status or "up").casefold())[0]) in _DOWN:
                self.down.update(members or ())
            elif word not in _UP:
                self.messages.warn(
                    "these statuses are not known to mean down, so their machines get work", quoted(status)
                )
        if self.down:
            self.messages.note("These machines are down, and get no work", *sorted(self.down))

    def _add(self, name: str, count: int, groups: list[str], calendars: list[str], position: int) -> None:
        members = dict.fromkeys([name] if count == 1 else [f"{name} {number + 1}" for number in range(count)])
        self.names |= members
        for group in groups + [name] * (count != 1):
            self.groups.setdefault(group, {}).update(members)
        for member in members if calendars else ():
            self.calendars.setdefault(member, ([], position))[0].extend(calendars)

    def add_copy(self, name: str) -> None:
        """One more machine like this one, which is not down. From now on, the name stands for either."""
        self.copies[name] = copy = f"{name} (new)"
        self.names |= dict.fromkeys([name, copy])
        self.groups.setdefault(name, {name: None})
        for members in self.groups.values():
            members.update({copy: None} if name in members else {})
        properties: list[dict[str, Any]] = [self.calendars, self.efficiencies, self.rates, self.loads]
        for by_machine in properties:
            by_machine.update({copy: by_machine[name]} if name in by_machine else {})

    def teams(
        self, table: Table, field: str, at: int | None = None, skipping: Container[int] = ()
    ) -> list[list[Team] | None]:
        """For a routing: each cell's alternatives. Machines that are new become known."""
        texts = {cells.loose_text(cell) for cell in set(table.raw(field, at))}
        has_lists = any(len(cells.bracketed_items(text) or ()) > 1 for text in texts)
        parsed = table.read_optional(field, lambda cell: self._parse(cell, has_lists, "crew" in field), at=at)
        parsed = [None if position in skipping else teams for position, teams in enumerate(parsed)]
        known: dict[int, list[Team]] = {}
        for position, teams in enumerate(parsed):
            if teams and id(teams) not in known:
                known[id(teams)] = [
                    tuple(part for name in team for part in self._parts(name, table, position, field)) for team in teams
                ]
        return [known.get(id(teams)) for teams in parsed]

    def _parse(self, cell: object, has_lists: bool, is_crew: bool) -> list[list[cells.Name]]:
        text = cells.text_of(cell)
        if text in self.names or text in self.groups or self._demand(text):
            return [[cells.machine_name(cell)]]
        items = cells.bracketed_items(text) if has_lists else None
        parts = cells.split(text, cells.LIST_SEPARATORS) if items is None else items
        if is_crew and parts[1:] and all(self._demand(part.strip()) for part in parts):
            return [list(map(cells.machine_name, parts))]
        if parts[1:]:
            self.messages.note("A list of machines means any one of them (A+B would hold both)", quoted(text))
        teams = [team for part in parts if not cells.is_blank(part) for team in cells.machine_teams(part)]
        for team in teams:
            if any(not name.quoted and cells.says_nothing(name.text) for name in team):
                raise InputError(f"{quoted(text)} does not clearly name its machines; {_ADVICE}")
            if any(team.count(name) > 1 and name.text not in self.groups for name in team):
                raise InputError("a machine is named twice")
        return teams

    def _demand(self, text: str) -> Demand | None:
        match = _COUNTED.fullmatch(text) if self.resources and text not in self.resources else None
        name = self._listed.respelled(cells.name_of(match[2]).text if match else text, self.messages)
        amount = simplest(Fraction(match[1].replace(",", "."))) if match else 1
        return Demand(name, amount) if name in self.resources else None

    def _parts(self, name: cells.Name, table: Table, position: int, field: str) -> Team:
        """`2 Fitters` are an amount of a resource, or else two members of a group."""
        if not name.quoted:
            name = cells.Name(self._listed.respelled(name.text, self.messages))
        if (not name.quoted or name.text in self.resources) and (demand := self._demand(name.text)):
            return (demand,)
        if name.text not in self.names and (match := _COUNTED.fullmatch(name.text)) and not name.quoted:
            if match[2] in self.groups and match[1].isdecimal() and 0 < int(match[1]) <= len(self.groups[match[2]]):
                return (tuple(self.groups[match[2]]),) * int(match[1])
            if "crew" in field:
                hint = self.messages.hint(match[2], self.resources)
                table.fail(position, field, f"a resources table must give the capacity of {quoted(match[2])}{hint}")
                return ()
        if field == "crew" and self.resources and name.text not in self.names and name.text not in self.groups:
            self.messages.warn("these crews are no resources, so each is planned as one machine", quoted(name.text))
        return (self._register(name, table, position, field),)

    def _register(self, name: cells.Name, table: Table, position: int, field: str) -> Names:
        if name.text in self.groups:
            if not self.groups[name.text]:
                table.fail(position, field, f"the machines table counts no {quoted(name.text)}")
            return tuple(self.groups[name.text]) or (name.text,)
        if name.text not in self.names and self._lists_all:
            table.fail(position, field, self._unknown(name.text))
            return (name.text,)
        if name.text not in self.names and self.table is not None:
            self.messages.warn("the machines table lacks these, so there is one of each", quoted(name.text))
        spelled = table.spelling(position, field, "machine", name)
        self.names[spelled] = None
        if not name.quoted:
            self._in_routings.setdefault(spelled, (table, position))
        return (spelled,)

    def _unknown(self, name: str) -> str:
        kind = "machine or group" if self.groups else "machine"
        return f"unknown {kind} {quoted(name)}{self.messages.hint(name, [*self.groups, *self.names, *self.resources])}"

    @cached_property
    def _known(self) -> NearNames:
        return NearNames({*self.names, *self.groups, *self.resources})

    def respelled(self, name: str) -> str:
        """The name as the plant spells it. For tables that are read after the routings."""
        return self._known.respelled(name, self.messages)

    def members(self, name: str) -> Names:
        """Raises for a name that no routing and no machines table has."""
        name = self.respelled(name)
        if name not in self.groups and name not in self.names:
            raise InputError(self._unknown(name))
        return tuple(self.groups.get(name, [name]))

    def named(self, cell: object, *, or_resources: bool = False) -> Names | None:
        """All machines that a cell of a calendar or changeover table names; None if it stands for every one."""
        name = self.respelled(cells.machine_name(cell).text)
        if or_resources and name in self.resources:
            return (name,)
        if name in self.names or name in self.groups:
            return self.members(name)
        if cells.says_nothing(cell) or name.casefold() in ("all", "*", "alle", "全部"):
            return None
        parts = cells.split(cells.text_of(cell), cells.LIST_SEPARATORS + cells.MACHINE_SEPARATORS)
        return tuple({member: 0 for part in parts for member in self.members(cells.machine_name(part).text)})

    def on_calendar(self, cell: object) -> Names:
        """The machines that work by a calendar, and the resources that work by no other."""
        name = NearNames(self.calendar_names).respelled(cells.machine_name(cell).text, self.messages)
        found = [machine for machine, (own, _) in self.calendars.items() if name in own]
        for resource, rows in self.resources.items():
            calendars = {calendar for share in rows for calendar in share.calendars or [""]}
            if calendars == {name}:
                found.append(resource)
            elif name in calendars:
                text = "a break of one calendar does not lessen a resource that has several"
                self.messages.warn(text, quoted(resource))
        if name not in self.calendar_names:
            self.messages.warn("no machine has these calendars, so their breaks stop nothing", quoted(name))
        return tuple(found)

    def check_spellings(self) -> None:
        """Reports names in the routings that may be lists of machines, or second spellings of a machine."""
        for pair in lookalikes(self._in_routings):
            self.messages.warn(f"{pair} are planned as two machines")
        for name, (table, position) in self._in_routings.items():
            if "/" in name and all(part.strip() in self.names for part in name.split("/")):
                table.fail(position, "machine", f"{quoted(name)} names several machines; {_ADVICE}")
            elif " " in name and all(part in self.names for part in name.split()):
                self.messages.warn(f"each of these is planned as one machine; if it is a list, {_ADVICE}", quoted(name))
