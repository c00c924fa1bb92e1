"""Transport and changeovers: times from one thing to another, as a list or as a labelled matrix."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from math import inf
from typing import NamedTuple, TypeAlias

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import HEADER_SEARCH_ROWS, Columns
from isched_core.bundled.plant.reading.conventions import Conventions
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.layouts import Layout
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.options import UNDECIDED, UNUSED, SheetOptions
from isched_core.bundled.plant.reading.roles import matrix_corners
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import meaning_of
from isched_core.bundled.plant.tables.machines import Machines
from isched_core.errors import InputError, quoted
from isched_core.model.changeovers import ChangeoverTable, table_of_pairs
from isched_core.model.modes import Names
from isched_core.model.units import Number

_INITIAL = ("initial", "start", "idle")
#: Among changeovers, these are families only if they are quoted, or if a step has that family.
SPECIAL_FAMILIES = ("*", *_INITIAL)
# Stands for any other family, since none has this name.
_ANY = ""
#: By the family changed from, which is None at the start, and the family changed to.
_Times: TypeAlias = dict[tuple[str | None, str], Number]


class _Entry(NamedTuple):
    position: int
    column: int
    origin: cells.Name | None
    target: cells.Name
    time: Number


def matrix_table(sheet: Sheet, layout: Layout, messages: Messages, options: SheetOptions) -> Table | None:
    """A table whose `from` is the column of labels, and whose `time` is every column after it."""
    corners = matrix_corners(sheet.rows, options.header or HEADER_SEARCH_ROWS)
    found = ((top, left) for top, left, across, down in corners if across & down and options.header in (None, top + 1))
    if (corner := next(found, None)) is None:
        messages.error(sheet, None, "", f"{layout.role} need the columns from, to and time, or a labelled matrix")
        return None
    top, left = corner
    renamed = {old.casefold(): str(new) for old, new in options.values.get("to", {}).items()}
    headers = [renamed.get(text.casefold(), text) for text in map(cells.loose_text, sheet.rows[top])]
    left_out = {at for at, header in enumerate(headers) if options.columns.get(header) == UNUSED}
    times = [at for at in range(left + 1, len(headers)) if headers[at] and at not in left_out]
    columns = Columns(layout, top, headers, {"from": [left], "to": [], "time": times}, left_out=left_out)
    if set(options.columns.values()) - {UNUSED, UNDECIDED}:
        text = f"{sheet.title} is a matrix, so the fields that the mapping gives its columns do nothing"
        messages.warn_unmapped(text)
    titles = [*(cell for above in sheet.rows[: top + 1] for cell in above[: left + 1]), sheet.name]
    if unit := next(filter(None, (meaning_of(title).unit for title in titles)), None):
        columns.units = dict.fromkeys(times, unit)
    if left and "machine" in layout.fields and "machine" in meaning_of(headers[left - 1]).concepts:
        columns.by_field["machine"] = [left - 1]
    return Table(sheet, columns, messages, options)


def _entries(table: Table, conventions: Conventions, *, origin_required: bool) -> Iterator[_Entry]:
    """A time that is blank or faulty is 0."""
    origins = table.read("from", cells.machine_name, required=origin_required)
    for at in table.columns.of("time"):
        if table.columns.is_matrix:
            targets: Sequence[cells.Name | None] = [cells.machine_name(table.columns.headers[at])] * len(table)
        else:
            targets = table.read("to", cells.machine_name, required=True)
        written = table.raw("time", at)
        for position, time in enumerate(conventions.column(table, "time", at)):
            origin, target = origins[position], targets[position]
            if not target:
                continue
            is_diagonal = table.columns.is_matrix and (origin is None or origin.text == target.text)
            if cells.is_blank(written[position]) and not is_diagonal:
                table.fail(position, "time", "the time is missing; write 0 if there is none", at)
            source = origin if origin and (origin.quoted or not cells.says_nothing(origin.text)) else None
            try:
                yield _Entry(position, at, source, target, conventions.rounded(time or 0))
            except InputError as error:
                table.fail(position, "time", str(error), at)


def read_transport(tables: Sequence[Table], machines: Machines, conventions: Conventions) -> list[list[Number]] | None:
    """A matrix may cover more machines than the plant has, but not fewer. A machine's own entry beats its group's."""
    moves: dict[tuple[str, str], Number] = {}
    # For each pair, how many pairs the entry covers that gave its time.
    breadths: dict[tuple[str, str], int] = {}
    for table in tables:
        for position, at, origin, target, time in _entries(table, conventions, origin_required=True):
            origins = _members(machines, table, position, "from", origin)
            pairs = list(product(origins, _members(machines, table, position, "to", target)))
            for pair in (pair for pair in pairs if pair[0] != pair[1] or len(pairs) == 1):
                if len(pairs) < breadths.get(pair, inf):
                    moves[pair], breadths[pair] = time, len(pairs)
                elif len(pairs) == breadths[pair] and time != moves[pair]:
                    cause = f"an earlier entry gives {moves[pair]} from {pair[0]} to {pair[1]}"
                    table.fail(position, "time", cause, at)
    if tables[0].columns.is_matrix and not tables[1:]:
        _require_every_machine(tables[0], machines)
    elif one_way := [pair for pair, time in moves.items() if time and pair[::-1] not in moves]:
        machines.messages.warn(
            f"transport is given from {' to '.join(one_way[0])} but not back; pairs that are not listed take no time"
        )
    return [[moves.get((origin, to), 0) for to in machines.names] for origin in machines.names] if moves else None


def _members(machines: Machines, table: Table, position: int, field: str, name: cells.Name | None) -> Names:
    try:
        return machines.members(name.text) if name else ()
    except InputError as error:
        if not table.columns.is_matrix:
            table.fail(position, field, str(error))
        return ()


def _require_every_machine(table: Table, machines: Machines) -> None:
    across = [cells.label_of(table.columns.headers[at]) for at in table.columns.by_field["time"]]
    for side, labels in (("column", across), ("row", list(map(cells.label_of, table.raw("from"))))):
        covered = {name for label in map(machines.respelled, labels) for name in machines.groups.get(label, [label])}
        for machine in machines.names.keys() - covered:
            hint = table.messages.hint(machine, set(labels) - machines.names.keys())
            table.fail_header(f"the matrix has no {side}s for the machine {quoted(machine)}{hint}")


def read_changeovers(
    tables: Sequence[Table], machines: Machines, leading: Names, families: Collection[str], conventions: Conventions
) -> list[ChangeoverTable]:
    """`leading` are the machines that stand first in some mode. Machines with the same times share a table."""
    by_owner: dict[Names | None, _Times] = {}
    unlisted = NearNames(set(families) - changeover_names(tables))

    def family(name: cells.Name) -> str:
        text = name.text if name.quoted else unlisted.respelled(name.text, machines.messages)
        return _ANY if text == "*" and not name.quoted and text not in families else text

    for table in tables:
        owners = table.read("machine", machines.named) if "machine" in table else [_owner(table, machines)] * len(table)
        entries = _entries(table, conventions, origin_required=False)
        for position, at, origin, target, time in sorted(entries, key=lambda entry: entry[:2]):
            if origin and not origin.quoted and origin.text.casefold() in _INITIAL and family(origin) not in families:
                origin = None
            pair = family(origin) if origin else None, family(target)
            pairs = by_owner.setdefault(owners[position], {})
            if pairs.setdefault(pair, time) != time:
                table.fail(position, "time", f"an earlier entry gives {pairs[pair]} for this change", at)
    sources = grouped((machine, owner) for owner in by_owner for machine in (leading if owner is None else owner))
    sharing = grouped((tuple(owners), machine) for machine, owners in sources.items())
    found = []
    for shared, names in sharing.items():
        # The entries for fewer machines come last, and so win.
        broad_first = sorted(shared, key=lambda owner: -len(owner or machines.names) - (owner is None))
        pairs_of = {pair: time for owner in broad_first for pair, time in by_owner[owner].items()}
        found.append(table_of_pairs(tuple(names), _spelled_out(pairs_of, families)))
    _warn_of_gaps(tables[0].messages, by_owner.values(), families)
    return found


def changeover_names(tables: Sequence[Table]) -> set[str]:
    """All that the tables change from or to."""
    across = (table.columns.headers if table.columns.is_matrix else table.raw("to") for table in tables)
    columns = (*across, *(table.raw("from") for table in tables))
    return {cells.label_of(cell) for column in columns for cell in set(column)} - {""}


def _spelled_out(pairs: _Times, families: Collection[str]) -> _Times:
    """`*` is any other family. A pair that is named beats it, and the family changed to beats the one changed from."""
    listed = dict.fromkeys([*(name for pair in pairs for name in pair), *families])
    names, found = [name for name in listed if name], _Times()
    for (origin, target), time in sorted(pairs.items(), key=lambda entry: (entry[0][1] != _ANY, entry[0][0] != _ANY)):
        origins: Sequence[str | None] = names if origin == _ANY else [origin]
        targets = names if target == _ANY else [target]
        found |= {(a, b): time for a in origins for b in targets if a != b or _ANY not in (origin, target)}
    return found


def _owner(table: Table, machines: Machines) -> Names | None:
    """The machine of a table without such a column is named in its corner or at the end of its name, or is any."""
    corner = table.header("from") if table.columns.is_matrix else ""
    name = table.sheet.name.replace("_", " ")
    for known in sorted([*machines.groups, *machines.names], key=len, reverse=True):
        if corner.split(" (")[0] == known or f" {known.replace('_', ' ')} " in f" {name} ":
            return machines.members(known)
    return None


def _warn_of_gaps(messages: Messages, lists: Collection[_Times], families: Collection[str]) -> None:
    listed = {family: None for pairs in lists for pair in pairs for family in pair if family is not None}
    if not families or listed.keys().isdisjoint([_ANY, *families]):
        messages.warn("the changeovers have no effect, since no step has one of their families; add a family column")
    elif _ANY not in listed and (lacking := [quoted(family) for family in families if family not in listed]):
        messages.warn("the changeovers lack these families, which therefore need none", *lacking)
    for pairs in () if _ANY in listed else lists:
        if one_way := [f"{quoted(b)} to {quoted(a)}" for a, b in pairs if a is not None and (b, a) not in pairs]:
            messages.warn("changeovers that are listed in one direction only take no time in the other", *one_way)
