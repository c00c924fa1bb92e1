"""Reads identities out of ids and labels, for a plan that has only those: a table, or a file of an earlier release."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from isched_core.bundled.plant.catalogue import Catalogue
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.reading.ids import REST, lot_name
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Step
from isched_core.model.supply import Entry, Identity

_LOAD = re.compile(r" \(load \d+\)$")
_LOT = re.compile(r"(.*) \(lot (\d{1,9})\)", re.DOTALL)
_LINE_SUFFIX = re.compile(r"(?: \(line ([^/]*?)\))?(?: \(\d+\))?(?=$|/| \(lot \d+\)/)")
_NUMBER = r"\d{1,19}(?:\.\d+|/[1-9]\d*)?"
_LABEL = re.compile(rf"(.*): ({_NUMBER})?(?:, due ([^,]+))?(?:, ({_NUMBER}) done)?", re.DOTALL)


class IdReader:
    """It goes by today's steps and lines. `own_names` are those of the lots of orders' own routes."""

    def __init__(
        self, steps: Sequence[Step], lines: Sequence[Line], own_names: Mapping[Line, str], catalogue: Catalogue
    ) -> None:
        self._step_names, self._step_ids = {step.name for step in steps}, {step.id for step in steps}
        self._lines = grouped((line.order, line) for line in sorted(lines, key=lambda line: line.urgency))
        self._own_lots, self._catalogue = {name: line for line, name in own_names.items()}, catalogue

    def identified(self, entries: Mapping[str, Entry]) -> dict[str, Entry]:
        found = dict(entries)
        unread = grouped((entry.order, id) for id, entry in entries.items() if not self._still_holds(id, entry))
        for order, ids in unread.items():
            works = {id: self._work(id, entries) for id in ids}
            lots: dict[tuple[str, int], Entry] = {}
            for id, work in works.items():
                lots.setdefault((work.lot, work.lot_number), entries[id])
            lines = self._lines_of(order, {lot: entry for lot, entry in lots.items() if lot[0]})
            names = {lot_name(*lot) for lot in lots}
            for id, work in works.items():
                above = (work.lot[:cut] for cut in reversed(_slashes(work.lot)))
                identity = lines.get((work.lot, work.lot_number), work)._replace(
                    lot=work.lot,
                    lot_number=work.lot_number,
                    step=work.step,
                    parent=next((name for name in above if name in names), ""),
                    part_of=work.part_of,
                    rest_of=work.rest_of,
                )
                # The column of shares may have been deleted.
                share = entries[id].share or (1.0 if work.rest_of else None)
                found[id] = entries[id]._replace(identity=identity, share=share)
        return found

    def _still_holds(self, id: str, entry: Entry) -> bool:
        """Not if the routings have lost its step, or if the record of a rest was copied to another row."""
        if entry.identity is None:
            return False
        step = entry.identity.step
        return (not step or step in self._step_names) and id[:-1].startswith(entry.rest_of)

    def _work(self, id: str, entries: Mapping[str, Entry]) -> Identity:
        """All that the id says by itself. A step's own name may end as that of a load or a rest does."""
        whole, item = id, entries[id].item
        while whole.endswith(REST) and (entries.get(whole, Entry()).share or not self._lot_and_step(whole)):
            whole = whole.removesuffix(REST)
        rest_of = id.removesuffix(REST) if whole != id else ""
        whole = whole if self._lot_and_step(whole) else _LOAD.sub("", whole)
        lot, step = self._lot_and_step(whole) or ("", "")
        numbered = None if lot.endswith(f"/{item}") else _LOT.fullmatch(lot)
        lot, number = (numbered[1], int(numbered[2])) if numbered else (lot, 1)
        return Identity(lot, number, step, part_of=whole if whole != id else "", rest_of=rest_of)

    def _lot_and_step(self, id: str) -> tuple[str, str] | None:
        """Names may have slashes, so the steps must be known. Both are empty for a linked operation's own id."""
        for cut in _slashes(id):
            if id[cut + 1 :] in self._step_names:
                return id[:cut], id[cut + 1 :]
        return ("", "") if id in self._step_ids else None

    def _lines_of(self, order: str | None, lots: Mapping[tuple[str, int], Entry]) -> dict[tuple[str, int], Identity]:
        """For the lots of one order, by name and number: the line that each was made for, where that can be told."""
        lines, found = self._lines.get(order, []), dict[tuple[str, int], Identity]()
        items = sorted({line.item or "" for line in lines}, key=len, reverse=True)
        paths = {lot: lot[0].removeprefix(f"{order}/") for lot in lots}
        for lot, entry in lots.items():
            own = self._own_lots.get(lot[0])
            if label := _LABEL.fullmatch(entry.line or ""):
                shown = _line_at_start(label[1], items) or Identity(line_item=label[1])
                quantity, done = (float(Fraction(text)) if text else None for text in (label[2], label[4]))
                found[lot] = shown._replace(line_quantity=quantity, line_due=label[3] or "", line_done=done or 0)
            elif named := own.identity if own else _line_at_start(paths[lot], list(filter(None, items))):
                found[lot] = named
            if lot in found:
                found[lot] = found[lot]._replace(is_top=own is not None or paths[lot] == found[lot].line_name)
        by_line = grouped((line.line_name, lot) for lot, line in found.items())
        # A component that occurs once goes by its own name, which does not tell its line.
        for lot in (lot for lot in lots if lot not in found):
            item, path = lots[lot].item, paths[lot]
            for line in lines:
                mine = by_line.setdefault(line.name, [])
                is_short = re.fullmatch(rf"{re.escape(item or path)}( for .*)?", path) or line.name in (order, "")
                alike = (other[0] for other in mine if lots[other].item == item)
                has_own = any(name.startswith(f"{order}/{line.name}/") and " (lot " not in name for name in alike)
                needs_it = item in self._catalogue.occurrences(line) or not lines[1:]
                if is_short and needs_it and not has_own and (mine or not self._catalogue.top_route(line)):
                    found[lot] = line.identity
                    mine.append(lot)
                    break
        return found


def _slashes(name: str) -> list[int]:
    return [match.start() for match in re.finditer("/", name)]


def _line_at_start(path: str, items: Sequence[str]) -> Identity | None:
    """The line with whose name a path through the bill begins."""
    for item in items:
        if path.startswith(item) and (suffix := _LINE_SUFFIX.match(path, len(item))):
            return Identity(line_item=item, line_suffix=suffix[0], line_number=suffix[1] or "")
    return None
