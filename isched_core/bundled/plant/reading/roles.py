"""Which sheet is which table: by a mapping, by its name, or else by its headers."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from isched_core.bundled.plant.reading import cells
from isched_core.bundled.plant.reading.columns import Columns, find_columns
from isched_core.bundled.plant.reading.layouts import LAYOUTS, ROUTINGS, SCHEDULE
from isched_core.bundled.plant.reading.lexicon import set_of
from isched_core.bundled.plant.reading.messages import Messages
from isched_core.bundled.plant.reading.options import UNUSED, Options, SheetOptions
from isched_core.bundled.plant.reading.sheet import Sheet
from isched_core.bundled.plant.reading.words import is_harmless, meaning_of, says
from isched_core.errors import quoted, suggestion

#: The roles whose sheet may be a labelled matrix.
MATRIX_ROLES = ("transport", "changeovers")

_DEFAULT_TITLE = re.compile(r"(sheet|tabelle|feuil|hoja|foglio|blad|planilha|лист|工作表)? ?\d*")
_TELLING_CONCEPTS = {
    "changeovers": {"changeover", "setup"},
    "transport": {"transport"},
    "breaks": {"break", "holiday"},
    "shifts": {"shift", "calendar"},
    "bill": {"bill"},
    "stock": {"stock"},
    "receipts": {"receipt"},
    "routings": {"route", "operation"},
    "orders": {"order", "job"},
    "machines": {"machine", "center"},
}
# Without a telling name, a sheet needs one of these fields beside the required ones.
_TELLING_FIELDS = {
    "routings": {"machine"},
    "bill": {"quantity"},
    "orders": {"due", "deadline", "release"},
    "shifts": {"days", "calendar"},
    "machines": {"group", "count", "calendar", "efficiency", "rate", "load"},
}
_CONSTRAINT_CONCEPTS = set_of("worker tool limit sequence predecessor successor rate wait priority route quantity due")


def options_by_sheet(sheets: Sequence[Sheet], options: Options, messages: Messages) -> dict[Sheet, SheetOptions]:
    own = [sheet for sheet in sheets if sheet.role in (None, "routings") and not sheet.is_change]
    names = [name for sheet in sheets for name in (sheet.name, sheet.full_name) if name]
    if len(own) == 1 == len(options.sheets) and options.sheets.keys().isdisjoint(names):
        # A mapping for one table fits a file of any name, since exports are often named by their date.
        return {sheet: next(iter(options.sheets.values())) if sheet in own else SheetOptions() for sheet in sheets}
    for name, entry in options.sheets.items():
        if name not in names and entry.role != UNUSED:
            cause = f"the mapping names a table {quoted(name)}, and there is none{suggestion(name, names)}"
            messages.error(None, None, "", cause)
    other = SheetOptions(role=UNUSED if options.others == UNUSED else None)
    return {
        sheet: (SheetOptions() if sheet.is_change else options.sheets.get(sheet.full_name or sheet.name))
        or options.sheets.get(sheet.name, SheetOptions() if sheet.role else other)
        for sheet in sheets
    }


class Roles:
    def __init__(
        self,
        options: dict[Sheet, SheetOptions],
        headers: Mapping[str, str],
        messages: Messages,
        replaced: Collection[tuple[Sheet, str | None]] = (),
    ) -> None:
        """`headers` name columns of the routings. A sheet that is `replaced` in a role has a query to stand for it."""
        self._options, self._headers, self._messages, self._replaced = options, headers, messages, replaced
        self._sheets = [
            sheet
            for sheet, own in options.items()
            if own.role != UNUSED and not sheet.fault and (sheet, self._stated(sheet)) not in replaced
        ]
        # A hidden sheet gives way to a visible one of its role, even if the mapping marks the visible one unused.
        has_hidden = any(sheet.is_hidden and not self._stated(sheet) for sheet in self._sheets)
        self._unused_visible = [
            sheet for sheet, own in options.items() if has_hidden and own.role == UNUSED and not sheet.is_hidden
        ]

    def assign(self) -> dict[str, list[Sheet]]:
        """The sheets of each role, the routings first."""
        faulty = (sheet for sheet, own in self._options.items() if sheet.fault and own.role != UNUSED)
        if any((self._stated(sheet) or role_of_name(sheet.name)) == "routings" for sheet in faulty):
            return {}  # its fault is the error, and another table in its place would only add false ones
        if not (routings := self._routings()):
            self._messages.error(
                None, None, "", "no table is left to hold the routings; a mapping can give one that role"
            )
            return {}
        self._routings_sheet, self._routing_columns = routings[0], self.columns(routings[0], "routings")
        by_role = {"routings": routings}
        visible_roles = {self._guessed(sheet, Messages()) for sheet in self._unused_visible}
        for sheet in sorted(self._sheets, key=lambda sheet: sheet.is_hidden):
            role = "routings" if sheet in routings else self._stated(sheet) or self._guessed(sheet, self._messages)
            if sheet not in routings:
                gives_way = sheet.is_hidden and not self._stated(sheet) and role in visible_roles
                if role is None or role == "routings" or gives_way:
                    self._leave_out(sheet, role)
                    continue
                by_role.setdefault(role, []).append(sheet)
            if sheet.is_hidden:
                self._messages.warn(f"{sheet.title} is hidden, and is used all the same")
            else:
                visible_roles.add(role)
        return by_role

    def options(self, sheet: Sheet, role: str) -> SheetOptions:
        return replace(self._options[sheet], headers=self._headers if role == "routings" else {})

    def columns(self, sheet: Sheet, role: str) -> Columns:
        return find_columns(sheet, LAYOUTS[role], self.options(sheet, role))

    def _stated(self, sheet: Sheet) -> str | None:
        return sheet.role or self._options[sheet].role

    def _routings(self) -> list[Sheet]:
        changes = [sheet for sheet in self._sheets if sheet.is_change]
        added = [sheet for sheet in changes if (sheet.role or role_of_name(sheet.name)) == "routings"]
        return self._own_routings([sheet for sheet in self._sheets if sheet not in changes]) + added

    def _own_routings(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        stated = [sheet for sheet in sheets if self._stated(sheet) == "routings"]
        if picked := [sheet for sheet in stated if sheet.role] or stated:
            return picked
        free = [sheet for sheet in sheets if not self._stated(sheet)]
        if any(self.columns(sheet, "routings").share == 1 for sheet in self._unused_visible):
            free = [sheet for sheet in free if not sheet.is_hidden]
        shares = {sheet: self.columns(sheet, "routings").share for sheet in free}
        unclaimed = [sheet for sheet in free if role_of_name(sheet.name) in (None, "routings")] or free
        complete = [sheet for sheet in unclaimed if shares[sheet] == 1]
        named = [sheet for sheet in free if role_of_name(sheet.name) == "routings"]
        if fitting := complete or (not named and [sheet for sheet in free if shares[sheet] == 1]):
            visible = [sheet for sheet in fitting if not sheet.is_hidden] or fitting
            return [sheet for sheet in visible if not is_schedule(sheet)] or visible
        # Of tables that fit equally badly, the one with times is the likeliest.
        has_times = {sheet: "duration" not in self.columns(sheet, "routings").missing for sheet in free}
        return [max(named or unclaimed, key=lambda sheet: (shares[sheet], has_times[sheet]))] if free else []

    def _guessed(self, sheet: Sheet, messages: Messages) -> str | None:
        if self._holds_resources(sheet):
            return "resources"
        if self._holds_items(sheet):
            return "items"
        if sheet.queried is None:
            return self._by_name(sheet) or self._by_headers(sheet, messages)
        # A sheet that a query reads is rarely a whole table, so it gets a role only if it has that role's name.
        role = role_of_name(sheet.name)
        return role if role and (sheet, role) not in self._replaced and self.columns(sheet, role).share == 1 else None

    def _holds_resources(self, sheet: Sheet) -> bool:
        """A sheet of "resources" that lists all the routings' machines is one of machines, unless there are crews."""
        if not re.search("(?i)ress?our|资源|crew", sheet.name) or (sheet, "resources") in self._replaced:
            return False
        columns = self.columns(sheet, "resources")
        if columns.share < 1 or columns.by_field["capacity"][0] in columns.units:
            return False
        has_crews = self._routing_columns.by_field.keys() & {"crew", "setup crew"}
        listed = {cells.loose_text(cell) for row in sheet.rows for cell in row}
        return bool(has_crews) or not self._routing_values("machine") <= listed

    def _holds_items(self, sheet: Sheet) -> bool:
        if not says(meaning_of(sheet.name).concepts, "item|product") or (sheet, "items") in self._replaced:
            return False
        fields = self.columns(sheet, "items").by_field.keys()
        is_telling = "item" in fields and fields - {"item", "stock", "reserved", *["unit"] * ("stock" in fields)}
        return bool(is_telling) and self._by_headers(sheet, Messages()) not in ("routings", "orders", "bill")

    def _by_name(self, sheet: Sheet) -> str | None:
        concepts = meaning_of(sheet.name).concepts
        exact = role_of_name(sheet.name)
        if exact == "receipts" and self.columns(sheet, exact).share < 1:
            return None
        for role in [exact] if exact else [role for role, words in _TELLING_CONCEPTS.items() if concepts & words]:
            if self.columns(sheet, role).share == 1 or (role in MATRIX_ROLES and _is_matrix(sheet)):
                return role
        # Beside linked operations, a sheet such as "orders" with other columns is the user's own, and no error.
        is_linked = bool(self._routing_columns.by_field.keys() & {"successor", "predecessors"})
        is_sure = exact in ("transport", "breaks", "pins") or not (is_linked or exact in ("routings", "settings"))
        return exact if is_sure else None

    def _by_headers(self, sheet: Sheet, messages: Messages) -> str | None:
        if is_schedule(sheet):
            return None
        for role in ("routings", "bill", "orders", "shifts", "changeovers", "breaks", "stock", "machines"):
            columns = self.columns(sheet, role)
            fields = columns.by_field.keys()
            if columns.share < 1 or not fields & _TELLING_FIELDS.get(role, fields):
                is_down = role == "machines" and sheet.is_change and fields >= {"machine", "status"}
                if is_down or (role == "orders" and fields >= {"order", "item", "quantity"}):
                    return role
            elif role == "changeovers":
                names_machines = _values(sheet, columns, "from") & self._routing_values("machine")
                return "transport" if names_machines and "machine" not in fields else role
            elif role == "breaks":
                if fields >= {"machine", "to"}:
                    return self._breaks_or_shifts(sheet, columns, messages)
            elif role != "stock" or columns.ranks["quantity"] == 0:
                return role
        if self.columns(sheet, "transport").share == 1:
            return "transport"
        if _is_matrix(sheet):
            labels = {cells.loose_text(cell) for row in sheet.rows[:60] for cell in row[1:]}
            for role, name in (("transport", "machine"), ("changeovers", "family")):
                if len(known := self._routing_values(name)) > 1 and known <= labels:
                    return role
        return None

    def _routing_values(self, name: str) -> set[str]:
        texts = _values(self._routings_sheet, self._routing_columns, name)
        return {part for text in texts for part in re.split(r" *[+|] *", text)}

    def _breaks_or_shifts(self, sheet: Sheet, columns: Columns, messages: Messages) -> str | None:
        """Working hours and breaks look alike, and mean the opposite."""
        concepts = {concept for header in columns.headers for concept in meaning_of(header).concepts}
        if concepts & {"break", "holiday"}:
            return "breaks"
        if "shift" in concepts:
            return "shifts"
        if sheet.is_change and "down" in sheet.name.casefold():
            return "breaks"
        headers = [header.casefold() for header in columns.headers if header]
        if headers != ["machine", "from", "to"] or not _DEFAULT_TITLE.fullmatch(sheet.name.casefold()):
            question = "are these the hours in which machines work, or in which they do not?"
            cause = f"{question} Name the table 'shifts' or 'breaks'"
            messages.error(sheet, None, "", f"{cause}, or give its role in a mapping")
            return None
        messages.warn(f"{sheet.title} is taken for breaks; if it holds working hours, name it 'shifts'")
        return "breaks"

    def _leave_out(self, sheet: Sheet, role: str | None) -> None:
        if sheet.is_change:
            self._messages.error(sheet, None, "", "its role cannot be told; name it shifts, machines, breaks or orders")
        if sheet.queried is not None or sheet.is_change:
            return
        concepts = set(meaning_of(sheet.name).concepts)
        header = max(sheet.rows[:10], key=lambda row: sum(isinstance(cell, str) and bool(cell) for cell in row))
        concepts |= {concept for cell in header if len(str(cell)) < 40 for concept in meaning_of(cell).concepts}
        telling = _CONSTRAINT_CONCEPTS.union(*_TELLING_CONCEPTS.values())
        is_settled = (role == "routings" and self._routings_sheet.role is not None) or is_schedule(sheet)
        name = quoted(sheet.name) + " (hidden)" * sheet.is_hidden
        advice = "a mapping can give each a role, or mark it unused"
        if not is_settled and (role or concepts & telling or _is_matrix(sheet)):
            text = f"these tables are ignored, though they look like constraints; {advice}"
            self._messages.warn_unmapped(text, name, is_grave=True)
        elif is_settled or is_harmless(sheet.name):
            self._messages.note("Tables that are not used", quoted(sheet.name))
        else:
            self._messages.warn_unmapped(f"these tables are not understood, and ignored; {advice}", name)


