"""Changeover tables: the working time that a machine needs between two families of operations."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from isched_core.errors import InputError, located, quoted, suggestion
from isched_core.model.names import checked_fields, checked_names, checked_number, has_length, positions_of
from isched_core.model.units import Number


class ChangeoverTable(NamedTuple):
    """`times[a][b]` leads from `families[a]` to `families[b]`; `initial[b]` comes before a machine's first work."""

    machines: tuple[str, ...]
    families: tuple[str, ...]
    times: tuple[tuple[Number, ...], ...]
    initial: tuple[Number, ...]

    def as_fields(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "initial" or any(value)}


def checked_changeovers(tables: object, machines: Collection[str]) -> tuple[ChangeoverTable, ...]:
    if isinstance(tables, str | Mapping) or not isinstance(tables, Iterable):
        raise InputError(f"changeovers must be a list of tables, not {quoted(tables)}")
    checked: list[ChangeoverTable] = []
    owners: dict[str, int] = {}
    for position, table in enumerate(tables):
        with located(f"changeovers[{position}]"):
            checked.append(_checked_table(table._asdict() if isinstance(table, ChangeoverTable) else table))
            for machine in checked[-1].machines:
                if machine not in machines:
                    raise InputError(f"unknown machine {quoted(machine)}{suggestion(machine, machines)}")
                if owners.setdefault(machine, position) != position:
                    raise InputError(f"{quoted(machine)} is in the table changeovers[{owners[machine]}] already")
    return tuple(checked)


def _checked_table(table: object) -> ChangeoverTable:
    fields = checked_fields(table, ("machines", "families", "times"), ("initial",))
    machines, families = checked_names(fields["machines"], "machine"), checked_names(fields["families"], "family")
    if not machines:
        raise InputError("it names no machine")
    size, rows = len(positions_of(families, "family")), fields["times"]
    initial = [0] * size if fields.get("initial") is None else fields["initial"]
    if not has_length(rows, size) or not all(has_length(row, size) for row in rows):
        raise InputError(f"times must be a {size} by {size} matrix, with a row and a column for each family")
    if not has_length(initial, size):
        raise InputError(f"initial must list {size} times, one for each family")
    *times, first = (tuple([checked_number(time, "a changeover time") for time in row]) for row in (*rows, initial))
    return ChangeoverTable(tuple(dict.fromkeys(machines)), families, tuple(times), first)


def table_of_pairs(machines: tuple[str, ...], pairs: Mapping[tuple[str | None, str], Number]) -> ChangeoverTable:
    """From times by origin and family. An origin of None is the start; a pair that is not given takes no time."""
    families = tuple({family: 0 for pair in pairs for family in pair if family is not None})
    initial, *times = (tuple([pairs.get((origin, to), 0) for to in families]) for origin in (None, *families))
    return ChangeoverTable(machines, families, tuple(times), initial)
