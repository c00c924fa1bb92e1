"""Orders and breaks that were entered beside a plant's own tables. Its plans carry them from one file to the next."""

from collections.abc import Iterable, Mapping
from typing import Any

from isched_core.bundled.plant.additions import with_table
from isched_core.bundled.plant.reading.added_sheets import added_row, sheets_for
from isched_core.bundled.plant.reading.options import Options
from isched_core.errors import InputError, UnsupportedError, quoted
from isched_core.model.copies import added_rows, origin_of, with_added_rows
from isched_core.model.problem import Problem
from isched_core.model.supply import AddedRow


def with_row(problem: Problem, table: str, row: Mapping[str, Any]) -> Problem:
    """Return the problem with one more order or break. Its plans keep the row, in JSON and in workbooks, and reading
    or rescheduling such a plan adds the row to the problem again.

    Args:
        problem: For an order, one that was read from a plant's tables.
        table: "orders" or "breaks".
        row: Its cells by the columns' names, as the plant's table would have them. An order needs "order".

    Raises:
        InputError: The row cannot be read, or there is an order of its name.
        UnsupportedError: The problem has no plant, and so no routings for an order.
    """
    added, origin = added_row(table, row), origin_of(problem)
    if origin and table == "orders" and str(row["order"]) in origin.orders:
        raise InputError(f"there is an order {quoted(row['order'])} already")
    return with_rows(problem, [added])


def with_rows(problem: Problem, rows: Iterable[AddedRow]) -> Problem:
    """With those of them that it lacks."""
    if origin := origin_of(problem):
        plant: Problem = origin.with_rows(problem, rows)
        return plant
    own = added_rows(problem)
    if not (new := [row for row in rows if row not in own]):
        return problem
    if any(row.table == "orders" for row in new):
        raise UnsupportedError("an order can be added only to a problem that was read from a plant's tables")
    return with_added_rows(with_table(problem, sheets_for(new)[0], Options()), [*own, *new])