def role_of_name(name: str) -> str | None:
    concepts = meaning_of(name).concepts - {"digit"}
    return next(
        (role for role, layout in LAYOUTS.items() if any(says(concepts, title) for title in layout.titles)), None
    )


def _values(sheet: Sheet, columns: Columns, name: str) -> set[str]:
    rows = sheet.rows[columns.header_row + 1 :]
    found = {row[at] for at in columns.of(name) for row in rows if at < len(row)}
    return {cells.loose_text(cell) for cell in found} - {""}


def is_schedule(sheet: Sheet) -> bool:
    return find_columns(sheet, SCHEDULE).share == 1 > find_columns(sheet, ROUTINGS).share


def _is_matrix(sheet: Sheet) -> bool:
    """Whether some row's labels are those of a column below it."""
    labels = (each[2:] for each in matrix_corners(sheet.rows[:1000], 10))
    return any(2 * len(across & down) > max(len(across), len(down)) for across, down in labels)


def matrix_corners(rows: Sequence[Sequence[object]], depth: int) -> Iterator[tuple[int, int, set[str], set[str]]]:
    """Each cell of the first `depth` rows that may be a matrix's corner, with the labels beside it and below it."""
    for top, row in enumerate(rows[:depth]):
        for left in range(min(3, len(row) - 1)):
            down = {cells.label_of(below[left]) for below in rows[top + 1 :] if left < len(below)}
            yield top, left, set(map(cells.label_of, row[left + 1 :])) - {""}, down - {""}
