"""Routings without a precedence column: steps follow their numbers, or else their rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.layouts import OWNERS
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.reading.words import UNKNOWN, meaning_of
from isched_core.bundled.plant.tables.steps import Route, Step
from isched_core.errors import quoted
from isched_core.notes import Concern

_NUMBER = re.compile(r"-?\d{1,30}([.,]\d{1,30})?", re.ASCII)


def chained_routes(table: Table, orders: Sequence[str | None], items: Sequence[str | None]) -> list[Route]:
    rows: dict[tuple[str | None, str | None], list[int]] = {}
    order = item = None
    has_orders, has_items = any(orders), any(items)
    for position, owner in enumerate(zip(orders, items, strict=True)):
        if any(owner):
            # A route for an item may stand among those for orders; only a blank beside the same item continues one.
            order, item = (
                owner[0] or (order if owner[1] == item and has_orders else None),
                owner[1] or (item if owner[0] == order and has_items else None),
            )
        elif order or item:
            table.messages.note("Rows that name no order or item continue the one above", table.where(position))
        else:
            field = next(field for field in OWNERS if field in table)
            table.fail(position, field, f"the {field} is missing")
        rows.setdefault((order, item), []).append(position)
    numbers, names = _step_numbers(table), table.texts("operation")
    if table.options.parallel_steps and "step" in table and "operation" not in table:
        names = [cells.loose_text(cell) or None for cell in table.raw("machine")]
    routes = [Route(*owner) for owner in rows]
    for route, positions in zip(routes, rows.values(), strict=True):
        if "step" in table:
            levels = _by_number(table, route, positions, numbers, names)
        elif table.options.alternatives:
            levels = [[Step(route, names[positions[0]] or "1", positions)]]
        else:
            levels = _by_row(table, route, positions, names)
        route.steps = [step for level in levels for step in level]
        for earlier, later in pairwise(levels):
            for step in later:
                step.predecessors += earlier
    if "step" not in table and any(route.steps[1:] for route in routes):
        table.messages.note("With no step or precedence column, the rows of one order or item follow each other")
        if table.options.alternatives is None:
            _warn_of_doubtful_order(table, routes)
    return [route for route in routes if route.steps]  # rows with no step are errors by now


def _warn_of_doubtful_order(table: Table, routes: Sequence[Route]) -> None:
    if table.sheet.is_query:
        text = "its steps follow the order of its rows, which a join may change; give it a step column"
        table.messages.warn(f"{table.sheet.title}: {text}", concern=Concern.DOUBT)
    if "operation" in table:
        return
    # Every item on Kiln 1 and then on Kiln 2 is more often a choice than a route; on M1 and then M2 it may be either.
    machines = table.cell_texts("machine")
    stems = {name.rstrip("0123456789 -_#").casefold() for name in set(machines)}
    if len(stems) > 1 or len(set(machines)) < 2:
        return
    ranks = {name: rank for rank, name in enumerate(sorted(set(machines), key=_sort_key(list(set(machines)))))}
    visits = ([ranks[machines[step.positions[0]]] for step in route.steps] for route in routes)
    if all(earlier < later for own in visits for earlier, later in pairwise(own)):
        is_kind = len(stem := stems.pop()) > 2 and meaning_of(stem).concepts == {UNKNOWN}
        text = (
            "the rows of each order or item follow each other, though their machines are all of one kind; if they are "
            f"a choice, put alternatives = true under [{table.section}] in a mapping, and if not, false"
        )
        table.messages.warn(text, concern=Concern.WRONG_PLAN if is_kind else Concern.DOUBT)


def _step_numbers(table: Table) -> list[str | None]:
    """Full-width digits become ASCII. A word among numbers gets a warning, since it sorts last."""
    numbers = table.texts("step", required=True)
    for position, cell in enumerate(table.raw("step")):
        if cells.says_nothing(cell) and numbers[position]:
            table.fail(position, "step", f"{quoted(numbers[position])} is no step number, so the step has no place")
    plain = {text: unicodedata.normalize("NFKC", text) for text in dict.fromkeys(numbers) if text}
    words = [text for text in plain if not re.match(r"-?\d", plain[text])]
    if words and len(words) < len(plain):
        table.messages.warn("steps that do not begin with a number come after those that do", *map(quoted, words))
    return [plain[text] if text else None for text in numbers]


def _by_number(
    table: Table, route: Route, positions: list[int], numbers: list[str | None], names: list[str | None]
) -> list[list[Step]]:
    steps: dict[str, dict[str | None, Step]] = {}
    for position in positions:
        if (number := numbers[position]) is not None:
            name = names[position] if table.options.parallel_steps else None
            level = steps.setdefault(cells.step_key(number), {})
            step = level.setdefault(name, Step(route, number if name is None else f"{number} {name}", []))
            step.positions.append(position)
            step.values["step"] = numbers[step.positions[0]]
            first = names[step.positions[0]]
            if first and names[position] not in (first, None) and table.columns.ranks.get("operation") != 3:
                text = (
                    "rows with one step number are alternatives, though they name different operations (a "
                    "mapping can say parallel_steps)"
                )
                table.messages.warn(text, f"{quoted(first)} and {quoted(names[position])} in {table.where(position)}")
    return [list(steps[number].values()) for number in sorted(steps, key=_sort_key(list(steps)))]


def _sort_key(numbers: list[str]) -> Callable[[str], Any]:
    """3.5 stands between 3 and 4; but where 1.1 and 1.10 are both there, 1.10 follows 1.9, as OP10 follows OP9."""
    if all(map(_NUMBER.fullmatch, numbers)):
        values = {number: Decimal(number.replace(",", ".")) for number in numbers}
        if len(set(values.values())) == len(values):
            return values.__getitem__
    return lambda number: [
        (part.zfill(30) if part.isdigit() else part.casefold()) for part in re.split(r"(\d+)", number)
    ]


def _by_row(table: Table, route: Route, positions: list[int], names: list[str | None]) -> list[list[Step]]:
    """Neighbouring rows that name one operation are its alternatives; the same name later on is a new step."""
    steps, uses = [], Counter[str]()
    for count, (name, run) in enumerate(groupby(positions, lambda position: names[position] or position), 1):
        name = name if isinstance(name, str) else str(count)
        uses[name] += 1
        steps.append(Step(route, name if uses[name] == 1 else f"{name} ({uses[name]})", list(run)))
        owner = "/".join(filter(None, [route.order, route.item, name]))
        if uses[name] > 1:
            table.messages.warn(
                "an operation that comes up again is done again; put alternatives in neighbouring rows", quoted(owner)
            )
        if steps[-1].positions[1:]:
            table.messages.note("Neighbouring rows of one operation are alternatives", quoted(owner))
    return [[step] for step in steps]
