"""Checks that a plan's pieces add up. It counts from the plan's own quantities, and shares no code with the netting."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from isched_core.bundled.plant.operations import Part
from isched_core.bundled.plant.reading.cells import step_key
from isched_core.bundled.plant.reading.grouping import grouped
from isched_core.bundled.plant.stores import Stores
from isched_core.bundled.plant.tables.bill import Structure
from isched_core.bundled.plant.tables.orders import Line
from isched_core.bundled.plant.tables.steps import Step
from isched_core.errors import quoted
from isched_core.model.supply import BOUGHT, RECEIPT, SHARED, SHORT, STOCK, USED, Entry

_TOLERANCE = 1e-6
#: By a lot's name and item, and by step: the pieces that go in, those that are scrapped, and whether it has begun.
_Lots: TypeAlias = dict[tuple[str, str | None], dict[Step, tuple[float, float, bool]]]


def imbalances(
    bills: Mapping[Line, Structure], parts: Mapping[str, Part], stores: Stores, entries: Mapping[str, Entry]
) -> Iterator[str]:
    """For the lines that have `bills`. The covers in `stores` say what each gets that it does not make."""
    taken, shared, spare = (defaultdict[str | None, float](float) for _ in range(3))
    covers = grouped((cover.line, cover) for cover in stores.covers)
    operations = grouped((part.work.line, (id, part)) for id, part in parts.items())
    for line, structure in bills.items():
        claims = defaultdict[tuple[str | None, str], float](float)
        for cover in covers.get(line, ()):
            claims[cover.item, cover.source] += (quantity := float(cover.quantity))
            taken[cover.item] += quantity * (cover.source in (STOCK, RECEIPT))
            shared[cover.item] += quantity * (cover.source == SHARED)
        yield from _shortfalls(line, structure, _lots(dict(operations.get(line, ())), entries), claims, spare)
    for item, quantity in shared.items():
        if quantity > spare[item] + quantity * _TOLERANCE:
            yield f"{quantity:g} of {quoted(item)} are taken from other orders' lots, which can spare {spare[item]:g}"
    for item, quantity in taken.items():
        if quantity > (there := float(stores.listed(item or ""))) * (1 + _TOLERANCE):
            yield f"{quantity:g} of {quoted(item)} are taken from stock and receipts, which have {there:g}"


def _shortfalls(
    line: Line,
    structure: Structure,
    lots: _Lots,
    claims: Mapping[tuple[str | None, str], float],
    spare: dict[str | None, float],
) -> Iterator[str]:
    """Adds to `spare` what the line makes beyond its needs."""
    needed, settled, made = (defaultdict[str | None, float](float) for _ in range(3))
    needed[line.item] = 1 if line.quantity is None else float(line.quantity - line.done)
    for (_, item), steps in lots.items():
        made[item] += min(
            max(0, min(count - scrap, count / step.values.get("allowance", 1)))
            for step, (count, scrap, _) in steps.items()
        )
        for need in structure.needs.get(item or "", ()):
            users = [own for step, own in steps.items() if _needs(step, need.step)]
            pieces = float(need.quantity) * max((count for count, _, _ in users), default=0)
            needed[need.component] += pieces
            settled[need.component] += pieces * any(is_begun for _, _, is_begun in users)
    if line.is_held:  # it needs nothing for now
        spare.update({item: spare[item] + pieces for item, pieces in made.items()})
        return
    for item in dict.fromkeys([line.item, *reversed(structure.bottom_up), *made]):
        if not (wanted := needed.get(item, 0)) and item not in made:
            continue
        others = sum(claims.get((item, source), 0) for source in (STOCK, RECEIPT, BOUGHT, SHORT, SHARED))
        covered = made.get(item, 0) + others + min(settled[item], claims.get((item, USED), 0))
        spare[item] += max(0, min(made.get(item, 0), covered - wanted))
        if wanted - covered <= _TOLERANCE * wanted:
            continue
        if item in made or item not in structure.needs:
            yield f"{quoted(line.order)} needs {wanted:g} of {quoted(item)}, but only {covered:g} are made or supplied"
        else:  # it has no routing, and passes its components up
            for need in structure.needs[item or ""]:
                needed[need.component] += float(need.quantity) * (wanted - covered)
                settled[need.component] += float(need.quantity) * settled[item]


def _lots(parts: Mapping[str, Part], entries: Mapping[str, Entry]) -> _Lots:
    lots: _Lots = {}
    for id, (work, _, _, rest_of) in parts.items():
        entry, step = entries.get(id, Entry(quantity=0)), work.step
        steps = lots.setdefault((work.lot, work.item), {})
        count, scrap, is_begun = steps.get(step, (0.0, 0.0, False))
        pieces = 0 if rest_of else 1 if entry.quantity is None else entry.quantity
        steps[step] = count + float(pieces), scrap + float(entry.scrap), is_begun or entry.is_begun
    return lots


def _needs(step: Step, named: str | None) -> bool:
    if named is None:
        return not step.predecessors
    return step_key(named) in (step_key(step.values.get("step", step.name)), step.name, step.values.get("description"))
