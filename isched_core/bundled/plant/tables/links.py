"""Routings in which each operation names its successor or predecessors, or in which there is no order at all."""

import re
from collections.abc import Sequence
from itertools import pairwise

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.near_names import NearNames
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables.column_meanings import LINKS, is_linked
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import InputError, quoted

_END_MARKERS = ("0", "-1", "end", "[]", "{}", "()")
_ONE_NUMBERED_NAME = re.compile(r"[\w ./-]*\d", re.ASCII)
_NAME_RANK = 3


def references(cell: object) -> list[cells.Name]:
    text = cells.text_of(cell)
    parts = cells.split(text, cells.LIST_SEPARATORS) if (items := cells.bracketed_items(text)) is None else items
    return [cells.name_of(part) for part in parts if not cells.is_blank(part)]


def referenced(table: Table) -> set[str]:
    texts = (text for text in table.distinct(*LINKS) if not cells.says_nothing(text))
    return {cells.without_decimal_zero(name.text) for text in texts for name in references(text)} - set(_END_MARKERS)


class Links:
    """Rows with one name in one order are the modes of one operation."""

    def __init__(self, table: Table, orders: Sequence[str | None], items: Sequence[str | None]) -> None:
        self._table = table
        self.key_field = self._key_field(orders, items)
        self._names = table.names(self.key_field, required=True)
        self.routes = self._group_rows(orders, items)
        self._steps = sorted((step for route in self.routes for step in route.steps), key=lambda step: step.positions)
        self._by_name = grouped((step.name, step) for step in self._steps)
        self._by_owner = grouped(((step.route.order, step.name), step) for step in self._steps)
        self._qualify_ids()
        self._by_id = {step.id: step for step in self._steps}
        self._known = NearNames(self._by_name)
        self._link()

    def _key_field(self, orders: Sequence[str | None], items: Sequence[str | None]) -> str:
        """Of a step and an operation column, the one that the links name and that tells the steps apart."""
        table = self._table
        fields = [field for field in ("operation", "step") if field in table]
        if not fields:
            table.fail_header(f"no column names the operations; {table.columns.remedy('operation')}")
        if len(fields) < 2:
            return fields[0] if fields else "operation"
        names, numbers, wanted = table.texts("operation"), table.texts("step"), referenced(table)
        if lead := len(wanted & set(names)) - len(wanted & set(numbers)):
            return "operation" if lead > 0 else "step"
        numbered = {row for row in zip(orders, items, names, numbers, strict=True) if row[-1]}
        is_repeated = len({row[:-1] for row in numbered}) < len(numbered)
        return "step" if is_repeated or table.columns.ranks["operation"] >= _NAME_RANK else "operation"

    def _group_rows(self, orders: Sequence[str | None], items: Sequence[str | None]) -> list[Route]:
        table = self._table
        rows = list(zip(self._names, orders, items, strict=True))
        orders_of = grouped((name.text, order) for name, order, _ in rows if name and order)
        items_of = grouped(((order, name.text), item) for name, order, item in rows if name and item)
        texts = {name.text for name in self._names if name}
        # Whether two names differ only in case or spacing. Folding them as one text is several times faster.
        has_variants = len(set("".join("\0".join(texts).casefold().split()).split("\0"))) != len(texts)
        routes: dict[tuple[str | None, str | None], Route] = {}
        steps: dict[tuple[str | None, str | None, str], Step] = {}
        for position, (name, order, item) in enumerate(rows):
            if name is None:
                continue
            # A further mode's row may leave these blank, as it may the successor.
            if orders_of and not order:
                order = self._only(orders_of.get(name.text, ()), position, "order" if "order" in table else "product")
            if items_of and not item:
                item = self._only(items_of.get((order, name.text), ()), position, "item")
            if (step := steps.get((order, item, name.text))) is None:
                if has_variants:
                    table.spelling(position, self.key_field, f"operation of {order} {item}", name)
                route = routes.get((order, item)) or routes.setdefault((order, item), Route(order, item))
                step = steps[order, item, name.text] = Step(route, name.text, [], name.text)
                route.steps.append(step)
            step.positions.append(position)
        return list(routes.values())

    def _qualify_ids(self) -> None:
        """Where a name stands for several steps, ids say the order, and the item if that is not enough."""
        by_item = len(self._by_owner) < len(self._steps)
        for step in self._steps if len(self._by_name) < len(self._steps) else ():
            step.id = "/".join(filter(None, [step.route.order, step.route.item if by_item else None, step.name]))

    def _only(self, owners: Sequence[str], position: int, field: str) -> str | None:
        if len(set(owners)) > 1:
            name = quoted(getattr(self._names[position], "text", ""))
            self._table.fail(position, field, f"the {field} is missing, and several have an operation {name}")
        return min(owners, default=None)

    def _link(self) -> None:
        table = self._table
        for field in (field for field in reversed(LINKS) if field in table):
            written = table.raw(field)
            for step in self._steps:
                for other in self._agreed(step, field, written):
                    earlier, later = (step, other) if field == "successor" else (other, step)
                    later.predecessors.append(earlier)
        if "step" in table and is_linked(table):
            self._warn_of_loose_steps()

    def _agreed(self, step: Step, field: str, written: Sequence[object]) -> list[Step]:
        table, first = self._table, None
        found: list[Step] = []
        for position in step.positions:
            try:
                others = [] if cells.is_blank(written[position]) else self._named(step, written[position])
            except InputError as error:
                table.fail(position, field, str(error))
                continue
            if others and first is None:
                found, first = others, position
            elif others and first is not None and set(others) != set(found):
                given = quoted("; ".join(other.id for other in found))
                cause = f"{quoted(step.id)} has the {field} {given} in row {table.rows[first] + 1}; its rows must agree"
                table.fail(position, field, cause + owner_advice(step))
        return found

    def _named(self, step: Step, cell: object) -> list[Step]:
        text = cells.text_of(cell)
        if _ONE_NUMBERED_NAME.fullmatch(text) and (only := self._find(step, text)):
            return [only]
        whole_name = cells.name_of(cell)
        names = [name.text for name in references(cell)]
        found = [self._find(step, name) for name in names]
        whole = self._find(step, whole_name.text) if names != [whole_name.text] else None
        if whole and not getattr(self._names[whole.positions[0]], "quoted", False):
            if found[1:] and all(found):
                raise InputError(f"{quoted(text)} is an operation and also a list of operations; quote the names")
            return [whole]
        if not any(found) and (cells.says_nothing(text) or cells.without_decimal_zero(text.casefold()) in _END_MARKERS):
            return []
        words = text.replace("|", " ").split()
        if found == [None] and all(spaced := [self._find(step, word) for word in words]):
            names, found = words, spaced
        if not all(found):
            found = [self._find(step, self._known.respelled(name, self._table.messages)) for name in names]
        if unknown := [name for name, match in zip(names, found, strict=True) if match is None]:
            hinted = (quoted(name) + self._table.messages.hint(name, self._by_name) for name in unknown)
            raise InputError("; ".join(f"unknown operation {name}" for name in hinted))
        return list(dict.fromkeys(filter(None, found)))

    def _find(self, step: Step, name: str) -> Step | None:
        """In the same item or order if it is there, otherwise anywhere."""
        for text in (name, cells.without_decimal_zero(name)):
            near = self._by_owner.get((step.route.order, text), [])
            near = [other for other in near if other.route is step.route] or near
            others = near or ([self._by_id[text]] if text in self._by_id else self._by_name.get(text))
            if others and others[1:]:
                raise InputError(f"{quoted(text)} is in several other products; write, say, {quoted(others[0].id)}")
            if others:
                if not near and text not in self._by_id and step.route.order:
                    crossing = f"{quoted(step.id)} to {quoted(others[0].id)}"
                    self._table.messages.warn(
                        "some links lead to an operation of another product; their own has no such one", crossing
                    )
                return others[0]
        return None

    def _warn_of_loose_steps(self) -> None:
        followed = {before for step in self._steps for before in step.predecessors}
        for route in self.routes:
            for earlier, later in pairwise(route.steps if route.item or not followed else ()):
                if earlier not in followed and not later.predecessors and (route.order or route.item):
                    text = "only the precedence column orders steps, not their numbers, so these are independent"
                    self._table.messages.warn(text, f"{quoted(earlier.id)} and {quoted(later.id)}")


def owner_advice(step: Step) -> str:
    advice = " (if they belong to different orders, name the order in every row of an order column)"
    return "" if step.route.order or step.route.item else advice
