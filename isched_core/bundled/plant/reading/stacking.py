"""Tables of one role, read as one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, compress, product
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import Columns
from isched_core.bundled.plant.reading.layouts import OWNERS
from isched_core.bundled.plant.reading.roles import role_of_name
from isched_core.bundled.plant.reading.sheet import Sheet, joint_delimiter
from isched_core.bundled.plant.reading.table import Table
from isched_core.errors import listed, quoted
from isched_core.notes import Concern

# These decide how steps are ordered, which must be one way for all.
_STRUCTURE = (*OWNERS, "step", "successor", "predecessors")
_SWITCHES = ("parallel_steps", "alternatives")


def stacked(parts: Sequence[Table]) -> Table | None:
    return _Stack(parts) if parts[1:] else next(iter(parts), None)


class _Stack(Table):
    """Its errors name the part, the row and the column that they come from."""

    def __init__(self, parts: Sequence[Table]) -> None:
        first, sheets = parts[0], [part.sheet for part in parts]
        rows, place = [row for sheet in sheets for row in sheet.rows], " and ".join(sheet.title for sheet in sheets)
        self.sheet = Sheet(rows, first.sheet.name, place, joint_delimiter(sheets))
        self.messages, self.layout, self.options = first.messages, first.layout, replace(first.options, values={})
        self.columns, self._by_column = Columns(self.layout, -1, []), {}
        self.rows = [row for part in parts for row in part.rows]
        self._origins = [(part, position) for part in parts for position in range(len(part))]
        # Times in different units get columns of their own, which add up as any others do.
        sources: dict[tuple[str, int, str | None, bool], dict[Table, int]] = {}
        for part in parts:
            for field, found in part.columns.by_field.items():
                has_unit = field in (*self.layout.spans, *self.layout.moments, "rate", "from", "to")
                for count, at in enumerate(found):
                    unit = part.columns.units.get(at) if has_unit else None
                    is_working = field in self.layout.spans and at in part.columns.in_working_days
                    sources.setdefault((field, count, unit, is_working), {})[part] = at
        self._sources = list(sources.values())
        for at, ((field, count, unit, is_working), own) in enumerate(sources.items()):
            giver, column = next(iter(own.items()))
            self.columns.headers.append(giver.columns.headers[column])
            self.columns.by_field.setdefault(field, []).append(at)
            self.columns.ranks.setdefault(field, giver.columns.ranks.get(field, 0))
            self.columns.units |= {at: unit} if unit else {}
            self.columns.in_working_days |= {at} if is_working else set()
            pieces = (part.raw(field, own[part]) if part in own else [None] * len(part) for part in parts)
            self._by_column[at] = list(chain.from_iterable(pieces))
            if len(self.columns.by_field[field]) > count + 1 and field not in self.layout.spans:
                self.fail_header(f"they give the {field} in different units; a query can convert one")
        #: For the rows of changes that fill in one of the plant's: that row's key and place.
        self.changed_rows: dict[tuple[Table, int], str] = {}
        if any(part.sheet.is_change for part in parts):
            self._take_changes()

    def _take_changes(self) -> None:
        """A change's row for a machine, an item, an order line or a PO that the plant has fills in that row."""
        fields = {
            "machines": ("machine",),
            "items": ("item",),
            "orders": self.layout.key,
            "receipts": ("po", "item"),
        }.get(self.layout.role, ())
        keys = list(zip(*map(self.cell_texts, fields), strict=True))
        own = [position for position in range(len(keys)) if not self.part_at(position).sheet.is_change]
        changes = [position for position, key in enumerate(keys) if key[0] and self.part_at(position).sheet.is_change]
        for position, earlier in product(changes, own):
            if all(map(_agrees, fields, keys[position], keys[earlier])):
                name = "/".join(filter(None, keys[position]))
                self.changed_rows[self._origins[position]] = f"{name} ({self.where(earlier)})"
                for found in self.columns.by_field.values():  # a time may have a column for each unit
                    if not all(cells.is_blank(self._by_column[at][position]) for at in found):
                        for column in map(self._by_column.__getitem__, found):
                            column[earlier] = column[position]
        columns: list[list[Any]] = [self.rows, self._origins, *self._by_column.values()]
        kept = [origin not in self.changed_rows for origin in self._origins]
        for values in columns:
            values[:] = compress(values, kept)

    def fail(self, position: int, field: str, cause: str, at: int | None = None) -> None:
        part, own = self._origins[position]
        if field in self and field not in part:
            having = next(iter(self._sources[self.columns.by_field[field][0]])).sheet.title
            cause += f"; it adds up with {having}, which has a column for the {field}, so it needs one too"
        part.fail(own, field, cause, None if at is None else self._sources[at].get(part))

    def where(self, position: int) -> str:
        part, own = self._origins[position]
        return part.where(own)

    def part_at(self, position: int) -> Table:
        return self._origins[position][0]


