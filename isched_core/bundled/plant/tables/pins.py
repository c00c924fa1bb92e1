"""The pins table: operations that stay where the planner has put them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.finder import Finder
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import InputError, quoted
from isched_core.model.modes import machines_of
from isched_core.model.names import renumbered
from isched_core.model.operation import Operation, Pin
from isched_core.model.supply import Entry


def with_pins(
    operations: Sequence[Operation],
    table: Table,
    conventions: Conventions,
    entries: Mapping[str, Entry],
    *,
    is_lenient: bool = False,
) -> list[Operation]:
    """`is_lenient` leaves out the pins of unknown operations, where a plan may still bring further lots."""
    by_id, pinned = {op.id: op for op in operations}, set()
    finder = Finder(entries, {op.id: op.description for op in operations}, table.messages, "the pins")
    teams = table.read_optional("machine", _team)
    rows = zip(finder.keys(table), teams, conventions.moments(table, "start"), strict=True)
    for position, (key, named, start) in enumerate(rows):
        try:
            if (is_lenient and not finder.matches(key)) or (id := finder.id_of(key)) is None:
                continue
            if id in pinned:
                raise InputError(f"an earlier row pins {quoted(id)} too")
            pinned.add(id)
            if start is not None and start < 0:
                table.messages.warn("pins from before the plan's start are left out", quoted(id))
                continue
            machines = named and _machines(by_id[id], named, table.messages)
            by_id[id] = replace(by_id[id], pin=Pin(None if start is None else conventions.rounded(start), machines))
        except InputError as error:
            table.fail(position, "", str(error))
    return list(by_id.values())


def _team(cell: object) -> tuple[str, ...]:
    team, *others = cells.machine_teams(cell)
    if others:
        raise InputError("a pin needs the chosen machines, not a choice with |")
    return tuple(name.text for name in team)


def _machines(op: Operation, named: tuple[str, ...], messages: Messages) -> tuple[str, ...]:
    """A pin may name the lathe and not its setter, if there is no choice of setter."""
    possible = machines_of(op.modes)
    named = tuple(renumbered(NearNames(possible).respelled(name, messages), possible) for name in named)
    teams = {frozenset(mode.machines): mode.machines for mode in op.modes if set(named) <= set(mode.machines)}
    if frozenset(named) in teams or len(teams) == 1:
        return teams.get(frozenset(named)) or next(iter(teams.values()))
    choice = " or ".join("+".join(team) for team in list(teams.values())[:4])
    cause = f"also needs a crew: pin it to {choice}" if teams else f"cannot run on {'+'.join(named)}"
    raise InputError(f"{quoted(op.id)} {cause}")
