"""A plant: its tables, each in its role."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from isched_core.bundled.plant.reading.columns import find_columns
from isched_core.bundled.plant.reading.layouts import LAYOUTS, OWNERS, ROUTINGS
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import UNUSED, Options, SheetOptions
from isched_core.bundled.plant.reading.queries import Queries
from isched_core.bundled.plant.reading.roles import MATRIX_ROLES, Roles, options_by_sheet
from isched_core.bundled.plant.reading.shapes import shape_advice
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.stacking import check_that_they_add_up, meanings, stacked
from isched_core.bundled.plant.reading.table import Table
from isched_core.bundled.plant.tables import statuses
from isched_core.bundled.plant.tables.column_meanings import (
    settle_columns,
    settle_line_numbers,
    settle_machine_columns,
    settle_order_columns,
)
from isched_core.bundled.plant.tables.matrices import matrix_table
from isched_core.model.supply import Entry

# The readers of the other roles take several tables themselves.
_READ_AS_ONE = ("routings", "orders", "bill", "stock", "receipts", "items", "machines", "resources", "settings")


def table_of(
    sheet: Sheet, role: str, messages: Messages, options: SheetOptions | None = None, *, has_rates: bool = False
) -> Table | None:
    """Where the machines have rates, the routings need no times."""
    layout = ROUTINGS._replace(required=ROUTINGS.required[:2]) if has_rates and role == "routings" else LAYOUTS[role]
    columns = find_columns(sheet, layout, options)
    # A matrix has labels where a list has the header of its times.
    if role in MATRIX_ROLES and columns.share < 1 and not any(at > 1 for at in columns.by_field.get("time", ())):
        return matrix_table(sheet, LAYOUTS[role], messages, options or SheetOptions())
    return Table(sheet, columns, messages, options)


class Plant:
    """`tables` and `messages` can be looked at even if no problem can be made of them.

    With the `entries` of a plan, only what is still needed is exploded, and the notes that were `told` are not again.
    """

    def __init__(
        self,
        sheets: Sequence[Sheet],
        options: Options,
        headers: Mapping[str, str] | None = None,
        entries: Mapping[str, Entry] | None = None,
        told: Collection[str] | None = None,
    ) -> None:
        self.headers, self.entries, self.told = headers, entries, told
        #: Whether it holds back the warnings that a plan may make needless.
        self.is_provisional = entries is None and options.later_strict is not None
        self.sheets, self.options, self.messages = sheets, options, Messages()
        self.tables: list[Table] = []
        self._stacks: dict[str, Table | None] = {}
        self._by_sheet = by_sheet = options_by_sheet(sheets, options, self.messages)
        for sheet in sheets:
            if sheet.fault and by_sheet[sheet].role != UNUSED:
                self.messages.error(sheet, None, "", sheet.fault)
        queries = Queries(by_sheet, self.messages)
        made = [(queries.sheet(name, own), own) for name, own in options.tables.items()]
        if all(sheet for sheet, _ in made):
            with_made = by_sheet | {sheet: own for sheet, own in made if sheet}
            roles = Roles(with_made, headers or {}, self.messages, queries.replaced)
            by_role = roles.assign()
            has_rates = any("rate" in roles.columns(each, "machines").by_field for each in by_role.get("machines", ()))
            found = (
                table_of(sheet, role, self.messages, roles.options(sheet, role), has_rates=has_rates)
                for role, own in by_role.items()
                for sheet in own
            )
            self.tables = [table for table in found if table is not None]
            queries.report_leftovers([table.sheet for table in self.tables])

    def all(self, role: str) -> list[Table]:
        return [table for table in self.tables if table.layout.role == role]

    def one(self, role: str) -> Table | None:
        """The tables of the role as one, once their columns are settled."""
        return self._stacks[role] if role in self._stacks else stacked(self.all(role))

    def as_read(self) -> list[Table]:
        """The tables, with those of a role as one where its reader needs that."""
        stacks = [each for each in self._stacks.values() if each is not None]
        return stacks + [each for each in self.tables if each.layout.role not in _READ_AS_ONE]

    @property
    def has_lots(self) -> bool:
        has_quantities = any("quantity" in table for table in self.all("routings"))
        return has_quantities or any(map(self.all, ("orders", "bill", "stock", "items", "pins")))

    def meanings_of_changes(self) -> list[str]:
        changes = [table for table in self.tables if table.sheet.is_change]
        return [line for table in changes for line in meanings(table, self._stacks.get(table.layout.role))]

    def shape_advice(self) -> str | None:
        is_open = (sheet for sheet, own in self._by_sheet.items() if own.role != UNUSED and sheet.queried is None)
        return shape_advice([sheet for sheet in is_open if sheet.rows], self.tables)

    def settle(self) -> list[dict[str, Any]]:
        """Settles the columns, and leaves out closed rows. Returns those of the orders."""
        if not self.tables or any(table.columns.missing or table.columns.faults for table in self.tables):
            self.messages.raise_errors()
        for table in self.all("routings"):
            settle_columns(table, self.one("orders"), bool(self.all("bill") or self.all("stock")))
        self._drop_what_cannot_be_joined(self.tables[0])
        for table in self.all("machines"):
            settle_machine_columns(table, has_shifts=bool(self.all("shifts")))
        for table in self.all("routings"):
            statuses.drop_closed_steps(table)
        for table in self.all("receipts"):
            statuses.drop_closed_orders(table)
        for table in self.all("orders"):
            settle_line_numbers(table)
        closed = [row for table in self.all("orders") for row in statuses.drop_closed_orders(table)]
        for table in self.all("orders"):
            settle_order_columns(table, self.all("routings"), has_bill=bool(self.all("bill")))
        for role in _READ_AS_ONE:
            if (parts := [part for part in self.all(role) if not part.sheet.is_change])[1:]:
                check_that_they_add_up(parts)
                self.messages.raise_errors()
            self._stacks[role] = stacked(self.all(role))
        return closed

    def calendars(self, unit: str | None) -> list[Table]:
        if (listed := self.one("machines")) is None:
            return self.all("shifts")
        if unit is None and "hours per day" in listed and not listed.is_chosen("hours per day"):
            for table in (listed, *self.all("machines")):
                table.give_up("hours per day", "days")
            self.messages.warn("the hours per day need the unit of the times: give it with --unit")
        return self.all("shifts") + [listed] * ("from" in listed or "hours per day" in listed)

    def _drop_what_cannot_be_joined(self, routings: Table) -> None:
        has_owner, orders = any(field in routings for field in OWNERS), self.one("orders")
        by_item = "item" in routings or "route" in routings or (has_owner and orders is not None and "item" in orders)
        is_joined = {"orders": has_owner} | dict.fromkeys(("bill", "stock", "receipts", "items"), by_item)
        for table in list(self.tables):
            if not is_joined.get(table.layout.role, True):
                self.messages.warn(
                    f"{table.sheet.title} is ignored, since the routings name no order or item to join it by"
                )
                self.tables.remove(table)