def _agrees(field: str, new: str, old: str) -> bool:
    return new in ("", old) or (field == "po" and cells.step_key(new) == cells.step_key(old))


def meanings(change: Table, stack: Table | None) -> list[str]:
    """What the rows of a change were taken to mean."""
    role, filled = change.layout.role, stack.changed_rows if isinstance(stack, _Stack) else {}
    changed = [text for (part, _), text in filled.items() if part is change]
    count = len(change) - len(changed)
    advice = "; one with a known PO number would replace that one" * (role == "receipts")
    added = [f"adds {count} row{'s' * (count > 1)} to the {role}, beside those that are there{advice}"] * bool(count)
    return [f"changes the {role}: {listed(changed)}"] * bool(changed) + added


def check_that_they_add_up(parts: Sequence[Table]) -> None:
    """For two or more tables of one role."""
    first, role = parts[0], parts[0].layout.role
    titles = [part.sheet.title for part in parts]
    if all(part.sheet.role or part.options.role or role_of_name(part.sheet.name) == role for part in parts):
        first.messages.note(f"These tables of {role} add up", *titles)
    else:
        text = f"these tables all look like {role}, and add up; a mapping can give each that role, or leave one out"
        first.messages.warn(text, *titles, concern=Concern.DOUBT)
    owners: dict[tuple[str, ...], Table] = {}
    for part in parts:
        unlike = [f"a column for the {field}" for field in _STRUCTURE if (field in first) != (field in part)]
        unlike += [key for key in _SWITCHES if getattr(first.options, key) != getattr(part.options, key)]
        if role == "routings" and unlike:
            _refuse(first, part, f"only one has {unlike[0]}")
        keys = _keys(part)
        if shared := [key for key in keys if key in owners]:
            other, examples = owners[shared[0]], listed(quoted("/".join(filter(None, key))) for key in shared)
            if role == "stock" or (role == "orders" and "order" not in part):
                text = f"{other.sheet.title} and {part.sheet.title} list the same items, and both count"
                part.messages.warn(f"{text}: {examples}")
            else:
                _refuse(other, part, f"both have {examples}")
        owners |= dict.fromkeys(keys, part)


def _keys(table: Table) -> list[tuple[str, ...]]:
    """What the rows are about. Two tables that share a key are more often a copy and its original than two halves."""
    fields = OWNERS if table.layout.role == "routings" else table.layout.key
    if table.layout.role == "routings" and not any(field in table for field in fields):
        fields = ("operation", "step")
    rows = zip(*map(table.cell_texts, fields), strict=True)
    return [key for key in dict.fromkeys(rows) if any(key)]


def _refuse(one: Table, other: Table, reason: str) -> None:
    role = one.layout.role
    pick = "pick one with FILE#SHEET, " * (role == "routings")
    cause = f"{one.sheet.title} and {other.sheet.title} each hold {role}, but do not add up, since {reason}"
    one.messages.error(None, None, "", f"{cause}; {pick}leave one out in a mapping, or unite them in a query")
